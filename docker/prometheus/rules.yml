# About the daemon itself. The chambers' alarms come from the daemon, and need no rule.
groups:
  - name: chamberwatch
    rules:
      # Over a window, so that a daemon that keeps crashing and coming back counts as down.
      - alert: ChamberwatchDown
        expr: avg_over_time(up{job="chamberwatch"}[2m]) < 0.5
        for: 30s
        labels: {level: alert}
        annotations:
          summary: "{{ $labels.instance }} does not answer, and raises no alarm"
          action: Check the chambers by hand, and read the daemon's log

      - alert: ChamberwatchNotScraped
        expr: absent(up{job="chamberwatch"})
        for: 2m
        labels: {level: alert}
        annotations:
          summary: Prometheus knows of no daemon, and would not notice its death
          action: Give the job chamberwatch a target

      - alert: ChamberwatchLagging
        expr: chamberwatch_lag_seconds > 5
        for: 2m
        labels: {level: alert}
        annotations:
          summary: "{{ $labels.instance }} is slow to store readings, so alarms are late"
          action: Check the server's disk and load

      - alert: ChamberwatchBehind
        expr: chamberwatch_delivery_lag_seconds > 300
        for: 10m
        labels: {level: survey}
        annotations:
          summary: "Even the freshest readings reach {{ $labels.instance }} over 5 minutes old"
          action: Check the broker's queue, and the clocks of the server and the devices

      # A daemon that cannot keep up leaves messages at the broker, where its own lag does not count them.
      - alert: ChamberwatchSaturated
        expr: rate(chamberwatch_process_cpu_seconds_total[5m]) > 0.9
        for: 10m
        labels: {level: survey}
        annotations:
          summary: "{{ $labels.instance }} uses a whole core, and may be falling behind the broker"
          action: Look for a device that floods, or split the chambers among several daemons

      - alert: ChamberwatchCannotDeliver
        expr: chamberwatch_contact_failing_seconds > 120
        labels: {level: alert}
        annotations:
          summary: "{{ $labels.instance }} cannot page {{ $labels.contact }}"
          action: Open the console for the alarms that are waiting, then mend the contact

      # The daemon keeps trying the store, so a failure can come and go between two scrapes.
      - alert: ChamberwatchStoreFailing
        expr: min_over_time(chamberwatch_store_writable[2m]) == 0
        labels: {level: alert}
        annotations:
          summary: "{{ $labels.instance }} cannot write its store"
          action: Free or mend the disk before the broker's queue is full

      - alert: ChamberwatchDiskLow
        expr: chamberwatch_disk_free_bytes < 2^30
        for: 5m
        labels: {level: survey}
        annotations:
          summary: "{{ $labels.instance }} has less than 1 GiB left for its store"
          action: Free some room, or enlarge the disk

      # After a long outage the counter is above zero at its first scrape, which increase() does not see.
      - alert: ChamberwatchBrokerDropping
        expr: >
          increase(chamberwatch_broker_dropped_messages_total[15m]) > 0
          or (chamberwatch_broker_dropped_messages_total > 0 unless chamberwatch_broker_dropped_messages_total offset 15m)
        labels: {level: alert}
        annotations:
          summary: "The broker {{ $labels.broker }} of {{ $labels.instance }} has dropped messages"
          action: Look for a gap in the readings, and raise max_queued_messages

      - alert: ChamberwatchReloadRefused
        expr: chamberwatch_reload_ok == 0
        for: 5m
        labels: {level: survey}
        annotations:
          summary: "{{ $labels.instance }} refused its new configuration, and runs the old one"
          action: Run chamberwatch check, mend the file and reload, or the next restart may fail
