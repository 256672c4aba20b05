"""Reserves: the room that is held for them, and a day on which much of it is called.

An award is held as the operator's holds are: physics can rule it out, so what is missing is priced, not forbidden.
"""

import math
from collections.abc import Sequence

from model.milp.expression import ZERO, Expression, sum_of
from model.milp.holds import breach_eur
from model.milp.power import idle_load_mw, power_used_mw
from model.milp.production import keep_within_deratings
from model.milp.program import Program
from model.milp.storage import lowest_level_kg
from model.milp.variables import FlowVariables, StateVariables
from model.physics.room import customers_loads_mw, switches_freely
from model.physics.slot import Direction, Slot
from model.plant.plant import Plant
from model.schedule.problem import Day, Problem

BREACH_SHARE = 0.25
"""What a step without its whole award costs, as a share of a broken hold: the operator outranks the grid."""


def hold_the_reserves(
    program: Program, problem: Problem, states: Sequence[StateVariables], flows: Sequence[FlowVariables]
) -> None:
    plant = problem.plant
    scheduled_steps = len(problem.scheduled_slots)
    missed_eur = BREACH_SHARE * breach_eur(problem)
    for index, (slot, state, flow) in enumerate(zip(problem.slots, states, flows, strict=True)):
        if not (slot.deals_in_reserves and state.on.has_variables) or slot.hold_mw is not None:
            continue
        is_holding = state.on
        if plant.electrolyzer.stacks > 1:
            is_holding = program.binary(index, relaxed=index >= scheduled_steps)
            program.require(is_holding <= state.on * plant.electrolyzer.stacks)
        up_mw = _held_mw(program, index, slot, "up", is_holding=is_holding, missed_eur=missed_eur)
        down_mw = _held_mw(program, index, slot, "down", is_holding=is_holding, missed_eur=missed_eur)
        if up_mw.has_variables:
            _leave_room_below(program, plant, slot, state, flow, is_holding=is_holding, up_mw=up_mw)
        if down_mw.has_variables:
            _leave_room_above(program, plant, slot, state, flow, is_holding=is_holding, down_mw=down_mw)


def _held_mw(
    program: Program, index: int, slot: Slot, direction: Direction, *, is_holding: Expression, missed_eur: float
) -> Expression:
    """Of the award, and of whatever can still be sold."""
    held = []
    if awarded_mw := slot.reserve_mw(direction):
        held.append(program.variable(index))
        program.require(held[-1] <= awarded_mw * is_holding)
        program.earn(held[-1] - awarded_mw, missed_eur / awarded_mw)
    for market in slot.reserve_markets:
        if market.direction == direction:
            held.append(program.variable(index))
            program.require(held[-1] <= market.most_mw * is_holding)
            program.earn(held[-1], market.price_eur_mw_h * slot.hours)
    return sum_of(held)


def _leave_room_below(
    program: Program,
    plant: Plant,
    slot: Slot,
    state: StateVariables,
    flow: FlowVariables,
    *,
    is_holding: Expression,
    up_mw: Expression,
) -> None:
    unit = plant.electrolyzer
    lowest_mw = unit.min_load_mw * state.on
    if switches_freely(unit):
        lowest_mw = unit.standby_mw * state.on + (unit.least_load_mw - unit.standby_mw / unit.stacks) * is_holding
    program.require(flow.load_mw - up_mw >= lowest_mw)
    if needed_mw := customers_loads_mw(plant, slot)[0]:
        program.require(flow.load_mw + idle_load_mw(plant, state) - up_mw >= needed_mw * is_holding)
    if plant.grid.connection == "direct" and plant.grid.export_limit_mw is not None:
        net_export_mw = (flow.generated_mw or ZERO) - _consumption_mw(plant, slot, state, flow)
        program.require(net_export_mw + up_mw <= plant.grid.export_limit_mw)


def _leave_room_above(
    program: Program,
    plant: Plant,
    slot: Slot,
    state: StateVariables,
    flow: FlowVariables,
    *,
    is_holding: Expression,
    down_mw: Expression,
) -> None:
    unit = plant.electrolyzer
    joining = state.standby if switches_freely(unit) else ZERO
    called_mw = flow.load_mw + unit.standby_mw * joining + down_mw
    still_idle_mw = idle_load_mw(plant, state) - unit.standby_mw * joining
    program.require(called_mw <= unit.capacity_mw * (state.on + joining))
    keep_within_deratings(program, plant, slot, on=state.on + joining, load_mw=called_mw, idle_mw=still_idle_mw)
    if (taken_mw := customers_loads_mw(plant, slot)[1]) < math.inf:
        program.require(called_mw + still_idle_mw <= (taken_mw - unit.capacity_mw) * is_holding + unit.capacity_mw)
    supply_mw = (ZERO if plant.grid.connection == "ppa" else flow.generated_mw or ZERO) + plant.grid.most_import_mw
    # While nothing is held, the grid may keep the stacks warm beyond that.
    kept_warm_mw = unit.standby_mw * (is_holding * -1 + 1)
    program.require(_consumption_mw(plant, slot, state, flow) + down_mw <= supply_mw + kept_warm_mw)


