"""Bringing an operating point within what the operator, the wind, the tank and the customer allow."""

from dataclasses import dataclass, replace

from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import State
from model.schedule.reasons import (
    DERATED,
    HELD,
    LIMITED_BY_CUSTOMER,
    OUTAGE,
    limited_by,
    too_little,
)

TANK_FULL = "the tank is full, and the customer is not taking what is made"


@dataclass(frozen=True)
class Room:
    """What the tank and the customer leave open for the next `hours`."""

    hours: float
    level_kg: float
    highest_kg: float
    due_kg: float
    """What must be delivered in that time, since it cannot wait."""
    most_kg_h: float
    """What the customer takes in that time."""
    doubt: float = 0.0
    """The share of the production that may fail to come, and is not relied on for what is due."""


def obeying(plant: Plant, point: OperatingPoint, slot: Slot, *, is_warm: bool, may_run: bool) -> OperatingPoint:
    """Outages and holds take effect at once, without waiting for the next step's plan."""
    unit = plant.electrolyzer
    if slot.available_mw == 0:
        return point.idle(plant, State.OFF, OUTAGE)
    if slot.hold_state is State.OFF:
        return point.idle(plant, State.OFF, HELD)
    # A cold stack reaches a held state by the plan's cold start.
    if is_warm and slot.hold_state is State.STANDBY:
        point = point.idle(plant, State.STANDBY, HELD)
    elif is_warm and may_run and slot.hold_state is State.ON:
        point = point.at_load(plant, slot.hold_mw or max(point.electrolyzer_mw, unit.min_load_mw), HELD)
    if point.state is not State.ON:
        return point
    top_mw = min(unit.capacity_mw, slot.available_mw or unit.capacity_mw)
    if top_mw < unit.min_load_mw:
        return point.idle(plant, State.STANDBY, DERATED)
    if point.electrolyzer_mw > top_mw + 1e-5:
        return point.at_load(plant, top_mw, DERATED)
    if point.electrolyzer_mw < unit.min_load_mw - 1e-5:  # A reload has raised the minimum load.
        return point.at_load(plant, unit.min_load_mw, point.reason)
    return point


def within_supply(plant: Plant, point: OperatingPoint, supply_mw: float) -> OperatingPoint:
    """The point, cut down so that electrolyzer and compressor together use no more than the supply."""
    unit = plant.electrolyzer
    mwh_per_kg = plant.compressor.mwh_per_kg
    if point.state is not State.ON or point.consumption_mw(plant) <= supply_mw + 1e-5:
        return point
    if supply_mw < unit.min_load_mw:
        return point.idle(plant, State.STANDBY, too_little(plant))
    in_kg_h = min(point.storage_in_kg_h, unit.curve.at(min(supply_mw, point.electrolyzer_mw)))
    load_mw = min(point.electrolyzer_mw, max(unit.min_load_mw, supply_mw - mwh_per_kg * in_kg_h))
    in_kg_h = min(in_kg_h, unit.curve.at(load_mw))
    if mwh_per_kg > 0:
        in_kg_h = min(in_kg_h, (supply_mw - load_mw) / mwh_per_kg)
    return replace(point, electrolyzer_mw=load_mw, storage_in_kg_h=in_kg_h, reason=limited_by(plant))


def within_room(plant: Plant, point: OperatingPoint, room: Room) -> OperatingPoint:
    """The point within the tank's and the customer's limits, with the tank making up for what is due and not made."""
    made_kg_h = point.made_kg_h(plant)
    most_kg_h = room.most_kg_h
    stored_kg_h = min(point.stored_kg_h, made_kg_h)
    if room.due_kg > 1e-3:
        stored_kg_h = min(stored_kg_h, (1 - room.doubt) * made_kg_h - room.due_kg / room.hours)
    stored_kg_h = max(stored_kg_h, made_kg_h - most_kg_h)
    stored_kg_h = min(stored_kg_h, (room.highest_kg - room.level_kg) / room.hours)
    stored_kg_h = max(stored_kg_h, -plant.storage.max_outflow_kg_h, -room.level_kg / room.hours, -most_kg_h)

    # If more is made than the customer and the tank take, less is made.
    wanted_kg_h = most_kg_h + stored_kg_h
    if made_kg_h > wanted_kg_h + 1e-3:
        if wanted_kg_h < plant.electrolyzer.curve.hydrogen_kg_h[0]:
            return within_room(plant, point.idle(plant, State.STANDBY, LIMITED_BY_CUSTOMER), room)
        point = point.at_load(plant, plant.electrolyzer.curve.power_for(wanted_kg_h), LIMITED_BY_CUSTOMER)
    return replace(point, storage_in_kg_h=max(0.0, stored_kg_h), storage_out_kg_h=max(0.0, -stored_kg_h))
