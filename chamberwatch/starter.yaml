# A starting configuration. `chamberwatch check` validates it, and `chamberwatch run` runs it.
site: {name: My site, timezone: UTC}
data_dir: ./data
http:
  listen: "127.0.0.1:8080"
  # public_url: https://chamberwatch.example.org  # where a phone reaches the console, for the links in pages

# Without `mqtt`, an embedded broker listens on 127.0.0.1:1883.
# mqtt: {url: "mqtt://127.0.0.1:1883", username: chamberwatch, password: "${MQTT_PASSWORD}"}
# influxdb: {url: "http://127.0.0.1:8086", database: chambers}

# Nobody is paged until these are filled in.
# contacts:
#   oncall: {webhook: "https://example.org/hook"}
#   supervisor: {apprise: "${SUPERVISOR_URL}", user: supervisor}  # with `user`, its links need no password
# paging:
#   survey: [{notify: [oncall]}]
#   alert: [{notify: [oncall]}, {after: 10m, notify: [supervisor]}]

# A service that pages when these calls stop, as they do when the daemon dies or can reach nobody.
# heartbeat: {url: "${HEARTBEAT_URL}"}

# A short or a common password is refused. An expired one still lets its user look, and answer a page.
accounts: {password_length: 12, password_lasts: 365d, idle_logout: 30m}
# Signatures come in order and from the right people, and a decision against a verdict needs a reason.
sign_off: {strict: true}
# Each chamber's periodic review is made and kept, to be signed.
reviews: {every: month}

chambers:
  - id: fridge
    temperature:
      setpoint: 5
      tolerance: 3
      survey: {min: 2, max: 8, delay: 15m, action: Call out within 24 hours}
      alert: {min: 0, max: 12, delay: 10m, action: Call out now and move the samples}
    sensors:
      - {id: t1}  # publishes a number on chambers/fridge/t1
