"""The customer (eq. 26, and the second term of eq. 6)."""

from model.days import HOUR
from model.milp.expression import ZERO, Expression
from model.milp.program import Program
from model.milp.variables import FlowVariables
from model.plant.customer import Hydrogen
from model.schedule.problem import Day, Problem, can_wait_kg

LATENESS_SHARE = 0.1
"""What falling behind the pace costs, as a share of hydrogen's price: more than a detour through the tank does, and
too little to make hydrogen in a dear hour for."""


def keep_to_the_delivery_limit(program: Program, customer: Hydrogen, day: Day, flows: list[FlowVariables]) -> None:
    if customer.max_delivery_kg_h is None:
        return
    for slot, flow in zip(day.slots, flows, strict=True):
        program.require(flow.delivered_kg <= customer.max_delivery_kg_h * slot.hours)


def meet_the_demand(program: Program, problem: Problem, index: int, day: Day, delivered_kg: Expression) -> None:
    """Eq. 26, made soft: a shortfall is priced, not forbidden. `index` is the day's last step."""
    open_demand_kg = problem.open_demand_kg(day)
    penalty_eur_kg = problem.plant.hydrogen.shortfall_penalty_eur_kg
    if day.is_lookahead:
        penalty_eur_kg *= day.lookahead_penalty_share

    shortfall_kg = program.variable(index)
    program.require(delivered_kg + shortfall_kg >= open_demand_kg)
    program.pay(shortfall_kg, penalty_eur_kg)
    if day.short_day_eur:
        is_short = program.binary(index)
        program.require(shortfall_kg <= open_demand_kg * is_short)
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
        hours_left = (day.slots[-1].end - slot.end) / HOUR
        due_kg = problem.open_demand_kg(day) - can_wait_kg(day.pace_kg_h, hours_left)
        if due_kg > 0 and hours_left > 0 and hours_left.is_integer():
            so_far_kg = program.variable(index)
            program.require(so_far_kg == delivered_kg)
            program.require(so_far_kg + behind_kg >= due_kg)
            delivered_kg = so_far_kg
