# ICH Q1A(R2) intermediate. The alert bands and the delays follow the SFSTP example.
temperature:
  setpoint: 30
  tolerance: 2
  survey: {min: 28, max: 32, delay: 5m}
  alert: {min: 25, max: 35, delay: 5m}
humidity:
  setpoint: 65
  tolerance: 5
  survey: {min: 60, max: 70, delay: 5m}
  alert: {min: 55, max: 75, delay: 5m}
