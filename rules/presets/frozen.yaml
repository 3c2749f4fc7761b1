# ICH Q1A(R2) freezer. The alert band and the delays are this project's starting values.
temperature:
  setpoint: -20
  tolerance: 5
  survey: {min: -25, max: -15, delay: 30m}
  alert: {min: -30, max: -10, delay: 15m}
