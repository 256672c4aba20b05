"""What an instruction would do: the coming days, planned without it and with it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np

from model.days import DAY, HOUR, day_bounds, day_of, days_between, edges_between
from model.market.settlement import cost_of_departures_eur
from model.schedule.overrides import Override
from model.schedule.plan import Plan
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.schedule.step import state_after
from scheduler.planning.problem import build_problem
from scheduler.planning.situation import Situation

FURTHEST = 4 * DAY
MOST_SECONDS = 3.0
"""For each solve: somebody is waiting."""


@dataclass(frozen=True)
class DayOutlook:
    """Of today, the profit is that of the rest of it."""

    profit_eur: float
    """Less the spread on departures from the position."""
    demand_kg: float
    shortfall_kg: float
    storage_kg: float


@dataclass(frozen=True)
class DayEffect:
    day: date
    before: DayOutlook
    after: DayOutlook


def effect_of(
    situation: Situation,
    overrides: tuple[Override, ...],
    *,
    period: tuple[datetime, datetime],
    first_plan_of: Callable[[date], Plan | None],
    solve: Callable[[Problem], Schedule],
) -> list[DayEffect]:
    """Of having these overrides in place of the present ones, up to the day after the period in which they differ.

    It is cut short where the forecasts end, and is empty if that is before the period or there is no plan.
    """
    until = min(period[1] + DAY, _foreseen_until(situation))
    if situation.control.step is None or period[0] >= until:
        return []
    days = days_between(situation.today, day_of(until - timedelta.resolution, situation.plant.site.zone))
    first_plans = {day: first_plan_of(day) for day in days}
    before = _day_by_day(situation, first_plans, solve)
    after = _day_by_day(replace(situation, overrides=overrides), first_plans, solve)
    return [DayEffect(*each) for each in zip(first_plans, before, after, strict=True)]


def _day_by_day(
    situation: Situation, first_plans: dict[date, Plan | None], solve: Callable[[Problem], Schedule]
) -> Iterator[DayOutlook]:
    """As the daemon would plan them, from the start of the present step."""
    config = situation.config
    control = situation.control
    assert control.step
    settings = config.planning.model_copy(update={"time_limit_seconds": MOST_SECONDS})
    start = control.step.start
    length = control.step.end - start
    state = control.actual.with_inventory(replace(control.inventory, time=start))
    balance_mwh = situation.balance_at(start)
    for day, first_plan in first_plans.items():
        inputs = replace(situation.plan_inputs(day, start, first_plan), balance_mwh=balance_mwh)
        problem = build_problem(config.plant, settings, inputs, start=start, step=length, initial=state)
        schedule = solve(problem)
        yield _outlook(problem, schedule)
        start = schedule.end
        state = replace(state_after(schedule.steps, problem.initial), delivered_today_kg=0.0)
        is_months_end = (day + DAY).day == 1
        balance_mwh = 0.0 if is_months_end else balance_mwh + sum(step.surplus_mwh for step in schedule.steps)


def _foreseen_until(situation: Situation) -> datetime:
    """The end of the last day that has a whole forecast, and at least of today."""
    zone = situation.plant.site.zone
    midnight = day_bounds(situation.today, zone)[1]
    hours = edges_between(midnight, day_bounds(situation.today + FURTHEST, zone)[1], HOUR)
    forecasts = [situation.inputs.of(name).series.means(hours) for name in situation.plant.generators]
    gaps = np.flatnonzero(np.isnan(sum(forecasts, np.zeros(len(hours) - 1))))
    return day_bounds(day_of(hours[gaps[0]], zone), zone)[0] if len(gaps) else hours[-1]


def _outlook(problem: Problem, schedule: Schedule) -> DayOutlook:
    steps = schedule.steps
    spread_eur = cost_of_departures_eur(problem.plant.grid, [step.as_sold() for step in steps])
    return DayOutlook(
        profit_eur=round(schedule.totals.profit_eur - spread_eur, 2),
        demand_kg=problem.days[0].demand_kg,
        shortfall_kg=schedule.totals.shortfall_kg,
        storage_kg=steps[-1].storage_kg,
    )
