"""Strict RFNBO: the stack uses no more than the generators give, in each month and, later, in each hour."""

import math
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime

from model.days import HOUR, day_of, hour_of, month_bounds
from model.milp.expression import ZERO, Expression, sum_of
from model.milp.program import Program
from model.physics.slot import Slot
from model.plant.first_principles import MOST_KG_PER_MWH
from model.plant.state import State
from model.schedule.balance import lowest_balance_mwh
from model.schedule.problem import BalanceTranche, Problem, hourly_means


def keep_the_monthly_balance(program: Program, problem: Problem, surplus_mwh: list[Expression]) -> list[int]:
    """Each month ends matched, and so does the horizon, since nothing beyond the forecast may be counted on.

    Returns, for each step, the row whose price is the worth of one more MWh of surplus in it.
    """
    plant = problem.plant
    zone = plant.site.zone
    slots = problem.slots
    scheduled_steps = len(problem.scheduled_slots)
    midnights = {day.slots[-1].end for day in problem.days}
    opening_mwh = problem.matching.balance_mwh
    balance_mwh = ZERO + opening_mwh
    rows: list[int] = []
    for index, slot in enumerate(slots):
        has_floor = problem.matching.is_cautious and index < scheduled_steps and slot.end == hour_of(slot.end)
        if not (has_floor or slot.end in midnights):
            continue
        # A bound that cannot be reached. Without any, CBC's presolve can take the program for infeasible.
        lowest_mwh = min(opening_mwh, 0.0) - 2 * plant.electrolyzer.capacity_mw * ((slot.end - problem.start) / HOUR)
        if problem.matching.is_cautious:
            # A balance that is already too low is only kept from falling further.
            lowest_mwh = min(lowest_balance_mwh(plant, slot.start), opening_mwh)
        before_mwh = balance_mwh
        balance_mwh = program.variable(index, lower=lowest_mwh)
        program.require(balance_mwh == before_mwh + sum_of(surplus_mwh[len(rows) : index + 1]))
        rows += [program.last_row] * (index + 1 - len(rows))

        is_month_end = slot.end == month_bounds(day_of(slot.start, zone), zone)[1]
        if is_month_end or index == len(slots) - 1:
            _close(program, problem, index, balance_mwh, value=() if is_month_end else problem.matching.value)
            balance_mwh = ZERO
            opening_mwh = 0.0
    return rows


def _close(
    program: Program, problem: Problem, index: int, balance_mwh: Expression, *, value: Sequence[BalanceTranche]
) -> None:
    """A deficit that is too deep to make good is priced, above anything that the power could have earned."""
    unmatched_mwh = program.variable(index)
    kept_mwh = [program.variable(index, upper=tranche.mwh) for tranche in value]
    program.require(balance_mwh + unmatched_mwh >= sum_of(kept_mwh))
    for tranche, mwh in zip(value, kept_mwh, strict=True):
        program.earn(mwh, tranche.value_eur_mwh)
    program.pay(unmatched_mwh, unmatched_eur_mwh(problem))


def excused_by_a_hold(program: Program, problem: Problem, index: int, slot: Slot) -> Expression:
    """The operator's hold outranks the matching: what the stack then uses unmatched is priced, not forbidden."""
    if slot.hold_state is not State.ON:
        return ZERO
    excused_mwh = program.variable(index, upper=problem.plant.electrolyzer.capacity_mw * slot.hours)
    # Twice the price, so that it is made good within the month wherever it can be.
    program.pay(excused_mwh, 2 * unmatched_eur_mwh(problem))
    return excused_mwh


def unmatched_eur_mwh(problem: Problem) -> float:
    customer = problem.plant.hydrogen
    most_eur_mwh = MOST_KG_PER_MWH * (customer.price_eur_kg + customer.shortfall_penalty_eur_kg)
    cheapest_eur_mwh = min(0.0, *(slot.price_eur_mwh for slot in problem.slots))
    return most_eur_mwh - 2 * cheapest_eur_mwh + 2 * problem.plant.grid.imbalance_spread_eur_mwh + 100


def match_each_hour(
    program: Program, problem: Problem, surplus_mwh: list[Expression]
) -> list[tuple[datetime, Expression]]:
    """Unless the hour is cheap. A cautious plan matches each step, since the rest of the hour's wind may not come.

    In a bid any hour may turn out cheap, or not. For that, returns what each period may leave unmatched, by its start.
    """
    plant = problem.plant
    mean_prices = hourly_means(problem.slots)
    if problem.matching.first_hour_eur_mwh is not None:
        mean_prices[hour_of(problem.start)] = problem.matching.first_hour_eur_mwh
    by_period = defaultdict(list)
    for index, slot in enumerate(problem.slots):
        if plant.is_matched_hourly(hour_of(slot.start)):
            by_period[slot.start if problem.matching.is_cautious else hour_of(slot.start)].append(index)
    unmatched_mwh = []
    for start, steps in by_period.items():
        is_cheap = plant.rfnbo.is_cheap(mean_prices[hour_of(start)])
        period_mwh = sum_of(surplus_mwh[index] for index in steps)
        if problem.has_scenarios:
            unmatched_mwh.append((start, program.variable(steps[0], upper=math.inf if is_cheap else 0.0)))
            program.require(period_mwh + unmatched_mwh[-1][1] >= 0)
        elif not is_cheap:
            program.require(period_mwh >= 0)
    return unmatched_mwh
