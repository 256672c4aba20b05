"""When tomorrow's bid is made or remade, and on what. It is a plan on estimated prices, turned into curves."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta

import numpy as np

from adapters.bid_formats import with_the_zones_names
from adapters.store.entries import Fingerprint, StoredBid
from model.days import DAY, HOUR, MARKET_TIME, MINUTE, QUARTER_HOUR, QUARTER_HOURS_SINCE, day_bounds, day_of, local_time
from model.errors import InputError
from model.market.bid import Bid, Expectation, gate_of
from model.market.curves import make_curves
from model.market.offer import Offer
from model.operation.alarm import Alarm, AlarmKind, Condition
from model.outlook.price_estimate import RECENT_DAYS
from model.plant.state import PlantState, State
from model.schedule.plan import Plan
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.series import Series
from scheduler.config.schema import Config
from scheduler.planning.departure import STEERED_THRESHOLD_FACTOR
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.planning.revision import new_plan_id
from scheduler.planning.situation import Situation, what_changed

LEAD = MINUTE
"""A bid is begun this long before it is due."""
OVERDUE = 5 * MINUTE
FADED_SHARE = 0.5


@dataclass(frozen=True)
class BidRequest:
    day: date
    """The market's."""
    start: datetime
    """Where the plant's state is known: the start of that day, or the plant's own midnight if that comes first."""
    initial: PlantState
    trigger: str
    previous: Bid | None = None


def next_bid(situation: Situation) -> BidRequest | None:
    """A first bid is made up to the gate. A later one needs a real change, and comes before `bidding.final`."""
    day = _day_to_bid_for(situation)
    today = situation.stored_plan(situation.today)
    if day is None or today is None or not due_at(situation.config, day) - LEAD <= situation.now < gate_of(day):
        return None
    start, initial = start_of(day, today.plan)
    stored = situation.market.bids.get(day)
    if stored is None:
        return BidRequest(day, start, initial, "due")
    if situation.now > final_at(situation.config, day):
        return None
    trigger = _outdated(situation, stored, initial)
    return BidRequest(day, start, initial=initial, trigger=trigger, previous=stored.bid) if trigger else None


def start_of(day: date, today: Plan) -> tuple[datetime, PlantState]:
    """From where one of the market's days is planned, and the state that is expected there."""
    start = min(day_bounds(day, MARKET_TIME)[0], today.end)
    return start, today.handover if start == today.end else today.state_at(start)


def missing_bids(situation: Situation, alarms: Iterable[Alarm]) -> list[Condition]:
    """A day that had no bid keeps its alarm until its position is given, or it is acknowledged and over."""
    tomorrow = _day_to_bid_for(situation)
    if tomorrow is None:
        return []
    today = tomorrow - DAY
    days = {tomorrow} if situation.now >= due_at(situation.config, tomorrow) + OVERDUE else set()
    if any(stored.plan.delivery_day < situation.today for stored in situation.plans):
        days.add(today)  # It was running before, and so should have had one.
    unacknowledged = (alarm for alarm in alarms if alarm.kind is AlarmKind.NO_BID and alarm.acknowledged_at is None)
    days.update(date.fromisoformat(alarm.subject) for alarm in unacknowledged)
    text = "there is no bid for {} (gate: 12:00 CET the day before); give its position, even if nothing is sold"
    return [
        Condition(AlarmKind.NO_BID, text.format(day), subject=str(day))
        for day in sorted(days)
        if not (situation.has_position(day) or day in situation.market.days_with_positions)
    ]


def due_at(config: Config, day: date) -> datetime:
    return local_time(day - DAY, config.bidding.due, MARKET_TIME)


def final_at(config: Config, day: date) -> datetime:
    return local_time(day - DAY, config.bidding.final, MARKET_TIME)


def bid_problem(config: Config, inputs: PlanInputs, request: BidRequest) -> Problem:
    problem, inputs = market_day_problem(config, inputs, request)
    # Without grid power it is the weather that makes hydrogen scarce, and scenarios of prices earn nothing.
    buys_power = config.plant.grid.import_limit_mw is not None
    return replace(problem, price_errors_eur_mwh=price_scenarios(inputs, problem) if buys_power else ())


