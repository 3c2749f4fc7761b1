#!/bin/sh
# The image runs this once, at first start. InfluxQL and /write know databases, so the bucket is mapped to one.
set -eu
bucket=$DOCKER_INFLUXDB_INIT_BUCKET_ID
org=$DOCKER_INFLUXDB_INIT_ORG

influx v1 dbrp create --org "$org" --bucket-id "$bucket" --db chambers --rp autogen --default
influx v1 auth create --org "$org" --write-bucket "$bucket" --read-bucket "$bucket" \
    --username chamberwatch --password "$INFLUXDB_DAEMON_PASSWORD"
influx v1 auth create --org "$org" --read-bucket "$bucket" --username grafana --password "$INFLUXDB_GRAFANA_PASSWORD"
