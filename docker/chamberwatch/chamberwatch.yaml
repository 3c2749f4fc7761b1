# The site. After a change: docker compose exec chamberwatch sh -c "kill -HUP 1"
site: {name: My site, timezone: UTC}
data_dir: /var/lib/chamberwatch
http: {listen: "0.0.0.0:8080", public_url: "${PUBLIC_URL}"}
mqtt: {url: "mqtt://mosquitto:1883", username: chamberwatch, password: "${MQTT_PASSWORD}"}
# By the version 1 route, whose login can write and read this bucket, and do nothing else.
influxdb: {url: "http://influxdb:8086", database: chambers, username: chamberwatch, password: "${INFLUXDB_PASSWORD}"}

contacts:
  oncall: {alertmanager: "http://alertmanager:9093"}
paging:
  survey: [{notify: [oncall]}]
  alert: [{notify: [oncall]}]

# Nothing on this server can page about the loss of the whole server. A watcher elsewhere can:
# heartbeat: {url: "https://example.org/ping"}

accounts: {password_length: 12, password_lasts: 365d, idle_logout: 30m}
sign_off: {strict: true}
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
