# These rules are for jobs whose names begin with "adtbench".
groups:
  - name: adtbench
    rules:
      - alert: BenchSilent
        expr: up{job=~"adtbench.*"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer: its daemon, its PC or the network is down"

      - alert: BenchNotLogging
        expr: adtbench_last_sample_age_seconds > 2 * adtbench_monitoring_interval_seconds + 60
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} answers, but has logged nothing for {{ $value | humanizeDuration }}"

      - alert: BenchTripped
        expr: adtbench_state{state=~"safe|error"} == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has stopped its test in the state {{ $labels.state }}"

      - alert: BenchOutputsUnconfirmed
        expr: adtbench_outputs_confirmed == 0 unless ignoring (state) adtbench_state{state="running"} == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot confirm that its outputs are off"

      - alert: BenchAlarm
        expr: adtbench_alarms > 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has a lasting fault of an instrument, a chamber or its disk"

      - alert: BenchWaiting
        expr: adtbench_state{state=~"paused|holding"} == 1
        for: 4h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has been {{ $labels.state }} for hours"

      - alert: BenchUnacknowledged
        expr: adtbench_unacknowledged_events > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has warnings that nobody has acknowledged"

      - alert: BenchDiskLow
        expr: adtbench_disk_available_bytes < 2e9
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has {{ $value | humanize }}B left on its data disk"

      - alert: BenchCertificateExpiring
        expr: adtbench_certificate_expiry_timestamp_seconds - time() < 30 * 86400
        labels: {severity: warning}
        annotations:
          summary: "The certificate of {{ $labels.instance }} expires within 30 days"
