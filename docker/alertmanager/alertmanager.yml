route:
  receiver: webhook
  # An alert never waits behind a survey, another chamber or a test.
  group_by: [alertname, site, contact, chamber, level, test]
  group_wait: 2s  # the daemon has already grouped and delayed
  group_interval: 30s
  repeat_interval: 4h
  routes:
    - matchers: ['level="alert"']
      repeat_interval: 30m

receivers:
  - name: webhook
    webhook_configs:
      - url: '@PAGE_URL@'  # filled in by start.sh