def market_day_problem(
    config: Config, inputs: PlanInputs, request: BidRequest, step: timedelta | None = None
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


def make_bid(
    config: Config,
    request: BidRequest,
    problem: Problem,
    schedule: Schedule,
    *,
    now: datetime,
    provisional: bool = False,
    demo: bool = False,
) -> Bid:
    expected = (
        Expectation(
            step.price_eur_mwh,
            step.wind_mw,
            step.state,
            hydrogen_value_eur_kg=step.hydrogen_value_eur_kg or 0.0,
            solar_mw=step.solar_mw,
        )
        for step in schedule.steps_between(*day_bounds(request.day, MARKET_TIME))
    )
    return Bid(
        bid_id=f"bid-{new_plan_id(request.day)}",
        created_at=now.replace(microsecond=0),
        delivery_day=request.day,
        revision=1 if request.previous is None else request.previous.revision + 1,
        trigger=request.trigger,
        provisional=provisional,
        demo=demo,
        bidding_zone=config.plant.site.bidding_zone,
        rules=with_the_zones_names(config.bidding, config.plant.site.bidding_zone),
        initial=problem.initial,
        expected=tuple(expected),
        curves=make_curves(problem, schedule, config.bidding, request.day),
    )


def bid_for(situation: Situation, request: BidRequest, problem: Problem, schedule: Schedule) -> Bid:
    """The bid as of the situation's moment."""
    provisional = not has_fresh_forecasts(situation, request.day)
    return make_bid(
        situation.config, request, problem, schedule, now=situation.now, provisional=provisional, demo=situation.demo
    )


def _outdated(situation: Situation, stored: StoredBid, initial: PlantState) -> str:
    bid = stored.bid
    made_by, rules = (with_the_zones_names(each, bid.bidding_zone) for each in (bid.rules, situation.config.bidding))
    if made_by.model_dump() != rules.model_dump():
        return "configuration changed"
    edges = [*(curve.start for curve in bid.curves), bid.end]
    expected_mw = [each.wind_mw + each.solar_mw for each in bid.expected]
    return why_outdated(situation, bid, stored.fingerprint, initial, edges=edges, expected_mw=expected_mw)


def why_outdated(
    situation: Situation,
    made: Bid | Offer,
    fingerprint: Fingerprint | None,
    initial: PlantState,
    *,
    edges: list[datetime],
    expected_mw: Sequence[float],
) -> str:
    """What has really changed since a bid or an offer was made on that generation between those edges; else nothing."""
    config = situation.config
    if fingerprint is not None and (change := what_changed(fingerprint, situation.fingerprint(made.delivery_day))):
        return change
    if made.provisional and has_fresh_forecasts(situation, made.delivery_day):
        return "wind forecast arrived"
    if situation.forecast_moved_mw(edges, expected_mw) > config.replan_wind_mw:
        return "wind forecast moved"
    if (initial.state is State.OFF) != (made.initial.state is State.OFF):
        return f"electrolyzer will be {initial.state}"
    is_far_off = abs(initial.storage_kg - made.initial.storage_kg) > STEERED_THRESHOLD_FACTOR * config.replan_storage_kg
    return "tank level off plan" if is_far_off else ""


def _day_to_bid_for(situation: Situation) -> date | None:
    day = day_of(situation.now, MARKET_TIME) + DAY
    is_past_the_end = situation.last_day is not None and day > situation.last_day
    return day if situation.config.bidding.enabled and not is_past_the_end else None


def has_fresh_forecasts(situation: Situation, day: date) -> bool:
    return situation.inputs.has_forecasts(
        situation.config, day_bounds(day, situation.plant.site.zone)[0], situation.now
    )


def _market_step(earlier_prices: Series, start: datetime) -> timedelta:
    """That of the earlier prices. A series that passes from hours to quarter-hours has the finer step throughout."""
    if start == QUARTER_HOURS_SINCE:
        return QUARTER_HOUR
    last_day = earlier_prices.between(earlier_prices.end - DAY, earlier_prices.end)
    hourly = last_day.resample(last_day.start, last_day.end, HOUR).resample(last_day.start, last_day.end, last_day.step)
    is_hourly = start < QUARTER_HOURS_SINCE and np.allclose(hourly.values, last_day.values, equal_nan=True)
    return HOUR if is_hourly else earlier_prices.step
