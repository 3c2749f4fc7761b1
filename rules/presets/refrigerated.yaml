# ICH Q1A(R2) refrigerator. The alert band and the delays are this project's starting values.
temperature:
  setpoint: 5
  tolerance: 3
  survey: {min: 2, max: 8, delay: 15m}
  alert: {min: 0, max: 12, delay: 10m}
