"""Bringing an operating point within what the wind, the tank and the electrolyzer's state allow."""

from dataclasses import replace

from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.operating_point import OperatingPoint
from model.schedule.problem import Slot
from model.schedule.reasons import LIMITED_BY_WIND, TOO_LITTLE_WIND, WARMING_UP
from model.schedule.step import Step, carry_out


def within_wind(plant: Plant, point: OperatingPoint, wind_mw: float) -> OperatingPoint:
    """The point, cut down so that electrolyzer and compressor together use no more than the wind."""
    unit = plant.electrolyzer
    mwh_per_kg = plant.compressor.mwh_per_kg
    if point.state is not State.ON or point.consumption_mw(plant) <= wind_mw + 1e-5:
        return point
    if wind_mw < unit.min_load_mw:
        return point.idle(plant, State.STANDBY, TOO_LITTLE_WIND)
    in_kg_h = min(point.storage_in_kg_h, unit.curve.at(min(wind_mw, point.electrolyzer_mw)))
    load_mw = min(point.electrolyzer_mw, max(unit.min_load_mw, wind_mw - mwh_per_kg * in_kg_h))
    in_kg_h = min(in_kg_h, unit.curve.at(load_mw))
    if mwh_per_kg > 0:
        in_kg_h = min(in_kg_h, (wind_mw - load_mw) / mwh_per_kg)
    return replace(point, electrolyzer_mw=load_mw, storage_in_kg_h=in_kg_h, reason=LIMITED_BY_WIND)


def reachable(plant: Plant, point: OperatingPoint, before: PlantState) -> OperatingPoint:
    """The point, or the step towards it that the present state allows."""
    unit = plant.electrolyzer
    if point.state is State.OFF:
        return point
    if before.state is State.OFF:
        if point.state is State.STANDBY or before.minutes_left_of(unit.min_off_minutes) > 1e-6:
            return point.idle(plant, State.OFF, point.reason)
        return point.idle(plant, State.STARTING, WARMING_UP) if unit.cold_start_minutes else point
    if before.state is State.STARTING and before.minutes_left_of(unit.cold_start_minutes) > 1e-6:
        return point.idle(plant, State.STARTING, WARMING_UP)
    if point.state is State.STARTING and before.state is not State.STARTING:
        return point.idle(plant, State.STANDBY, point.reason)
    return point


def follow(
    plant: Plant, point: OperatingPoint, slot: Slot, before: PlantState, *, demand_kg: float, hours_left: float
) -> Step:
    """Keep to a point in the real wind of `slot`, which ends `hours_left` before a day with this demand does.

    Whatever the point, the state rules and the tank's limits hold, and the tank makes up for missing production in
    time for the day's demand.
    """
    point = reachable(plant, within_wind(plant, point, slot.wind_mw), before)
    tank = plant.storage
    hours = slot.hours
    made_kg = point.made_kg_h(plant) * hours
    in_kg = min(point.storage_in_kg_h * hours, made_kg)
    out_kg = point.storage_out_kg_h * hours
    most_delivered_kg = plant.max_delivery_kg_h * hours

    # What cannot wait for a later step is taken from the tank's share first, and then from the tank.
    can_wait_kg = hours_left * min(tank.max_outflow_kg_h, plant.max_delivery_kg_h)
    due_kg = min(demand_kg - before.delivered_today_kg - can_wait_kg, most_delivered_kg)
    missing_kg = max(0.0, due_kg - (made_kg - in_kg + out_kg))
    out_kg += max(0.0, missing_kg - in_kg)
    in_kg = max(0.0, in_kg - missing_kg)

    out_kg = min(out_kg, tank.max_outflow_kg_h * hours, before.storage_kg + in_kg)
    out_kg = min(out_kg, max(0.0, most_delivered_kg - made_kg + in_kg))
    in_kg = min(in_kg, max(0.0, tank.capacity_kg - before.storage_kg) + out_kg)

    # If more is made than the customer and the tank take, less is made.
    load_mw = point.electrolyzer_mw
    excess_kg = made_kg - in_kg + out_kg - most_delivered_kg
    if excess_kg > 1e-3:
        wanted_kg_h = (made_kg - excess_kg) / hours
        if wanted_kg_h < plant.electrolyzer.curve.hydrogen_kg_h[0]:
            idle = point.idle(plant, State.STANDBY, point.reason)
            return follow(plant, idle, slot, before, demand_kg=demand_kg, hours_left=hours_left)
        load_mw = plant.electrolyzer.curve.power_for(wanted_kg_h)
    point = replace(point, electrolyzer_mw=load_mw, storage_in_kg_h=in_kg / hours, storage_out_kg_h=out_kg / hours)
    return carry_out(plant, slot, point, before)
