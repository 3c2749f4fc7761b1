# ICH Q1A(R2) long term. The alert bands and the delays follow the SFSTP example.
temperature:
  setpoint: 25
  tolerance: 2
  survey: {min: 23, max: 27, delay: 5m}
  alert: {min: 20, max: 30, delay: 5m}
humidity:
  setpoint: 60
  tolerance: 5
  survey: {min: 55, max: 65, delay: 5m}
  alert: {min: 50, max: 70, delay: 5m}
