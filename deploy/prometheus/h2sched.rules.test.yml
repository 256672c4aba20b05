# promtool test rules h2sched.rules.test.yml
# Each alert is seen quiet, and then firing.
rule_files: [h2sched.rules.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="h2sched"}', values: 1x5 0x5}
    alert_rule_test:
      - {alertname: H2schedDown, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, job: h2sched}
            exp_annotations:
              summary: h2sched does not answer, so the plant's setpoints are expiring.
              runbook: docs/runbook.md#h2scheddown

  - interval: 1m
    input_series:
      - {series: 'h2sched_plan_horizon_end_timestamp_seconds', values: 600x20}
      - {series: 'h2sched_clock_timestamp_seconds', values: 0+60x20}
    alert_rule_test:
      - {alertname: H2schedNoPlanForNow, eval_time: 10m, exp_alerts: []}
      - alertname: H2schedNoPlanForNow
        eval_time: 14m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The last plan has ended and no new one has been made.
              runbook: docs/runbook.md#h2schednoplanfornow

  - interval: 1m
    input_series:
      - {series: 'h2sched_setpoint_fallback', values: 1x2 0x5 1x10}
    alert_rule_test:
      - {alertname: H2schedOnFallback, eval_time: 8m, exp_alerts: []}
      - alertname: H2schedOnFallback
        eval_time: 15m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The plant is being held in its safe state.
              runbook: docs/runbook.md#h2schedonfallback

  - interval: 1m
    input_series:
      - {series: 'h2sched_plan_overdue', values: 0x5 1x15}
    alert_rule_test:
      - {alertname: H2schedNoFinalPlanForTomorrow, eval_time: 10m, exp_alerts: []}
      - alertname: H2schedNoFinalPlanForTomorrow
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: It is evening, and tomorrow has no final plan.
              runbook: docs/runbook.md#h2schednofinalplanfortomorrow

  - interval: 1m
    input_series:
      - {series: 'h2sched_source_up{input="prices", source="entsoe"}', values: 1x5 0x40}
      - {series: 'h2sched_source_up{input="prices", source="energinet"}', values: 1x45}
    alert_rule_test:
      - {alertname: H2schedSourceFailing, eval_time: 30m, exp_alerts: []}
      - alertname: H2schedSourceFailing
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, input: prices, source: entsoe}
            exp_annotations:
              summary: The source entsoe gives no prices.
              runbook: docs/runbook.md#h2schedsourcefailing

  - interval: 1m
    input_series:
      - {series: 'h2sched_solves_total{outcome="optimal"}', values: 0+1x40}
      - {series: 'h2sched_solves_total{outcome="timeout"}', values: 0x5 1x20 2+1x15}
    alert_rule_test:
      - {alertname: H2schedSolvesFailing, eval_time: 20m, exp_alerts: []}
      - alertname: H2schedSolvesFailing
        eval_time: 35m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The solver fails again and again.
              runbook: docs/runbook.md#h2schedsolvesfailing

  - interval: 1m
    input_series:
      - {series: 'h2sched_solve_duration_seconds_count', values: 0+1x90}
      - {series: 'h2sched_solve_duration_seconds_sum', values: 0+1x30 60+30x60}
    alert_rule_test:
      - {alertname: H2schedSolvesSlow, eval_time: 30m, exp_alerts: []}
      - alertname: H2schedSolvesSlow
        eval_time: 80m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: Solves take over 10 s on average.
              runbook: docs/runbook.md#h2schedsolvesslow

  - interval: 1m
    input_series:
      - {series: 'h2sched_plan_shortfall_grams{day="today"}', values: 20x30}
      - {series: 'h2sched_plan_shortfall_grams{day="tomorrow"}', values: 0x12 500000x18}
    alert_rule_test:
      - {alertname: H2schedShortfallPlanned, eval_time: 12m, exp_alerts: []}
      - alertname: H2schedShortfallPlanned
        eval_time: 25m
        exp_alerts:
          - exp_labels: {severity: warning, day: tomorrow}
            exp_annotations:
              summary: The plan for tomorrow does not meet the hydrogen demand.
              runbook: docs/runbook.md#h2schedshortfallplanned

  - interval: 1m
    input_series:
      - {series: 'h2sched_measurement_stale{quantity="storage_kg"}', values: 0x5 1x15}
    alert_rule_test:
      - {alertname: H2schedMeasurementsStale, eval_time: 10m, exp_alerts: []}
      - alertname: H2schedMeasurementsStale
        eval_time: 17m
        exp_alerts:
          - exp_labels: {severity: warning, quantity: storage_kg}
            exp_annotations:
              summary: The plant no longer reports storage_kg.
              runbook: docs/runbook.md#h2schedmeasurementsstale

  - interval: 1m
    input_series:
      - {series: 'h2sched_output_up{output="mqtt"}', values: 1x5 0x5}
      - {series: 'h2sched_output_up{output="modbus"}', values: 1x10}
    alert_rule_test:
      - {alertname: H2schedOutputDown, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedOutputDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, output: mqtt}
            exp_annotations:
              summary: The mqtt output is not delivering.
              runbook: docs/runbook.md#h2schedoutputdown

  - interval: 1m
    input_series:
      - {series: 'h2sched_store_up', values: 1x5 0x5}
    alert_rule_test:
      - {alertname: H2schedStoreFailing, eval_time: 6m, exp_alerts: []}
      - alertname: H2schedStoreFailing
        eval_time: 9m
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: The state folder cannot be read or written, so no new plan can be published.
              runbook: docs/runbook.md#h2schedstorefailing

  - interval: 1m
    input_series:
      - {series: 'h2sched_store_damaged_files', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedStoreWasDamaged, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedStoreWasDamaged
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A damaged database was set aside and rebuilt.
              runbook: docs/runbook.md#h2schedstorewasdamaged

  - interval: 1m
    input_series:
      - {series: 'h2sched_config_last_reload_successful', values: 1x5 0x5}
    alert_rule_test:
      - {alertname: H2schedReloadFailed, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedReloadFailed
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: The configuration file was refused; the next restart would fail.
              runbook: docs/runbook.md#h2schedreloadfailed

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="trip"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedTrip, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedTrip
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, kind: trip}
            exp_annotations:
              summary: The electrolyzer has tripped.
              runbook: docs/runbook.md#h2schedtrip

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="failed_start"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedFailedStart, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedFailedStart
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, kind: failed_start}
            exp_annotations:
              summary: A start of the electrolyzer has timed out.
              runbook: docs/runbook.md#h2schedfailedstart

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="lock_out"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedLockOut, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedLockOut
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, kind: lock_out}
            exp_annotations:
              summary: The electrolyzer is locked out, and makes no hydrogen until someone acknowledges.
              runbook: docs/runbook.md#h2schedlockout

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="load_not_followed"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedLoadNotFollowed, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedLoadNotFollowed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, kind: load_not_followed}
            exp_annotations:
              summary: The electrolyzer does not follow its load.
              runbook: docs/runbook.md#h2schedloadnotfollowed

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="sensor_not_credible"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedSensorNotCredible, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedSensorNotCredible
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, kind: sensor_not_credible}
            exp_annotations:
              summary: A measurement is not credible, and is calculated instead.
              runbook: docs/runbook.md#h2schedsensornotcredible

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="demand_at_risk"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedDemandAtRisk, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedDemandAtRisk
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, kind: demand_at_risk}
            exp_annotations:
              summary: Today's hydrogen demand is at risk.
              runbook: docs/runbook.md#h2scheddemandatrisk

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="demand_missed"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedDemandMissed, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedDemandMissed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, kind: demand_missed}
            exp_annotations:
              summary: A day's hydrogen demand was missed.
              runbook: docs/runbook.md#h2scheddemandmissed

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="no_bid"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedNoBid, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedNoBid
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, kind: no_bid}
            exp_annotations:
              summary: Tomorrow has no bid, and the gate closes at 12:00 CET.
              runbook: docs/runbook.md#h2schednobid

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="position_at_risk"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedPositionAtRisk, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedPositionAtRisk
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, kind: position_at_risk}
            exp_annotations:
              summary: What has cleared cannot be delivered or taken.
              runbook: docs/runbook.md#h2schedpositionatrisk

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="rfnbo_at_risk"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedRfnboAtRisk, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedRfnboAtRisk
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, kind: rfnbo_at_risk}
            exp_annotations:
              summary: The month is near its RFNBO limit on emissions
              runbook: docs/runbook.md#h2schedrfnboatrisk

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="hydrogen_unaccounted"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedHydrogenUnaccounted, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedHydrogenUnaccounted
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, kind: hydrogen_unaccounted}
            exp_annotations:
              summary: The hydrogen balance does not close, which may be a leak.
              runbook: docs/runbook.md#h2schedhydrogenunaccounted

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="meters_disagree"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedMetersDisagree, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedMetersDisagree
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, kind: meters_disagree}
            exp_annotations:
              summary: The power balance does not close.
              runbook: docs/runbook.md#h2schedmetersdisagree

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="no_offer"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedNoOffer, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedNoOffer
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: warning, kind: no_offer}
            exp_annotations:
              summary: Tomorrow has no offer of reserves.
              runbook: docs/runbook.md#h2schednooffer

  - interval: 1m
    input_series:
      - {series: 'h2sched_alarm_active{kind="reserve_at_risk"}', values: 0x5 1x5}
    alert_rule_test:
      - {alertname: H2schedReserveAtRisk, eval_time: 5m, exp_alerts: []}
      - alertname: H2schedReserveAtRisk
        eval_time: 7m
        exp_alerts:
          - exp_labels: {severity: critical, kind: reserve_at_risk}
            exp_annotations:
              summary: A reserve that is sold cannot be held.
              runbook: docs/runbook.md#h2schedreserveatrisk
