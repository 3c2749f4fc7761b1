# A cell culture incubator at 37 °C and 5 % CO₂. No standard gives these: all are this project's starting values.
temperature:
  setpoint: 37
  tolerance: 1
  survey: {min: 36, max: 38, delay: 20m}
  alert: {min: 34, max: 39, delay: 10m}
quantities:
  co2:
    unit: "%"
    setpoint: 5
    survey: {min: 4, max: 6, delay: 20m}
    alert: {min: 3, max: 7, delay: 20m}
