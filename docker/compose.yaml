# See docs/deployment.md. Folders are mounted, and not files, so that a container sees a file that an editor replaced.
name: chamberwatch

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  logging: {driver: local}  # which rotates, where the default grows for ever

x-confined: &confined
  <<: *service
  read_only: true
  cap_drop: [ALL]
  tmpfs: [/tmp]

services:
  chamberwatch:
    <<: *confined
    build: &build {context: .., dockerfile: docker/Dockerfile}
    init: true
    stop_grace_period: 1m
    environment:
      CHAMBERWATCH_CONFIG: /etc/chamberwatch/${SITE_FILE:-chamberwatch.yaml}
      PUBLIC_URL: ${PUBLIC_URL:-http://localhost:8080}
      # Docker hands the host's proxy to each container, and that proxy cannot reach the others.
      NO_PROXY: &neighbours alertmanager,influxdb,mosquitto,prometheus,chamberwatch,localhost,127.0.0.1,${NO_PROXY:-}
      no_proxy: *neighbours
      MQTT_PASSWORD: ${MQTT_DAEMON_PASSWORD:?run make-env.sh}
      INFLUXDB_PASSWORD: ${INFLUXDB_DAEMON_PASSWORD:?run make-env.sh}
    ports: ["${WEB_ADDRESS:-127.0.0.1}:8080:8080"]
    volumes:
      - ./chamberwatch:/etc/chamberwatch
      - chamberwatch:/var/lib/chamberwatch
    # Only for the order of starting and stopping: the daemon waits for none of them to be ready.
    depends_on: [mosquitto, influxdb, alertmanager]

  mosquitto:
    <<: *confined
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    entrypoint: [sh, /mosquitto/config/start.sh]
    command: [/usr/sbin/mosquitto, -c, /mosquitto/config/mosquitto.conf]
    stop_grace_period: 1m  # to write a full queue to disk
    environment:
      MQTT_DAEMON_PASSWORD: ${MQTT_DAEMON_PASSWORD:?run make-env.sh}
      MQTT_DEVICES_PASSWORD: ${MQTT_DEVICES_PASSWORD:?run make-env.sh}
    ports: ["${MQTT_ADDRESS:-0.0.0.0}:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data

  influxdb:
    <<: *service  # its entry point starts as root, and then changes user
    image: influxdb:2.7.12
    # After a first start that fails, the image removes its database but keeps its client's settings, on which
    # every later start would then fail.
    entrypoint:
      - sh
      - -c
      - "[ -e /var/lib/influxdb2/influxd.bolt ] || rm -f /etc/influxdb2/influx-configs; exec /entrypoint.sh influxd"
    environment:
      DOCKER_INFLUXDB_INIT_MODE: setup
      DOCKER_INFLUXDB_INIT_ORG: plant
      DOCKER_INFLUXDB_INIT_BUCKET: chambers
      DOCKER_INFLUXDB_INIT_USERNAME: admin
      DOCKER_INFLUXDB_INIT_PASSWORD: ${INFLUXDB_ADMIN_PASSWORD:?run make-env.sh}
      DOCKER_INFLUXDB_INIT_ADMIN_TOKEN: ${INFLUXDB_ADMIN_TOKEN:?run make-env.sh}
      INFLUXDB_DAEMON_PASSWORD: ${INFLUXDB_DAEMON_PASSWORD:?run make-env.sh}
      INFLUXDB_GRAFANA_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run make-env.sh}
      INFLUXD_REPORTING_DISABLED: "true"
    ports: ["127.0.0.1:8086:8086"]
    volumes:
      - ./influxdb:/docker-entrypoint-initdb.d:ro
      - influxdb:/var/lib/influxdb2
      - influxdb-settings:/etc/influxdb2

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    entrypoint: [/bin/prometheus]
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --web.listen-address=0.0.0.0:9090
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
    ports: ["127.0.0.1:9090:9090"]  # has no login
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  alertmanager:
    <<: *confined
    image: prom/alertmanager:v0.28.1
    entrypoint: [sh, /etc/alertmanager/start.sh]
    command:
      - /bin/alertmanager
      - --config.file=/tmp/alertmanager.yml
      - --web.listen-address=0.0.0.0:9093
      - --storage.path=/alertmanager
      - --cluster.listen-address=
    environment:
      PAGE_URL: ${PAGE_URL:?run make-env.sh}
    ports: ["127.0.0.1:9093:9093"]  # has no login, and whoever reaches it can silence pages
    volumes:
      - ./alertmanager:/etc/alertmanager:ro
      - alertmanager:/alertmanager

  grafana:
    <<: *confined
    image: grafana/grafana:11.6.14
    environment:
      NO_PROXY: *neighbours
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run make-env.sh}
      GF_SECURITY_SECRET_KEY: ${GRAFANA_SECRET_KEY:?run make-env.sh}
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/plant.json
      # The server may be offline.
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_ANALYTICS_CHECK_FOR_PLUGIN_UPDATES: "false"
      GF_PLUGINS_PREINSTALL_DISABLED: "true"
      GF_SECURITY_DISABLE_GRAVATAR: "true"
      INFLUXDB_URL: http://influxdb:8086
      INFLUXDB_PASSWORD: ${INFLUXDB_GRAFANA_PASSWORD:?run make-env.sh}
      PROMETHEUS_URL: http://prometheus:9090
    ports: ["${WEB_ADDRESS:-127.0.0.1}:3000:3000"]
    volumes:
      - ../grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ../grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana
    depends_on: [influxdb, prometheus]

  litestream:
    <<: *confined
    profiles: [replica]
    image: litestream/litestream:0.5.17
    user: "10001:10001"  # the daemon's, whose files it shares
    entrypoint: [litestream]
    command: [replicate, -config, /etc/litestream/litestream.yml]
    environment:
      REPLICA_URL: ${REPLICA_URL:-}
    env_file: [{path: replica.env, required: false}]  # the login at that place
    volumes:
      - ./litestream:/etc/litestream:ro
      - chamberwatch:/var/lib/chamberwatch
    depends_on: [chamberwatch]

  plant:
    <<: *confined
    profiles: [demo]
    build: *build
    init: true
    entrypoint: [python, -m, chamberwatch.demo.devices]
    command: ["mqtt://mosquitto:1883"]
    environment:
      MQTT_USERNAME: devices
      MQTT_PASSWORD: ${MQTT_DEVICES_PASSWORD:?run make-env.sh}
    healthcheck: {disable: true}
    depends_on: [chamberwatch]

volumes:
  chamberwatch:
  mosquitto:
  influxdb:
  influxdb-settings:
  prometheus:
  alertmanager:
  grafana:
