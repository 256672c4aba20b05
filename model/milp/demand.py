"""The customer (eq. 26, and the second term of eq. 6)."""

import math
from itertools import pairwise

from model.days import hour_of
from model.milp.expression import ZERO, Expression, sum_of
from model.milp.program import Program
from model.milp.variables import FlowVariables
from model.plant.plant import Plant
from model.plant.state import State
from model.schedule.problem import Day, Problem, can_wait_kg

LATENESS_SHARE = 0.1
"""What falling behind the pace costs, as a share of hydrogen's price: more than a detour through the tank does, and
too little to make hydrogen in a dear hour for."""


def keep_to_what_the_customer_takes(program: Program, problem: Problem, day: Day, flows: list[FlowVariables]) -> None:
    """In each step, which is nothing outside the delivery hours, and in the day."""
    customer = problem.plant.hydrogen
    if not customer.is_limited:
        return
    for slot, flow in zip(day.slots, flows, strict=True):
        _, most_kg_h = problem.plant.delivery_range_kg_h(slot.start)
        if most_kg_h < math.inf:
            program.require(flow.delivered_kg <= most_kg_h * slot.hours)
    if customer.max_daily_delivery_kg is None:
        return
    program.require(sum_of(flow.delivered_kg for flow in flows) <= problem.open_maximum_kg(day))
    # A hold would sooner use up the maximum than be broken, but the steady flow of the hours after it must still fit.
    for count, (slot, following) in enumerate(pairwise(day.slots), 1):
        if slot.hold_state is State.ON and customer.min_delivery_kg_h:
            open_kg = problem.open_maximum_kg(day) - problem.plant.steady_flow_left_kg(following.start)
            program.require(sum_of(flow.delivered_kg for flow in flows[:count]) <= open_kg)


def miss_the_steady_flow(
    program: Program, plant: Plant, first: int, day: Day, flows: list[FlowVariables]
) -> Expression:
    """What the day's steps leave undelivered of it."""
    if not plant.hydrogen.min_delivery_kg_h:
        return ZERO
    missed = []
    for index, (slot, flow) in enumerate(zip(day.slots, flows, strict=True), first):
        owed_kg = plant.delivery_range_kg_h(slot.start)[0] * slot.hours
        missed.append(program.variable(index, upper=owed_kg))
        program.require(flow.delivered_kg + missed[-1] >= owed_kg)
    return sum_of(missed)


def meet_the_demand(
    program: Program, problem: Problem, index: int, day: Day, delivered_kg: Expression, missed_kg: Expression
) -> None:
    """Eq. 26, made soft: a shortfall is priced, not forbidden. `index` is the day's last step."""
    open_demand_kg = problem.open_demand_kg(day)
    penalty_eur_kg = problem.plant.hydrogen.shortfall_penalty_eur_kg
    if day.is_lookahead:
        penalty_eur_kg *= day.lookahead_penalty_share

    shortfall_kg = program.variable(index)
    program.require(delivered_kg + shortfall_kg >= open_demand_kg)
    if missed_kg.has_variables:
        program.require(shortfall_kg >= missed_kg)
    program.pay(shortfall_kg, penalty_eur_kg)
    if day.short_day_eur:
        is_short = program.binary(index)
        most_kg = max(open_demand_kg, problem.plant.hydrogen.min_delivery_kg_h * sum(slot.hours for slot in day.slots))
        program.require(shortfall_kg <= most_kg * is_short)
        program.pay(is_short, day.short_day_eur)


def keep_pace(program: Program, problem: Problem, first: int, day: Day, flows: list[FlowVariables]) -> None:
    """Leave time to make up for a customer who takes less than is offered. It is checked on each full hour."""
    if day.pace_kg_h is None:
        return
    behind_kg = program.variable(first)
    program.pay(behind_kg, LATENESS_SHARE * problem.plant.hydrogen.price_eur_kg)
    delivered_kg = ZERO
    for index, (slot, flow) in enumerate(zip(day.slots, flows, strict=True), first):
        delivered_kg += flow.delivered_kg
        hours_left = problem.plant.delivery_hours_between(slot.end, day.slots[-1].end)
        due_kg = problem.open_demand_kg(day) - can_wait_kg(day.pace_kg_h, hours_left)
        if due_kg > 0 and hours_left > 0 and slot.end == hour_of(slot.end):
            so_far_kg = program.variable(index)
            program.require(so_far_kg == delivered_kg)
            program.require(so_far_kg + behind_kg >= due_kg)
            delivered_kg = so_far_kg
