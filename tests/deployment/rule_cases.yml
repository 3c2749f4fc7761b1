# For `promtool test rules`. In each case, the daemon `a` has the trouble, and `b` has a brush with it.
rule_files: [../../docker/prometheus/rules.yml]
evaluation_interval: 30s

tests:
  - name: a dead daemon pages, and a restart does not
    interval: 30s
    input_series:
      - {series: 'up{job="chamberwatch", instance="a"}', values: 1x10 0x20}
      - {series: 'up{job="chamberwatch", instance="b"}', values: 1x10 0 1x20}
    promql_expr_test:
      - {expr: &firing 'count by (alertname, instance, level) (ALERTS{alertstate="firing"})', eval_time: 6m}
      - {expr: *firing, eval_time: 7m, exp_samples: [{labels: &down '{alertname="ChamberwatchDown", instance="a", level="alert"}', value: 1}]}
    alert_rule_test:
      - alertname: ChamberwatchDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: chamberwatch, instance: a, level: alert}
            exp_annotations:
              summary: a does not answer, and raises no alarm
              action: Check the chambers by hand, and read the daemon's log

  - name: a daemon that keeps crashing is down
    interval: 30s
    input_series:
      - {series: 'up{job="chamberwatch", instance="a"}', values: 1 0 0 0 1 0 0 0 1 0 0 0 1}
    promql_expr_test:
      - {expr: *firing, eval_time: 6m, exp_samples: [{labels: *down, value: 1}]}

  - name: no target at all
    promql_expr_test:
      - {expr: *firing, eval_time: 1m}
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="ChamberwatchNotScraped", level="alert"}', value: 1}]}

  - name: lag that lasts
    interval: 1m
    input_series:
      - &alive {series: 'up{job="chamberwatch", instance="a"}', values: 1x120}
      - {series: 'chamberwatch_lag_seconds{instance="a"}', values: 0.01 8x5}
      - {series: 'chamberwatch_lag_seconds{instance="b"}', values: 0.01 8 0.01 8 0.01}
    promql_expr_test:
      - {expr: *firing, eval_time: 2m}
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="ChamberwatchLagging", instance="a", level="alert"}', value: 1}]}

  - name: a backlog that does not drain
    interval: 1m
    input_series:
      - *alive
      - {series: 'chamberwatch_delivery_lag_seconds{instance="a"}', values: 400x12}
      - {series: 'chamberwatch_delivery_lag_seconds{instance="b"}', values: 900-75x12}
    promql_expr_test:
      - {expr: *firing, eval_time: 9m}
      - {expr: *firing, eval_time: 11m, exp_samples: [{labels: '{alertname="ChamberwatchBehind", instance="a", level="survey"}', value: 1}]}

  - name: a whole core
    interval: 1m
    input_series:
      - *alive
      - {series: 'chamberwatch_process_cpu_seconds_total{instance="a"}', values: 0+59x20}
      - {series: 'chamberwatch_process_cpu_seconds_total{instance="b"}', values: 0+59x8 480+5x12}
    promql_expr_test:
      - {expr: *firing, eval_time: 10m}
      - {expr: *firing, eval_time: 16m, exp_samples: [{labels: '{alertname="ChamberwatchSaturated", instance="a", level="survey"}', value: 1}]}

  - name: a contact that stays unreachable
    interval: 1m
    input_series:
      - *alive
      - {series: 'chamberwatch_contact_failing_seconds{instance="a", contact="oncall"}', values: 0+60x5}
      - {series: 'chamberwatch_contact_failing_seconds{instance="b", contact="oncall"}', values: 0 60 0 60}
    promql_expr_test:
      - {expr: *firing, eval_time: 2m}
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="ChamberwatchCannotDeliver", instance="a", level="alert"}', value: 1}]}

  - name: a store that fails on and off
    interval: 1m
    input_series:
      - *alive
      - {series: 'chamberwatch_store_writable{instance="a"}', values: 1 1 0 1 0 1x5}
    promql_expr_test:
      - {expr: *firing, eval_time: 1m}
      - {expr: *firing, eval_time: 3m, exp_samples: [{labels: '{alertname="ChamberwatchStoreFailing", instance="a", level="alert"}', value: 1}]}
      - {expr: *firing, eval_time: 8m}

  - name: a disk that stays low
    interval: 1m
    input_series:
      - *alive
      - {series: 'chamberwatch_disk_free_bytes{instance="a"}', values: 2000000000 1000000000x10}
      - {series: 'chamberwatch_disk_free_bytes{instance="b"}', values: 0 1100000000x10}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m}
      - {expr: *firing, eval_time: 6m, exp_samples: [{labels: '{alertname="ChamberwatchDiskLow", instance="a", level="survey"}', value: 1}]}

  - name: drops, first while it runs and then during a long absence
    interval: 1m
    input_series:
      - *alive
      - {series: 'chamberwatch_broker_dropped_messages_total{instance="a"}', values: 0x19 7x30 _x39 500x30}
      - {series: 'chamberwatch_broker_dropped_messages_total{instance="b"}', values: 0x120}
    promql_expr_test:
      - {expr: *firing, eval_time: 19m}
      - {expr: *firing, eval_time: 21m, exp_samples: &drops [{labels: '{alertname="ChamberwatchBrokerDropping", instance="a", level="alert"}', value: 1}]}
      - {expr: *firing, eval_time: 45m}
      - {expr: *firing, eval_time: 92m, exp_samples: *drops}
      - {expr: *firing, eval_time: 115m}

  - name: a refused reload that is not mended
    interval: 1m
    input_series:
      - *alive
      - {series: 'chamberwatch_reload_ok{instance="a"}', values: 1 0x10}
      - {series: 'chamberwatch_reload_ok{instance="b"}', values: 1 0 0 1x8}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m}
      - {expr: *firing, eval_time: 6m, exp_samples: [{labels: '{alertname="ChamberwatchReloadRefused", instance="a", level="survey"}', value: 1}]}
