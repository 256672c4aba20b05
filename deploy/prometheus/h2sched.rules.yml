# Each alert has an entry in docs/runbook.md and a case in h2sched.rules.test.yml.
groups:
  - name: h2sched
    rules:
      - alert: H2schedDown
        expr: up{job="h2sched"} == 0 or absent(up{job="h2sched"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: h2sched does not answer, so the plant's setpoints are expiring.
          runbook: docs/runbook.md#h2scheddown

      - alert: H2schedNoPlanForNow
        expr: h2sched_plan_horizon_end_timestamp_seconds < h2sched_clock_timestamp_seconds
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The last plan has ended and no new one has been made.
          runbook: docs/runbook.md#h2schednoplanfornow

      - alert: H2schedOnFallback
        expr: h2sched_setpoint_fallback == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: The plant is being held in its safe state.
          runbook: docs/runbook.md#h2schedonfallback

      - alert: H2schedNoFinalPlanForTomorrow
        expr: h2sched_plan_overdue == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: It is evening, and tomorrow has no final plan.
          runbook: docs/runbook.md#h2schednofinalplanfortomorrow

      - alert: H2schedSourceFailing
        expr: h2sched_source_up == 0
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: The source {{ $labels.source }} gives no {{ $labels.input }}.
          runbook: docs/runbook.md#h2schedsourcefailing

      - alert: H2schedSolvesFailing
        expr: sum without (outcome) (increase(h2sched_solves_total{outcome=~"timeout|error"}[15m])) > 2
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The solver fails again and again.
          runbook: docs/runbook.md#h2schedsolvesfailing

      - alert: H2schedSolvesSlow
        expr: rate(h2sched_solve_duration_seconds_sum[6h]) / rate(h2sched_solve_duration_seconds_count[6h]) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Solves take over 10 s on average.
          runbook: docs/runbook.md#h2schedsolvesslow

      - alert: H2schedShortfallPlanned
        expr: h2sched_plan_shortfall_grams >= 1000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The plan for {{ $labels.day }} does not meet the hydrogen demand.
          runbook: docs/runbook.md#h2schedshortfallplanned

      - alert: H2schedMeasurementsStale
        expr: h2sched_measurement_stale == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The plant no longer reports {{ $labels.quantity }}.
          runbook: docs/runbook.md#h2schedmeasurementsstale

      - alert: H2schedOutputDown
        expr: h2sched_output_up == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.output }} output is not delivering.
          runbook: docs/runbook.md#h2schedoutputdown

      - alert: H2schedStoreFailing
        expr: h2sched_store_up == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The state folder cannot be read or written, so no new plan can be published.
          runbook: docs/runbook.md#h2schedstorefailing

      - alert: H2schedStoreWasDamaged
        expr: h2sched_store_damaged_files > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: A damaged database was set aside and rebuilt.
          runbook: docs/runbook.md#h2schedstorewasdamaged

      - alert: H2schedReloadFailed
        expr: h2sched_config_last_reload_successful == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: The configuration file was refused; the next restart would fail.
          runbook: docs/runbook.md#h2schedreloadfailed

      - alert: H2schedTrip
        expr: h2sched_alarm_active{kind="trip"} > 0
        labels: {severity: critical}
        annotations:
          summary: The electrolyzer has tripped.
          runbook: docs/runbook.md#h2schedtrip

      - alert: H2schedFailedStart
        expr: h2sched_alarm_active{kind="failed_start"} > 0
        labels: {severity: critical}
        annotations:
          summary: A start of the electrolyzer has timed out.
          runbook: docs/runbook.md#h2schedfailedstart

      - alert: H2schedLockOut
        expr: h2sched_alarm_active{kind="lock_out"} > 0
        labels: {severity: critical}
        annotations:
          summary: The electrolyzer is locked out, and makes no hydrogen until someone acknowledges.
          runbook: docs/runbook.md#h2schedlockout

      - alert: H2schedLoadNotFollowed
        expr: h2sched_alarm_active{kind="load_not_followed"} > 0
        labels: {severity: critical}
        annotations:
          summary: The electrolyzer does not follow its load.
          runbook: docs/runbook.md#h2schedloadnotfollowed

      - alert: H2schedSensorNotCredible
        expr: h2sched_alarm_active{kind="sensor_not_credible"} > 0
        labels: {severity: warning}
        annotations:
          summary: A measurement is not credible, and is calculated instead.
          runbook: docs/runbook.md#h2schedsensornotcredible

      - alert: H2schedDemandAtRisk
        expr: h2sched_alarm_active{kind="demand_at_risk"} > 0
        labels: {severity: warning}
        annotations:
          summary: Today's hydrogen demand is at risk.
          runbook: docs/runbook.md#h2scheddemandatrisk

      - alert: H2schedDemandMissed
        expr: h2sched_alarm_active{kind="demand_missed"} > 0
        labels: {severity: warning}
        annotations:
          summary: A day's hydrogen demand was missed.
          runbook: docs/runbook.md#h2scheddemandmissed

      - alert: H2schedNoBid
        expr: h2sched_alarm_active{kind="no_bid"} > 0
        labels: {severity: critical}
        annotations:
          summary: Tomorrow has no bid, and the gate closes at 12:00 CET.
          runbook: docs/runbook.md#h2schednobid

      - alert: H2schedPositionAtRisk
        expr: h2sched_alarm_active{kind="position_at_risk"} > 0
        labels: {severity: warning}
        annotations:
          summary: What has cleared cannot be delivered or taken.
          runbook: docs/runbook.md#h2schedpositionatrisk

      - alert: H2schedNoOffer
        expr: h2sched_alarm_active{kind="no_offer"} > 0
        labels: {severity: warning}
        annotations:
          summary: Tomorrow has no offer of reserves.
          runbook: docs/runbook.md#h2schednooffer

      - alert: H2schedReserveAtRisk
        expr: h2sched_alarm_active{kind="reserve_at_risk"} > 0
        labels: {severity: critical}
        annotations:
          summary: A reserve that is sold cannot be held.
          runbook: docs/runbook.md#h2schedreserveatrisk

      - alert: H2schedRfnboAtRisk
        expr: h2sched_alarm_active{kind="rfnbo_at_risk"} > 0
        labels: {severity: warning}
        annotations:
          summary: The month is near its RFNBO limit on emissions
          runbook: docs/runbook.md#h2schedrfnboatrisk

      - alert: H2schedHydrogenUnaccounted
        expr: h2sched_alarm_active{kind="hydrogen_unaccounted"} > 0
        labels: {severity: critical}
        annotations:
          summary: The hydrogen balance does not close, which may be a leak.
          runbook: docs/runbook.md#h2schedhydrogenunaccounted

      - alert: H2schedMetersDisagree
        expr: h2sched_alarm_active{kind="meters_disagree"} > 0
        labels: {severity: warning}
        annotations:
          summary: The power balance does not close.
          runbook: docs/runbook.md#h2schedmetersdisagree
