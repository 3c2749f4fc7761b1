# ICH Q1A(R2) accelerated. The alert bands and the delays follow the SFSTP example.
temperature:
  setpoint: 40
  tolerance: 2
  survey: {min: 38, max: 42, delay: 5m}
  alert: {min: 35, max: 45, delay: 5m}
humidity:
  setpoint: 75
  tolerance: 5
  survey: {min: 70, max: 80, delay: 5m}
  alert: {min: 65, max: 85, delay: 5m}
