# promtool test rules rules_test.yml
rule_files: [rules.yml]
evaluation_interval: 15s

tests:
  - name: a healthy lab raises nothing
    interval: 15s
    input_series:
      - {series: 'up{job="zygotelab",instance="lab"}', values: 1x40}
      - {series: lab_runtime_up, values: 1x40}
      - {series: 'lab_devices{fleet="dev",state="ready"}', values: 8x40}
      - {series: 'lab_devices{fleet="empty",state="ready"}', values: 0x40}
      - {series: 'lab_launches_total{fleet="dev",result="ok"}', values: 0+150x40}
      - {series: 'lab_launches_total{fleet="empty",result="ok"}', values: 0x40}
      - {series: 'lab_fork_duration_seconds_count{fleet="dev",source="pool"}', values: 0+90x40}
      - {series: 'lab_fork_duration_seconds_count{fleet="dev",source="spawn"}', values: 0+30x40}
      - {series: 'lab_events_dropped_total{fleet="dev"}', values: 0x40}
      - {series: 'lab_fleet_info{fleet="phones",timing="measured"}', values: 1x40}
      - {series: 'lab_launch_duration_seconds_bucket{fleet="phones",state="cold",le="1"}', values: 0x40}
      - {series: 'lab_launch_duration_seconds_bucket{fleet="phones",state="cold",le="2.5"}', values: 0+5x40}
      - {series: 'lab_launch_duration_seconds_bucket{fleet="phones",state="cold",le="+Inf"}', values: 0+5x40}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 10m, exp_samples: []}
      - expr: fleet:lab_pool_hits:ratio_rate1m
        eval_time: 10m
        exp_samples: [{labels: 'fleet:lab_pool_hits:ratio_rate1m{fleet="dev"}', value: 0.75}]
      - expr: fleet:lab_launch_failures:ratio_rate1m
        eval_time: 10m
        exp_samples: [{labels: 'fleet:lab_launch_failures:ratio_rate1m{fleet="dev"}', value: 0}]

  - name: a sick lab raises each alert once it has lasted
    interval: 15s
    input_series:
      - {series: 'up{job="zygotelab",instance="lab"}', values: 0x40}
      - {series: lab_runtime_up, values: 0x40}
      - {series: 'lab_devices{fleet="dev",state="ready"}', values: 6x40}
      - {series: 'lab_devices{fleet="dev",state="failed"}', values: 2x40}
      - {series: 'lab_launches_total{fleet="dev",result="ok"}', values: 0+150x40}
      - {series: 'lab_launches_total{fleet="dev",result="crashed"}', values: 0+150x40}
      - {series: 'lab_launch_duration_seconds_bucket{fleet="dev",state="cold",le="1"}', values: 0x40}
      - {series: 'lab_launch_duration_seconds_bucket{fleet="dev",state="cold",le="2.5"}', values: 0+150x40}
      - {series: 'lab_launch_duration_seconds_bucket{fleet="dev",state="cold",le="+Inf"}', values: 0+150x40}
      - {series: 'lab_events_dropped_total{fleet="dev"}', values: 0+1x40}
    alert_rule_test:
      - {alertname: LabDevicesNotReady, eval_time: 4m, exp_alerts: []}
      - alertname: LabControllerDown
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical, job: zygotelab, instance: lab}
            exp_annotations: {summary: The controller at lab does not answer.}
      - alertname: LabRuntimeLost
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The controller cannot reach its Docker engine, so it replaces no device."}
      - alertname: LabDevicesNotReady
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, fleet: dev}
            exp_annotations: {summary: "Only 75% of fleet dev is ready. `lab ls` gives the reasons."}
      - alertname: LabLaunchesFailing
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, fleet: dev}
            exp_annotations: {summary: 50% of the launches on fleet dev fail.}
      - alertname: LabLaunchesSlow
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, fleet: dev, state: cold}
            exp_annotations: {summary: The p99 of cold launches on fleet dev is over a second.}
      - alertname: LabEventsDropped
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, fleet: dev}
            exp_annotations: {summary: "Fleet dev has dropped events, so its counters are too low."}
