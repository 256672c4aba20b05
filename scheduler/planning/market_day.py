"""What bids and offers share: each is made before its gate, from a plan of the market's day on estimated prices."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import TypeVar

import numpy as np

from adapters.store.entries import Made, Stored
from model.days import DAY, HOUR, MARKET_TIME, MINUTE, QUARTER_HOUR, QUARTER_HOURS_SINCE, day_bounds, day_of
from model.errors import InputError
from model.market.timetable import Timetable
from model.outlook.price_estimate import RECENT_DAYS
from model.plant.state import PlantState, State
from model.schedule.problem import Problem
from model.series import Series
from scheduler.config.schema import Config
from scheduler.planning.departure import STEERED_THRESHOLD_FACTOR
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.planning.situation import Situation, what_changed

LEAD = MINUTE
"""Work is begun this long before it is due."""
OVERDUE = 5 * MINUTE
FADED_SHARE = 0.5


@dataclass(frozen=True)
class MarketRequest:
    day: date
    """The market's."""
    start: datetime
    """Where the plant's state is known: the start of that day, or the plant's own midnight if that comes first."""
    initial: PlantState
    trigger: str
    revision: int = 1


Request = TypeVar("Request", bound=MarketRequest)


def next_market_day(situation: Situation) -> date | None:
    day = day_of(situation.now, MARKET_TIME) + DAY
    return None if situation.last_day is not None and day > situation.last_day else day


def request_if_due(
    kind: type[Request],
    situation: Situation,
    day: date,
    *,
    times: Timetable,
    stored: Stored[Made] | None,
    outdated: Callable[[Situation, Stored[Made], PlantState], str],
) -> Request | None:
    """The first is made up to the gate. A later one needs a real change, and comes before the final time."""
    today = situation.stored_plan(situation.today)
    if today is None or not times.due - LEAD <= situation.now < times.gate:
        return None
    start = min(day_bounds(day, MARKET_TIME)[0], today.plan.end)
    initial = today.plan.handover if start == today.plan.end else today.plan.state_at(start)
    if stored is None:
        return kind(day, start, initial, "due")
    trigger = outdated(situation, stored, initial) if situation.now <= times.final else ""
    return kind(day, start, initial, trigger, revision=stored.made.revision + 1) if trigger else None


def why_outdated(
    situation: Situation,
    stored: Stored[Made],
    initial: PlantState,
    *,
    edges: list[datetime],
    expected_mw: Sequence[float],
) -> str:
    """What has really changed since it was made on that generation between those edges; else nothing."""
    config = situation.config
    made = stored.made
    if stored.fingerprint and (change := what_changed(stored.fingerprint, situation.fingerprint(made.delivery_day))):
        return change
    if made.provisional and has_fresh_forecasts(situation, made.delivery_day):
        return "wind forecast arrived"
    if situation.forecast_moved_mw(edges, expected_mw) > config.replan_wind_mw:
        return "wind forecast moved"
    if (initial.state is State.OFF) != (made.initial.state is State.OFF):
        return f"electrolyzer will be {initial.state}"
    is_far_off = abs(initial.storage_kg - made.initial.storage_kg) > STEERED_THRESHOLD_FACTOR * config.replan_storage_kg
    return "tank level off plan" if is_far_off else ""


def has_fresh_forecasts(situation: Situation, day: date) -> bool:
    return situation.inputs.has_forecasts(
        situation.config, day_bounds(day, situation.plant.site.zone)[0], situation.now
    )


def market_day_problem(
    config: Config, inputs: PlanInputs, request: MarketRequest, step: timedelta | None = None
) -> tuple[Problem, PlanInputs]:
    """With the inputs that it uses, which have no price of the day itself or later."""
    start, end = day_bounds(request.day, MARKET_TIME)
    known = inputs.prices_eur_mwh.between(min(inputs.prices_eur_mwh.start, start), start).trimmed()
    if len(known.values) == 0:
        raise InputError(f"a bid for {request.day} is made on earlier prices, and there are none; give some history")
    inputs = replace(inputs, prices_eur_mwh=known, committed_export_mw=None)
    step = step or _market_step(known, start)
    problem = build_problem(
        config.plant, config.planning, inputs, start=request.start, step=step, initial=request.initial, until=end
    )
    return replace(problem, bid_day=request.day), inputs


def price_scenarios(inputs: PlanInputs, problem: Problem) -> tuple[tuple[float, ...], ...]:
    """The errors of the last days' estimates, less their mean. Hours not yet known get a share of the known ones'."""
    assert problem.bid_day
    day_start = day_bounds(problem.bid_day, MARKET_TIME)[0]
    outlook = inputs.price_outlook(problem.plant)
    hours = math.ceil((problem.slots[-1].end - day_start) / HOUR)
    errors = outlook.past_errors(day_start, days=RECENT_DAYS, hours=hours).estimate
    errors = errors[~np.isnan(errors[:, : min(hours, 23)]).any(axis=1)]
    if len(errors) == 0:
        return ()
    for row in errors:
        row[np.isnan(row)] = FADED_SHARE * np.nanmean(row)
    before = np.zeros((len(errors), math.ceil((day_start - problem.start) / HOUR)))
    return tuple(map(tuple, np.hstack([before, errors - errors.mean(axis=0)]).round(2).tolist()))


def _market_step(earlier_prices: Series, start: datetime) -> timedelta:
    """That of the earlier prices. A series that passes from hours to quarter-hours has the finer step throughout."""
    if start == QUARTER_HOURS_SINCE:
        return QUARTER_HOUR
    last_day = earlier_prices.between(earlier_prices.end - DAY, earlier_prices.end)
    hourly = last_day.resample(last_day.start, last_day.end, HOUR).resample(last_day.start, last_day.end, last_day.step)
    is_hourly = start < QUARTER_HOURS_SINCE and np.allclose(hourly.values, last_day.values, equal_nan=True)
    return HOUR if is_hourly else earlier_prices.step
