# An ultra-low freezer. No standard gives these: all are this project's starting values.
temperature:
  setpoint: -80
  tolerance: 10
  survey: {min: -90, max: -70, delay: 30m}
  alert: {min: -95, max: -60, delay: 15m}
