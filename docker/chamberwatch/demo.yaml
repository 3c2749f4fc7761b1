# For the demo profile. The chambers are those of chamberwatch/demo/plant.yaml.
site: {name: Demo plant}
data_dir: /var/lib/chamberwatch
http: {listen: "0.0.0.0:8080", public_url: "${PUBLIC_URL}"}
mqtt: {url: "mqtt://mosquitto:1883", username: chamberwatch, password: "${MQTT_PASSWORD}"}
influxdb: {url: "http://influxdb:8086", database: chambers, username: chamberwatch, password: "${INFLUXDB_PASSWORD}"}

contacts:
  oncall: {alertmanager: "http://alertmanager:9093"}
paging:
  survey: [{notify: [oncall]}]
  alert: [{notify: [oncall]}]

accounts: {password_length: 12}
sign_off: {strict: true}
reviews: {every: month}

chambers:
  - id: stability-1
    name: Stability chamber 40/75
    area: Stability room
    volume: 0.8
    preset: sfstp
    temperature:
      survey: {delay: 20s, hysteresis: 0.2}
      alert: {delay: 10s}
      gradient: {max: 1.5, delay: 1m}
      fluctuation: {max: 1, delay: 1m}
    humidity:
      survey: {delay: 20s}
      alert: {delay: 10s}
    sensor_defaults: {standard_uncertainty: 0.05, repeatability: 0.02, resolution: 0.01}
    sensors:
      - {id: t1, position: top front left}
      - {id: t2, position: top front right}
      - {id: t3, position: top back left}
      - {id: t4, position: top back right}
      - {id: t5, position: bottom front left}
      - {id: t6, position: bottom front right}
      - {id: t7, position: bottom back left}
      - {id: t8, position: bottom back right}
      - {id: t9, position: centre}
      - {id: rh, quantity: humidity, standard_uncertainty: 0.45, repeatability: 0.1}

  - id: fridge-1
    name: Vaccine fridge
    area: Laboratory
    preset: refrigerated
    temperature:
      survey: {delay: 20s, action: Check the door and the load}
      alert: {delay: 10s, action: Call out now and move the vaccines}
    sensor_defaults: {standard_uncertainty: 0.15, resolution: 0.01, repeatability: 0.02}
    sensors:
      - {id: top}
      - {id: bottom}
      - {id: door, quantity: door}

  - id: freezer-1
    name: Sample freezer
    area: Laboratory
    preset: frozen
    temperature:
      survey: {delay: 10s, action: Call out within 24 hours}
      alert: {delay: 10s, action: Call out now and move the samples}
    states:
      defrost: {when: 1, longest: 25m, recover: 15m, temperature: {survey: {max: -11}}}
    sensors:
      - {id: air, standard_uncertainty: 0.25}
      - {id: heater, name: Defrost heater, quantity: state}

  - id: cycler-1
    name: Cycling chamber
    area: Test hall
    window: 2h
    temperature:
      survey: {deviation: 2, delay: 20s, settle: 20m}
      alert: {min: -50, max: 95, delay: 10s}
    sensors:
      - {id: air, standard_uncertainty: 0.15, resolution: 0.01, repeatability: 0.02}
      - {id: setpoint, role: setpoint}
