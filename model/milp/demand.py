"""The customer (eq. 26, and the second term of eq. 6)."""

from model.milp.expression import Expression
from model.milp.program import Program
from model.milp.variables import FlowVariables
from model.plant.customer import Hydrogen
from model.schedule.problem import Day, Problem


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
