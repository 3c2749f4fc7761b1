apiVersion: 1

providers:
  - name: chamberwatch
    folder: Chamberwatch
    type: file
    options: {path: /etc/grafana/dashboards}
