"""The electrolyzer as it has run since the last tick: worn, and with its stacks in their real lineup."""

import math
from dataclasses import replace
from datetime import datetime

from model.days import HOUR
from model.operation.readings import Readings
from model.operation.stack_record import StackRecord, StackRecords
from model.plant.electrolyzer import Electrolyzer
from model.plant.state import Lineup, Starts, State
from scheduler.config.schema import Config
from scheduler.control.estimate.wear import Wear
from scheduler.control.memory import Memory


def as_running(config: Config, last: Memory | None, fresh: Readings) -> Config:
    """Its stacks as one electrolyzer, which is all that the estimate and the books need to know."""
    unit = config.plant.electrolyzer
    if unit.stacks == 1:
        return config
    if last is None or len(last.stacks) != unit.stacks:
        return config.lined_up(Lineup(on=unit.stacks))
    states = []
    for number, (stack, asked) in enumerate(zip(last.stacks, last.asked_of_each(config), strict=True), 1):
        own = fresh.stacks.get(number, Readings())
        sensors = replace(stack.sensors, load=own.amounts.get("electrolyzer_mw"), report=own.state)
        states.append(sensors.carrying_out(config.for_one_stack.plant.electrolyzer, asked).state)
    lineup = Lineup.of(states)
    load_mw = fresh.value("electrolyzer_mw")
    return config.lined_up(lineup if fresh.stacks or load_mw is None else _able_to_carry(unit, lineup, load_mw))


def _able_to_carry(unit: Electrolyzer, asked: Lineup, load_mw: float) -> Lineup:
    """A PLC that sequences its stacks itself may run more of them than were asked for, or fewer."""
    fewest = min(math.ceil(load_mw / unit.capacity_mw * unit.stacks), unit.stacks)
    if fewest <= 1 and not asked.on:
        return asked
    on = max(min(asked.on, math.floor(load_mw / unit.least_load_mw)), fewest, 1)
    return Lineup(on, standby=max(asked.warm - on, 0) if unit.has_standby else 0)


def hours_since(config: Config, last: Memory | None, now: datetime) -> float:
    """As far as the last setpoint held."""
    return 0.0 if last is None else max(min(now - last.time, config.setpoint.validity) / HOUR, 0.0)


def use_of_each(config: Config, memory: Memory, hours: float) -> dict[int, StackRecord]:
    """Under the last setpoint. A whole that reports being idle has no stack on."""
    unit = config.for_one_stack.plant.electrolyzer
    is_idle = memory.stack.sensors.state not in (None, State.ON)
    return {
        number: StackRecord(hours_on=hours)
        for number, (stack, asked) in enumerate(zip(memory.each_stack, memory.asked_of_each(config), strict=True), 1)
        if not is_idle and stack.sensors.carrying_out(unit, asked).state is State.ON
    }


def starts_of_each(before: Memory, after: Memory) -> dict[int, Starts]:
    pairs = enumerate(zip(before.each_stack, after.each_stack, strict=True), 1)
    starts = {number: Starts.between(was.commanded.state, now.commanded.state) for number, (was, now) in pairs}
    return {number: each for number, each in starts.items() if each.cold or each.warm}


def metered_wear(config: Config, running: Config, memory: Memory, records: StackRecords, hours: float) -> Wear:
    """It learns only from a steady load and a production that are both credibly measured."""
    unit = config.plant.electrolyzer
    made_kg_h = memory.estimate.power.metered.made_kg_h
    if not unit.follows_wear or made_kg_h is None or memory.stack.following.astray_since is not None:
        return memory.wear
    measured = memory.measured(running)
    real = memory.stack.sensors.carrying_out(running.plant.electrolyzer, memory.command.point)
    if not (measured["hydrogen_kg"] and measured["electrolyzer_mw"] and real.state is State.ON):
        return memory.wear
    return memory.wear.metered(
        unit, records, made_kg=made_kg_h * hours, counted_on_kg=real.made_kg_h(running.plant) * hours
    )
