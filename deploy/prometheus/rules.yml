groups:
  - name: zygotelab.records
    rules:
      - record: fleet:lab_devices_ready:ratio
        expr: sum by (fleet) (lab_devices{state="ready"}) / (sum by (fleet) (lab_devices) > 0)
      - record: fleet:lab_launches:rate1m
        expr: sum by (fleet) (rate(lab_launches_total[1m]))
      - record: fleet:lab_launch_failures:ratio_rate1m
        expr: 1 - sum by (fleet) (rate(lab_launches_total{result="ok"}[1m])) / (fleet:lab_launches:rate1m > 0)
      - record: fleet:lab_pool_hits:ratio_rate1m
        expr: |
          sum by (fleet) (rate(lab_fork_duration_seconds_count{source="pool"}[1m]))
            / (sum by (fleet) (rate(lab_fork_duration_seconds_count[1m])) > 0)
      - record: fleet_state:lab_launch_duration_seconds:p99_rate1m
        expr: histogram_quantile(0.99, sum by (fleet, state, le) (rate(lab_launch_duration_seconds_bucket[1m])))

  - name: zygotelab.alerts
    rules:
      - alert: LabControllerDown
        expr: up{job="zygotelab"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The controller at {{ $labels.instance }} does not answer.
      - alert: LabRuntimeLost
        expr: lab_runtime_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The controller cannot reach its Docker engine, so it replaces no device.
      - alert: LabDevicesNotReady
        expr: fleet:lab_devices_ready:ratio < 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Only {{ $value | humanizePercentage }} of fleet {{ $labels.fleet }} is ready. `lab ls` gives the reasons.
      - alert: LabLaunchesFailing
        expr: fleet:lab_launch_failures:ratio_rate1m > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the launches on fleet {{ $labels.fleet }} fail."
      # A second is no sign of trouble on a phone, so attached fleets are left out.
      - alert: LabLaunchesSlow
        expr: fleet_state:lab_launch_duration_seconds:p99_rate1m > 1 unless on (fleet) lab_fleet_info{timing="measured"}
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The p99 of {{ $labels.state }} launches on fleet {{ $labels.fleet }} is over a second.
      - alert: LabEventsDropped
        expr: increase(lab_events_dropped_total[5m]) > 0
        labels: {severity: warning}
        annotations:
          summary: Fleet {{ $labels.fleet }} has dropped events, so its counters are too low.
