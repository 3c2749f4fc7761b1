# Long term, climatic zone IVb. The alert bands and the delays follow the SFSTP example.
temperature:
  setpoint: 30
  tolerance: 2
  survey: {min: 28, max: 32, delay: 5m}
  alert: {min: 25, max: 35, delay: 5m}
humidity:
  setpoint: 75
  tolerance: 5
  survey: {min: 70, max: 80, delay: 5m}
  alert: {min: 65, max: 85, delay: 5m}
