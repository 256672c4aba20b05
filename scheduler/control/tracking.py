"""From the last setpoint to now: what the plant has done, where that leaves it, and the results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta

from model.days import DAY, HOUR, day_of
from model.operation.result import Result
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.state import State
from model.schedule.overrides import apply_overrides, demand_kg
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.dispatch.matching import Balance
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.inventory import as_planned
from scheduler.control.estimate.stream import Stream
from scheduler.control.estimate.stretch import Command, Stretch, plan_at, stretches_between
from scheduler.control.generation import Generation
from scheduler.control.memory import ControlInputs, Memory, Surprise
from scheduler.control.record.recording import Recording
from scheduler.control.supervise.supervisor import Supervisor

LONGEST_BREAK = HOUR
"""After so long without a setpoint, what was last commanded says nothing of the plant."""


@dataclass(frozen=True)
class Tracked:
    memory: Memory
    results: tuple[Result, ...] = ()
    """The steps that have changed."""


def track(config: Config, last: Memory | None, inputs: ControlInputs, now: datetime) -> Tracked:
    if last is None or not timedelta(0) <= now - last.time <= LONGEST_BREAK:
        return Tracked(_after_a_break(config, last, inputs, now))
    plans = [stored.plan for stored in inputs.plans]
    estimate = last.estimate.with_spot_readings(config, inputs.readings, now, last.command.point.electrolyzer_mw)
    tracker = _Tracker(config, inputs, replace(last, estimate=estimate))
    state = None if estimate.report is None else estimate.report.value
    for stretch in stretches_between(
        config.plant, last.time, now, plans=plans, command=last.command, load_mw=estimate.load_mw, state=state
    ):
        tracker.add(stretch)
    tracker.correct(plans)
    return Tracked(tracker.memory, tuple(tracker.results.values()))


def _after_a_break(config: Config, last: Memory | None, inputs: ControlInputs, now: datetime) -> Memory:
    """The plant is taken to have followed its plans, and is corrected by what they have not heard of."""
    plant = config.plant
    inventory, spell = as_planned(config, inputs.plans, now)
    begun = [stored.plan for stored in inputs.plans if stored.plan.start <= now]
    planned_at = max((plan.created_at for plan in begun), default=datetime.min.replace(tzinfo=UTC))
    unheard = inputs.readings.between(min(planned_at, now - config.telemetry.max_age), now)

    estimate = Estimate.unmeasured(plant, inventory).with_spot_readings(config, inputs.readings, now)
    estimate = estimate.corrected(config, unheard, [stored.plan for stored in inputs.plans])
    older = {name: Stream(amount) for name, amount in inputs.readings.amounts.items() if name not in unheard.amounts}
    estimate = replace(
        estimate,
        tank=replace(estimate.tank, stream=older.get("storage_kg", estimate.tank.stream)),
        meter=replace(estimate.meter, stream=older.get("delivered_today_kg", estimate.meter.stream)),
    )
    supervisor = Supervisor.assuming(spell)
    balance = Balance(inputs.recorded_balance_mwh)
    if last is not None:
        balance = last.balance.carried(plant, last.time, now)
        supervisor = replace(supervisor, faults=last.supervisor.faults)
        estimate = replace(estimate, wind_errors=last.estimate.wind_errors)
    idle = OperatingPoint(State.OFF, 0.0)
    memory = Memory(
        estimate,
        supervisor,
        spell,
        Command(idle, Generation.capacities(plant), holds_until=now),
        balance=balance,
    )
    plan_id = begun[-1].plan_id if begun else None
    moved_kg = estimate.tank.level_kg - inventory.storage_kg
    served_kg = (estimate.meter.delivered_kg or 0.0) - (inventory.delivered_today_kg or 0.0)
    return _with_generation(config, replace(memory, surprise=Surprise(plan_id, moved_kg, served_kg)), inputs)


def _with_generation(config: Config, memory: Memory, inputs: ControlInputs) -> Memory:
    estimate = memory.estimate
    for name in config.plant.generators:
        reading = inputs.readings.amounts.get(f"{name}_mw")
        if reading is None or reading == estimate.generator(name).stream.last or reading.time > memory.time:
            continue
        # What an outage takes away is no error of the forecast.
        forecast_mw = inputs.forecast_at(name, memory.time)
        unlimited = Slot(memory.time, memory.time + timedelta.resolution, 0.0, math.inf, solar_mw=math.inf)
        if Generation.of(apply_overrides(config.plant, unlimited, inputs.overrides)).mw(name) < (forecast_mw or 0.0):
            forecast_mw = None
        limit_mw = memory.command.limits.mw(name)
        estimate = estimate.with_generation(config, name, reading, limit_mw=limit_mw, forecast_mw=forecast_mw)
    return memory if estimate is memory.estimate else replace(memory, estimate=estimate)


class _Tracker:
    def __init__(self, config: Config, inputs: ControlInputs, memory: Memory) -> None:
        self._config = config
        self._inputs = inputs
        self.memory = memory
        self.results: dict[datetime, Result] = {}
        self._day = day_of(memory.time, config.plant.site.zone)

    def add(self, stretch: Stretch) -> None:
        config = self._config
        plant = config.plant
        memory = self.memory
        available = memory.estimate.available(config, Generation.of(stretch.planned), stretch.start)
        generated_mw = available.within(memory.command.limits).total_mw
        if stretch.start >= memory.command.holds_until and stretch.planned is not None:
            generated_mw = max(available.total_mw - stretch.planned.curtailed_mw, 0.0)
        prices = self._inputs.prices_eur_mwh
        plan = plan_at([stored.plan for stored in self._inputs.plans], stretch.start)
        recording = Recording.of(
            stretch,
            memory.recording,
            price_eur_mwh=prices.at(stretch.start) if prices else None,
            sold_mw=plan.position_mw(stretch.planned) if plan and stretch.planned else None,
        )
        recording = recording.plus(config, stretch, memory.estimate, available=available, generated_mw=generated_mw)
        if memory.unrecorded_start is not None:
            recording = recording.with_start(plant, memory.unrecorded_start)
        balance = memory.balance.plus((generated_mw - stretch.stack_mw) * stretch.hours).carried(
            plant, stretch.start, stretch.end
        )

        asked = memory.command.point if stretch.start < memory.command.holds_until else stretch.point
        surprise = replace(
            memory.surprise,
            stored_kg=memory.surprise.stored_kg + (stretch.stored_kg_h - asked.stored_kg_h) * stretch.hours,
            delivered_kg=memory.surprise.delivered_kg
            + (stretch.delivered_kg_h - asked.delivered_kg_h(plant)) * stretch.hours,
        )
        estimate = memory.estimate.after(plant, stretch)
        self.memory = replace(
            memory, estimate=estimate, recording=recording, surprise=surprise, unrecorded_start=None, balance=balance
        )
        self._record(stretch.delivered_kg_h * stretch.hours)
        if day_of(stretch.end, plant.site.zone) != self._day:
            self._end_the_day()

    def correct(self, plans: Sequence[Plan]) -> None:
        before = self.memory.estimate
        after = before.corrected(self._config, self._inputs.readings, plans)
        served_kg = 0.0
        if before.meter.delivered_kg is not None and after.meter.delivered_kg is not None:
            served_kg = after.meter.delivered_kg - before.meter.delivered_kg
        was = self.memory.surprise
        surprise = replace(
            was,
            stored_kg=was.stored_kg + after.tank.level_kg - before.tank.level_kg,
            delivered_kg=was.delivered_kg + served_kg,
        )
        self.memory = _with_generation(
            self._config, replace(self.memory, estimate=after, surprise=surprise), self._inputs
        )
        if after is not before:
            self._record(served_kg)

    def _record(self, delivered_kg: float) -> None:
        recording = self.memory.recording
        if recording is None or day_of(recording.result.start, self._config.plant.site.zone) != self._day:
            return
        due_kg = demand_kg(self._config.plant, self._day, self._inputs.overrides)
        recording = recording.with_hydrogen(self._config.plant, delivered_kg, self.memory.estimate, due_kg)
        self.memory = replace(self.memory, recording=recording)
        self.results[recording.result.start] = recording.rounded

    def _end_the_day(self) -> None:
        before = self.memory.estimate
        self.memory = replace(self.memory, estimate=before.at_midnight(self._config.plant))
        self._record((self.memory.estimate.meter.delivered_kg or 0.0) - (before.meter.delivered_kg or 0.0))

        estimate = self.memory.estimate
        self.memory = replace(self.memory, estimate=replace(estimate, meter=estimate.meter.on_a_new_day()))
        self._day += DAY