def _consumption_mw(plant: Plant, slot: Slot, state: StateVariables, flow: FlowVariables) -> Expression:
    return power_used_mw(plant, slot, flow.load_mw, flow.stored_kg) + idle_load_mw(plant, state)


def get_through_a_bad_day(
    program: Program, problem: Problem, first: int, day: Day, flows: Sequence[FlowVariables], level_kg: Expression
) -> None:
    """With the planned loads, less or more by a share of each award, the customer is served and the tank suffices."""
    if day.is_lookahead or not problem.activation_fraction:
        return
    kg_mwh = problem.activation_fraction * max(problem.plant.electrolyzer.curve.slopes_kg_mwh)
    if any(slot.reserve_up_mw for slot in day.slots):
        lost_kg = [kg_mwh * slot.reserve_up_mw * slot.hours for slot in day.slots]
        made_kg = [flow.made_kg - kg for flow, kg in zip(flows, lost_kg, strict=True)]
        _serve_with_less(program, problem, first, day, made_kg, level_kg)
    if any(slot.reserve_down_mw for slot in day.slots) and problem.plant.hydrogen.is_limited:
        more_kg = [kg_mwh * slot.reserve_down_mw * slot.hours for slot in day.slots]
        made_kg = [flow.made_kg + kg for flow, kg in zip(flows, more_kg, strict=True)]
        _find_a_place_for_more(program, problem, first, day, made_kg, level_kg)


def _serve_with_less(
    program: Program, problem: Problem, first: int, day: Day, made_kg: Sequence[Expression], level_kg: Expression
) -> None:
    """In a tank of its own. Whatever would be lacking costs what a shortfall does."""
    plant = problem.plant
    lowest_kg = lowest_level_kg(problem)
    delivered_kg, lacking_kg = [], []
    for index, (slot, kg) in enumerate(zip(day.slots, made_kg, strict=True), first):
        owed_kg_h, taken_kg_h = plant.delivery_range_kg_h(slot.start)
        delivered_kg.append(program.variable(index, lower=owed_kg_h * slot.hours, upper=taken_kg_h * slot.hours))
        lacking_kg.append(program.variable(index))
        drawn_kg = delivered_kg[-1] - kg - lacking_kg[-1]
        before_kg, level_kg = level_kg, program.variable(index, lower=lowest_kg, upper=_highest_kg(problem))
        program.require(drawn_kg <= plant.storage.most_drawn_kg_h * slot.hours)
        program.require(level_kg <= before_kg - drawn_kg)
    lacking_kg.append(program.variable(first))
    program.require(sum_of(delivered_kg) + lacking_kg[-1] >= problem.open_demand_kg(day))
    program.pay(sum_of(lacking_kg), plant.hydrogen.shortfall_penalty_eur_kg)


def _find_a_place_for_more(
    program: Program, problem: Problem, first: int, day: Day, made_kg: Sequence[Expression], level_kg: Expression
) -> None:
    """Likewise. Whatever would find no place costs as much."""
    plant = problem.plant
    delivered_kg, left_over_kg = [], []
    for index, (slot, kg) in enumerate(zip(day.slots, made_kg, strict=True), first):
        delivered_kg.append(program.variable(index, upper=plant.delivery_range_kg_h(slot.start)[1] * slot.hours))
        left_over_kg.append(program.variable(index))
        drawn_kg = delivered_kg[-1] + left_over_kg[-1] - kg
        before_kg, level_kg = level_kg, program.variable(index, upper=_highest_kg(problem))
        program.require(drawn_kg <= plant.storage.most_drawn_kg_h * slot.hours)
        program.require(level_kg == before_kg - drawn_kg)
    if problem.open_maximum_kg(day) < math.inf:
        program.require(sum_of(delivered_kg) <= problem.open_maximum_kg(day))
    program.pay(sum_of(left_over_kg), plant.hydrogen.shortfall_penalty_eur_kg)


def _highest_kg(problem: Problem) -> float:
    return max(problem.plant.storage.capacity_kg, problem.initial.storage_kg)
