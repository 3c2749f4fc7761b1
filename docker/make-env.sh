#!/bin/sh
# Writes .env beside this file, with new secrets.
set -eu

case "${1:-}" in
    *\'*) echo "write the quote in that URL as %27" >&2; exit 2 ;;
    http://?* | https://?*) ;;
    *) echo "usage: $0 URL, the webhook to which Alertmanager sends every page" >&2; exit 2 ;;
esac

file="$(dirname "$0")/.env"
if [ -e "$file" ]; then
    echo "$file already exists and was left alone: InfluxDB and Grafana keep the passwords of their first start" >&2
    exit 2
fi

umask 077
{
    printf "PAGE_URL='%s'\n" "$1"
    for name in MQTT_DAEMON_PASSWORD MQTT_DEVICES_PASSWORD INFLUXDB_ADMIN_PASSWORD INFLUXDB_ADMIN_TOKEN \
        INFLUXDB_DAEMON_PASSWORD INFLUXDB_GRAFANA_PASSWORD GRAFANA_ADMIN_PASSWORD GRAFANA_SECRET_KEY; do
        echo "$name=$(od -An -N20 -tx1 /dev/urandom | tr -d ' \n')"
    done
} > "$file"
echo "Wrote $file."
