#!/bin/sh
# Sets the two passwords that come from the environment, keeps any other login, and starts the broker.
set -eu
umask 077
touch /mosquitto/data/passwords
mosquitto_passwd -b /mosquitto/data/passwords chamberwatch "$MQTT_DAEMON_PASSWORD"
mosquitto_passwd -b /mosquitto/data/passwords devices "$MQTT_DEVICES_PASSWORD"
exec "$@"
