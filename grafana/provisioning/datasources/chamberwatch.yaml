apiVersion: 1

# The dashboards go by these uids. The variables come from Grafana's environment.
datasources:
  - name: Chamberwatch InfluxDB
    uid: chamberwatch-influxdb
    type: influxdb
    access: proxy
    url: $INFLUXDB_URL
    user: grafana
    secureJsonData: {password: $INFLUXDB_PASSWORD}
    jsonData: {version: InfluxQL, dbName: chambers, httpMode: POST, timeInterval: 10s, timeout: 120}

  - name: Chamberwatch Prometheus
    uid: chamberwatch-prometheus
    type: prometheus
    access: proxy
    url: $PROMETHEUS_URL
    jsonData: {timeInterval: 10s}  # the scrape interval, which sets the windows of rates
