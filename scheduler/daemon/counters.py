"""The metrics that count events. Those that describe the present are in `gauges`."""

from itertools import product

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, disable_created_metrics

from model.operation.alarm import AlarmKind
from model.operation.telemetry import REFUSALS

SOLVE_OUTCOMES = ("optimal", "feasible", "timeout", "error")
FETCH_OUTCOMES = ("success", "unpublished", "error")
CHANNELS = ("http", "mqtt", "modbus", "opcua", "command")
JOBS = ("fetch", "sync", "plan", "setpoint", "settle")
SOLVE_BUCKETS = (0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 45, 120)


class Counters:
    def __init__(self) -> None:
        disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = registry = CollectorRegistry()
        ProcessCollector(namespace="h2sched", registry=registry)

        def counter(name: str, description: str, *labels: str) -> Counter:
            return Counter(f"h2sched_{name}", description, labels, registry=registry)

        def timestamp(name: str, description: str, *labels: str) -> Gauge:
            return Gauge(f"h2sched_{name}_timestamp_seconds", description, labels, registry=registry)

        self.solve_seconds = Histogram(
            "h2sched_solve_duration_seconds",
            "Time from a planning problem to its answer, failed solves included.",
            buckets=SOLVE_BUCKETS,
            registry=registry,
        )
        self.solves = counter("solves_total", "Solves, by outcome.", "outcome")
        self.fetches = counter("fetches_total", "Requests to sources, by outcome.", "input", "source", "outcome")
        self.measurements = counter("measurements_total", "Messages accepted, or why refused.", "channel", "outcome")
        self.access_refusals = counter("access_refusals_total", "Wrong tokens, and rights that lack.", "channel")
        self.alarms = counter("alarms_total", "Alarms raised, by kind.", "kind")
        self.store_errors = counter("store_errors_total", "Failed reads and writes of the state folder.")
        self.job_errors = counter("job_errors_total", "Runs of a job that ended in an unexpected error.", "task")
        self.clock_steps = counter("clock_steps_total", "Jumps of the clock between setpoints, pauses included.")
        self.last_solve = timestamp("solve_last_success", "When a solve last succeeded; 0 if none has.")
        self.last_fetch = timestamp("fetch_last_success", "When a source last answered well.", "input", "source")

        for outcome in SOLVE_OUTCOMES:
            self.solves.labels(outcome)
        for channel in ("http", "opcua"):
            self.access_refusals.labels(channel)
        for kind in AlarmKind:
            self.alarms.labels(kind)
        for job in JOBS:
            self.job_errors.labels(job)
        for channel, outcome in product(CHANNELS, ("accepted", *REFUSALS)):
            self.measurements.labels(channel, outcome)

    def add_source(self, kind: str, source: str) -> None:
        self.last_fetch.labels(kind, source)
        for outcome in FETCH_OUTCOMES:
            self.fetches.labels(kind, source, outcome)
