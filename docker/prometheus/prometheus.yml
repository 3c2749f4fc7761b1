global:
  scrape_interval: 10s  # also in grafana/provisioning/datasources
  evaluation_interval: 10s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: chamberwatch  # the rules and the dashboards go by this name
    static_configs:
      - targets: ["chamberwatch:8080"]
