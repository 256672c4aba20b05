"""The lineups of several stacks that a step of a bid may choose from."""

import math
from dataclasses import replace

from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_KG, TOLERANCE_MW
from model.plant.plant import Plant
from model.plant.state import Lineup, PlantState, State
from model.schedule.leeway import Leeway
from model.schedule.step import Step


def open_lineups(
    plant: Plant, slot: Slot, step: Step, before: PlantState, leeway: Leeway, *, could_be_warm: bool
) -> list[Lineup]:
    """The plan's, and the few others that can be the best at some price."""
    planned = step.lineup
    if slot.hold_state is not None:
        return [planned]
    unit = plant.electrolyzer
    usable = len(slot.usable_limits_mw(plant))
    most = min(usable - planned.starting if could_be_warm else planned.ready, usable)
    stacks = before.each_of(unit.stacks)
    bound = min(
        sum(each.state is State.ON and each.minutes_left_of(unit.min_on_minutes) > 0 for each in stacks), planned.on
    )
    efficient = slot.top_load_mw(plant) / unit.curve.most_efficient_mw * unit.stacks
    counts = {0, planned.ready, most, math.floor(efficient), math.ceil(efficient)}
    others = (
        Lineup(on, max(planned.ready - on, 0) if unit.has_standby else 0, planned.starting)
        for on in sorted({min(max(on, bound), most) for on in counts} - {planned.on})
    )
    return [planned, *(each for each in others if _can_keep_to(leeway, plant, slot, each))]


def as_one_stack(plant: Plant, slot: Slot, lineup: Lineup) -> tuple[Plant, Slot]:
    lined_up = plant.lined_up(lineup)
    if not slot.stack_limits_mw or not lineup.on:
        return lined_up, replace(slot, stack_limits_mw=())
    top_mw = sum(slot.usable_limits_mw(plant)[: lineup.on]) + lined_up.electrolyzer.idle_mw
    return lined_up, replace(slot, available_mw=min(top_mw, slot.available_mw or top_mw), stack_limits_mw=())


def _can_keep_to(leeway: Leeway, plant: Plant, slot: Slot, lineup: Lineup) -> bool:
    if not lineup.on:
        return leeway.least_kg_h < TOLERANCE_KG
    plant, slot = as_one_stack(plant, slot, lineup)
    curve = plant.electrolyzer.curve
    top_mw = slot.top_load_mw(plant)
    has_power = top_mw > curve.power_mw[0] - TOLERANCE_MW
    has_outlet = curve.hydrogen_kg_h[0] < leeway.most_kg_h + TOLERANCE_KG
    return has_power and has_outlet and curve.at(top_mw) > leeway.least_kg_h - TOLERANCE_KG
