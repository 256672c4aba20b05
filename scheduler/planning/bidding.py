"""When tomorrow's bid is made or remade, and on what. It is a plan on estimated prices, turned into curves."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime

from adapters.bid_formats import with_the_zones_names
from adapters.store.entries import Stored
from model.days import DAY, MARKET_TIME, day_bounds
from model.market.bid import Bid, Expectation
from model.market.curves import make_curves
from model.operation.alarm import Alarm, AlarmKind, Condition
from model.plant.state import PlantState
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from scheduler.config.schema import Config
from scheduler.planning.market_day import (
    OVERDUE,
    MarketRequest,
    has_fresh_forecasts,
    market_day_problem,
    next_market_day,
    price_scenarios,
    request_if_due,
    why_outdated,
)
from scheduler.planning.problem import PlanInputs
from scheduler.planning.revision import new_plan_id
from scheduler.planning.situation import Situation


class BidRequest(MarketRequest):
    pass


def next_bid(situation: Situation) -> BidRequest | None:
    rules = situation.config.bidding
    if not rules.enabled or (day := next_market_day(situation)) is None:
        return None
    stored = situation.market.bids.get(day)
    return request_if_due(BidRequest, situation, day, times=rules.timetable(day), stored=stored, outdated=_outdated)


def missing_bids(situation: Situation, alarms: Iterable[Alarm]) -> list[Condition]:
    """A day that had no bid keeps its alarm until its position is given, or it is acknowledged and over."""
    rules = situation.config.bidding
    if not rules.enabled or (tomorrow := next_market_day(situation)) is None:
        return []
    today = tomorrow - DAY
    days = {tomorrow} if situation.now >= rules.timetable(tomorrow).due + OVERDUE else set()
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


def bid_problem(config: Config, inputs: PlanInputs, request: MarketRequest) -> Problem:
    problem, inputs = market_day_problem(config, inputs, request)
    # Without grid power it is the weather that makes hydrogen scarce, and scenarios of prices earn nothing.
    buys_power = config.plant.grid.import_limit_mw is not None
    return replace(problem, price_errors_eur_mwh=price_scenarios(inputs, problem) if buys_power else ())


def make_bid(
    config: Config,
    request: MarketRequest,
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
        revision=request.revision,
        trigger=request.trigger,
        provisional=provisional,
        demo=demo,
        bidding_zone=config.plant.site.bidding_zone,
        rules=with_the_zones_names(config.bidding, config.plant.site.bidding_zone),
        initial=problem.initial,
        expected=tuple(expected),
        curves=make_curves(problem, schedule, config.bidding, request.day),
    )


def bid_for(situation: Situation, request: MarketRequest, problem: Problem, schedule: Schedule) -> Bid:
    """The bid as of the situation's moment."""
    provisional = not has_fresh_forecasts(situation, request.day)
    return make_bid(
        situation.config, request, problem, schedule, now=situation.now, provisional=provisional, demo=situation.demo
    )


def _outdated(situation: Situation, stored: Stored[Bid], initial: PlantState) -> str:
    bid = stored.made
    made_by, rules = (with_the_zones_names(each, bid.bidding_zone) for each in (bid.rules, situation.config.bidding))
    if made_by.model_dump() != rules.model_dump():
        return "configuration changed"
    edges = [*(curve.start for curve in bid.curves), bid.end]
    expected_mw = [each.wind_mw + each.solar_mw for each in bid.expected]
    return why_outdated(situation, stored, initial, edges=edges, expected_mw=expected_mw)
