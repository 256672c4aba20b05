"""From the last setpoint to now: what the plant has done, where that leaves it, and the results."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from model.days import DAY, HOUR, day_of
from model.operation.alarm import AlarmKind, Condition
from model.operation.result import Result, missed_kg
from model.plant.state import State
from model.schedule.operating_point import OperatingPoint
from model.schedule.overrides import apply_overrides, demand_kg
from model.schedule.plan import Plan
from model.schedule.problem import Slot
from scheduler.config.schema import Config
from scheduler.control.flows import Command, Flow, flows_between, plan_at
from scheduler.control.inventory import as_planned
from scheduler.control.memory import Known, Memory, Surprise
from scheduler.control.recording import Recording
from scheduler.control.sensors.estimate import Estimate
from scheduler.control.sensors.stream import Stream
from scheduler.control.supervisor import Supervisor

BREAK = HOUR
"""After so long without a setpoint, what was last commanded says nothing of the plant."""


@dataclass(frozen=True)
class Tracked:
    memory: Memory
    results: tuple[Result, ...] = ()
    """The steps that have changed."""
    events: tuple[Condition, ...] = ()


def track(config: Config, last: Memory | None, known: Known, now: datetime) -> Tracked:
    if last is None or not timedelta(0) <= now - last.time <= BREAK:
        return Tracked(_after_a_break(config, last, known, now))
    plans = [stored.plan for stored in known.plans]
    estimate = last.estimate.with_spot_readings(config, known.readings, now)
    tracker = _Tracker(config, known, replace(last, estimate=estimate))
    state = None if estimate.report is None else estimate.report.value
    for flow in flows_between(
        config, last.time, now, plans=plans, command=last.command, load_mw=estimate.load_mw, state=state
    ):
        tracker.add(flow)
    tracker.correct(plans)
    return Tracked(tracker.memory, tuple(tracker.results.values()), tuple(tracker.events))


def _after_a_break(config: Config, last: Memory | None, known: Known, now: datetime) -> Memory:
    """The plant is taken to have followed its plans, and is corrected by what they have not heard of."""
    inventory, spell = as_planned(config, known.plans, now)
    begun = [stored.plan for stored in known.plans if stored.plan.start <= now]
    planned_at = max((plan.created_at for plan in begun), default=datetime.min.replace(tzinfo=UTC))
    unheard = known.readings.between(min(planned_at, now - config.telemetry.max_age), now)

    estimate = Estimate.unmeasured(config, inventory).with_spot_readings(config, known.readings, now)
    estimate = estimate.corrected(config, unheard, [stored.plan for stored in known.plans])
    older = {name: Stream(amount) for name, amount in known.readings.amounts.items() if name not in unheard.amounts}
    estimate = replace(
        estimate,
        tank=replace(estimate.tank, stream=older.get("storage_kg", estimate.tank.stream)),
        meter=replace(estimate.meter, stream=older.get("delivered_today_kg", estimate.meter.stream)),
    )
    supervisor = Supervisor.assuming(spell)
    if last is not None:
        supervisor = replace(supervisor, faults=last.supervisor.faults)
        estimate = replace(estimate, wind_errors=last.estimate.wind_errors)
    idle = OperatingPoint(State.OFF, 0.0)
    memory = Memory(estimate, supervisor, spell, Command(idle, config.wind.capacity_mw, holds_until=now))
    plan_id = begun[-1].plan_id if begun else None
    moved_kg = estimate.tank.level_kg - inventory.storage_kg
    served_kg = (estimate.meter.delivered_kg or 0.0) - (inventory.delivered_today_kg or 0.0)
    return _with_wind(config, replace(memory, surprise=Surprise(plan_id, moved_kg, served_kg)), known)


def _with_wind(config: Config, memory: Memory, known: Known) -> Memory:
    reading = known.readings.amounts.get("wind_mw")
    if reading is None or reading == memory.estimate.wind.stream.last:
        return memory
    forecast_mw = known.forecast_mw.at(memory.time) if known.forecast_mw else None
    if forecast_mw is not None:
        # What an outage of the farm takes away is no error of the forecast.
        slot = Slot(memory.time, memory.time + timedelta.resolution, 0.0, forecast_mw)
        forecast_mw = forecast_mw if apply_overrides(config, slot, known.overrides).wind_mw == forecast_mw else None
    estimate = memory.estimate.with_wind(
        config, known.readings, limit_mw=memory.command.wind_limit_mw, forecast_mw=forecast_mw
    )
    return replace(memory, estimate=estimate)


class _Tracker:
    def __init__(self, config: Config, known: Known, memory: Memory) -> None:
        self._config = config
        self._known = known
        self.memory = memory
        self.results: dict[datetime, Result] = {}
        self.events: list[Condition] = []
        self._day = day_of(memory.time, config.site.zone)

    def add(self, flow: Flow) -> None:
        config = self._config
        memory = self.memory
        expected_mw = flow.planned.wind_mw if flow.planned else 0.0
        wind_mw = memory.estimate.wind.available_mw(expected_mw, flow.start, config.telemetry.max_age)
        prices = self._known.prices_eur_mwh
        plan = plan_at([stored.plan for stored in self._known.plans], flow.start)
        recording = Recording.of(
            flow,
            memory.recording,
            price_eur_mwh=prices.at(flow.start) if prices else None,
            sold_mw=plan.position_mw(flow.planned) if plan and flow.planned else None,
        )
        recording = recording.plus(
            config, flow, memory.estimate, wind_mw=wind_mw, limit_mw=memory.command.wind_limit_mw
        )
        if memory.is_start_unrecorded:
            recording = recording.with_cold_start(config)

        asked = memory.command.point if flow.start < memory.command.holds_until else flow.point
        surprise = replace(
            memory.surprise,
            stored_kg=memory.surprise.stored_kg + (flow.stored_kg_h - asked.stored_kg_h) * flow.hours,
            delivered_kg=memory.surprise.delivered_kg
            + (flow.delivered_kg_h - asked.delivered_kg_h(config)) * flow.hours,
        )
        estimate = memory.estimate.after(config, flow)
        self.memory = replace(
            memory, estimate=estimate, recording=recording, surprise=surprise, is_start_unrecorded=False
        )
        self._record(flow.delivered_kg_h * flow.hours)
        if day_of(flow.end, config.site.zone) != self._day:
            self._end_the_day()

    def correct(self, plans: Sequence[Plan]) -> None:
        before = self.memory.estimate
        after = before.corrected(self._config, self._known.readings, plans)
        served_kg = 0.0
        if before.meter.delivered_kg is not None and after.meter.delivered_kg is not None:
            served_kg = after.meter.delivered_kg - before.meter.delivered_kg
        was = self.memory.surprise
        surprise = replace(
            was,
            stored_kg=was.stored_kg + after.tank.level_kg - before.tank.level_kg,
            delivered_kg=was.delivered_kg + served_kg,
        )
        self.memory = _with_wind(self._config, replace(self.memory, estimate=after, surprise=surprise), self._known)
        if after is not before:
            self._record(served_kg)

    def _record(self, delivered_kg: float) -> None:
        recording = self.memory.recording
        if recording is None or day_of(recording.result.start, self._config.site.zone) != self._day:
            return
        due_kg = demand_kg(self._config, self._day, self._known.overrides)
        recording = recording.with_hydrogen(self._config, delivered_kg, self.memory.estimate, due_kg)
        self.memory = replace(self.memory, recording=recording)
        self.results[recording.result.start] = recording.rounded

    def _end_the_day(self) -> None:
        before = self.memory.estimate
        self.memory = replace(self.memory, estimate=before.at_midnight(self._config))
        self._record((self.memory.estimate.meter.delivered_kg or 0.0) - (before.meter.delivered_kg or 0.0))

        estimate = self.memory.estimate
        due_kg = demand_kg(self._config, self._day, self._known.overrides)
        delivered_kg = estimate.meter.delivered_kg
        if delivered_kg is not None and missed_kg(due_kg, delivered_kg):
            text = f"the demand was missed on {self._day}: {delivered_kg:,.0f} of {due_kg:,.0f} kg were delivered"
            self.events.append(Condition(AlarmKind.DEMAND_MISSED, text, subject=str(self._day)))
        self.memory = replace(self.memory, estimate=replace(estimate, meter=estimate.meter.on_a_new_day()))
        self._day += DAY
