"""From the last tick to now: what the plant has done goes into the estimate and into the books."""

import math
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from model.days import HOUR, day_of
from model.operation.result import Result
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import State
from model.schedule.overrides import apply_overrides, demand_kg
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.stack_sensors import StackSensors
from scheduler.control.estimate.stream import Stream
from scheduler.control.estimate.stretch import Stretch, stretches_until
from scheduler.control.generation import Generation
from scheduler.control.inputs import ControlInputs
from scheduler.control.memory import Memory, Surprise
from scheduler.control.record.balance import Balance
from scheduler.control.record.books import Books
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.stack import Stack
from scheduler.control.supervise.supervisor import Supervisor

LONGEST_BREAK = HOUR
"""After so long without a setpoint, what was last commanded says nothing of the plant."""


def track(config: Config, last: Memory | None, inputs: ControlInputs, now: datetime) -> tuple[Memory, list[Result]]:
    """The memory as of now, and the results of the steps that have changed."""
    if last is None or not timedelta(0) <= now - last.time <= LONGEST_BREAK:
        return _with_generation(config, _after_a_break(config, last, inputs, now), inputs), []
    plant = config.plant
    zone = plant.site.zone
    memory = _with_spot_readings(config, last, inputs, now)
    results = {}
    for stretch in stretches_until(
        config, inputs, now, estimate=memory.estimate, sensors=memory.stack.sensors, command=memory.command
    ):
        memory = _after(config, memory, stretch, inputs)
        is_midnight = day_of(stretch.slot.end, zone) != day_of(stretch.slot.start, zone)
        if is_midnight:
            memory = _corrected(plant, memory, memory.estimate.at_midnight(plant))
        results[stretch.step_start] = _result(plant, memory, inputs)
        if is_midnight:
            memory = replace(memory, estimate=memory.estimate.on_a_new_day())

    measured = memory.estimate.corrected(config, inputs.readings, inputs.plans)
    if measured is not memory.estimate:
        memory = _corrected(plant, memory, measured)
        recording = memory.books.recording
        if recording is not None and day_of(recording.start, zone) == day_of(now, zone):
            results[recording.start] = _result(plant, memory, inputs)
    return _with_generation(config, memory, inputs), list(results.values())


def _with_spot_readings(config: Config, memory: Memory, inputs: ControlInputs, now: datetime) -> Memory:
    """With the state, the load and the export as they are reported now."""
    fresh = inputs.fresh(config, now)
    sensors = memory.stack.sensors.read(config.plant.electrolyzer, fresh, memory.command.point.electrolyzer_mw)
    return replace(memory, estimate=memory.estimate.with_export(fresh), stack=replace(memory.stack, sensors=sensors))


def _after(config: Config, memory: Memory, stretch: Stretch, inputs: ControlInputs) -> Memory:
    """By calculation alone."""
    hours = stretch.slot.hours
    return replace(
        memory,
        estimate=memory.estimate.after(config.plant, stretch.flows, stretch.slot.end),
        books=memory.books.plus(config.plant, stretch, memory.trust(config), inputs.price_at(stretch.slot.start)),
        surprise=memory.surprise.plus(
            (stretch.flows.stored_kg_h - stretch.asked.stored_kg_h) * hours,
            (stretch.flows.delivered_kg_h - stretch.asked.delivered_kg_h) * hours,
        ),
    )


def _corrected(plant: Plant, memory: Memory, estimate: Estimate) -> Memory:
    """With a better estimate of the same moment."""
    stored_kg, delivered_kg = estimate.inventory.beyond(memory.estimate.inventory)
    return replace(
        memory,
        estimate=estimate,
        books=memory.books.corrected_by(plant, delivered_kg),
        surprise=memory.surprise.plus(stored_kg, delivered_kg),
    )


def _result(plant: Plant, memory: Memory, inputs: ControlInputs) -> Result:
    recording = memory.books.recording
    assert recording
    due_kg = demand_kg(plant, day_of(recording.start, plant.site.zone), inputs.overrides)
    return recording.result(plant, memory.estimate.inventory, due_kg)


def _after_a_break(config: Config, last: Memory | None, inputs: ControlInputs, now: datetime) -> Memory:
    """The plant is taken to have followed its plans, and is corrected by what they have not heard of."""
    plant = config.plant
    begun = [plan for plan in inputs.plans if plan.start <= now]
    inventory = Inventory.by_the_plans(config, inputs.stored_plans, now)
    spell = Spell.planned(plant, begun[-1], now) if begun else Spell(config.safe_state)
    planned_at = max((plan.created_at for plan in begun), default=datetime.min.replace(tzinfo=UTC))
    unheard = inputs.readings.between(min(planned_at, now - config.telemetry.max_age), now)

    estimate = Estimate.unmeasured(plant, inventory).corrected(config, unheard, inputs.plans)
    older = {name: Stream(amount) for name, amount in inputs.readings.amounts.items() if name not in unheard.amounts}
    estimate = replace(
        estimate,
        tank=replace(estimate.tank, stream=older.get("storage_kg", estimate.tank.stream)),
        meter=replace(estimate.meter, stream=older.get("delivered_today_kg", estimate.meter.stream)),
    )
    supervisor = Supervisor.assuming(spell)
    balance = Balance(inputs.recorded_balance_mwh)
    if last is not None:
        balance = last.books.balance.carried(plant, last.time, now)
        supervisor = replace(supervisor, faults=last.stack.supervisor.faults)
        estimate = replace(estimate, wind_errors=last.estimate.wind_errors)
    memory = Memory(
        estimate,
        Stack(StackSensors(), supervisor, spell),
        Command(OperatingPoint(State.OFF, 0.0), Generation.capacities(plant), holds_until=now),
        books=Books(balance=balance),
        surprise=Surprise(begun[-1].plan_id if begun else None, *estimate.inventory.beyond(inventory)),
    )
    return _with_spot_readings(config, memory, inputs, now)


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
