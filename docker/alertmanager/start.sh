#!/bin/sh
# Alertmanager reads no environment, and the webhook's URL is a secret that belongs in .env.
set -eu
umask 077
text=$(cat /etc/alertmanager/alertmanager.yml)
case $text in
    *@PAGE_URL@*) text=${text%%@PAGE_URL@*}$PAGE_URL${text#*@PAGE_URL@} ;;
esac
printf '%s\n' "$text" > /tmp/alertmanager.yml
exec "$@"
