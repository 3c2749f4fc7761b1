# SFSTP Table 1, with the humidity alert minimum that its text gives (65 %RH).
temperature:
  setpoint: 40
  tolerance: 2
  survey: {min: 38, max: 42, delay: 5m, action: Call out within 24 hours}
  alert: {min: 35, max: 45, delay: 5m, action: Call out now and move the samples}
humidity:
  setpoint: 75
  tolerance: 5
  survey: {min: 70, max: 80, delay: 5m, action: Call out within 24 hours}
  alert: {min: 65, max: 85, delay: 5m, action: Call out now and move the samples}
