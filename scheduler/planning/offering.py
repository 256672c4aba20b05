"""When tomorrow's offer of reserves is made or remade, and on what. It is a bid's plan, turned into ladders."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

import numpy as np

from adapters.store.entries import Stored
from model.days import HOUR, MARKET_TIME, day_bounds
from model.market.award import CapacityPrices
from model.market.ladders import make_ladders
from model.market.offer import Offer, OfferOutlook
from model.market.reserve_rules import ProductName
from model.operation.alarm import AlarmKind, Condition
from model.outlook.generation_spread import GenerationSpread, spreads_of
from model.plant.state import PlantState
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from scheduler.config.schema import Config
from scheduler.planning.experience import Experience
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

PRICE_QUANTILES = np.arange(0.05, 1, 0.1)


class OfferRequest(MarketRequest):
    pass


def next_offer(situation: Situation) -> OfferRequest | None:
    if not situation.config.sells_reserves or (day := next_market_day(situation)) is None:
        return None
    times = situation.config.reserves.timetable(day)
    stored = situation.market.offers.get(day)
    return request_if_due(OfferRequest, situation, day, times=times, stored=stored, outdated=_outdated)


def missing_offers(situation: Situation) -> list[Condition]:
    day = next_market_day(situation)
    rules = situation.config.reserves
    if not situation.config.sells_reserves or day is None or situation.now < rules.timetable(day).due + OVERDUE:
        return []
    known = situation.market.reserves.on(day)
    if known.offer or known.given:
        return []
    text = f"there is no offer of reserves for {day} (gate: {rules.gate:%H:%M} CET the day before)"
    return [Condition(AlarmKind.NO_OFFER, f"{text}; give its awards, even if nothing is sold", subject=str(day))]


def offer_problem(config: Config, inputs: PlanInputs, request: MarketRequest) -> Problem:
    """That of a bid in whole hours, in which the day holds no reserves yet."""
    earlier = {day: known for day, known in inputs.reserves.days.items() if day < request.day}
    inputs = replace(inputs, reserves=replace(inputs.reserves, days=earlier))
    problem, inputs = market_day_problem(config, inputs, request, step=HOUR)
    return replace(problem, price_errors_eur_mwh=price_scenarios(inputs, problem))


def make_offer(
    config: Config,
    request: MarketRequest,
    problem: Problem,
    schedule: Schedule,
    experience: Experience,
    *,
    now: datetime,
    provisional: bool = False,
    demo: bool = False,
) -> Offer:
    forecasts_mw = [step.generation_mw for step in schedule.steps_between(*day_bounds(request.day, MARKET_TIME))]
    outlook = OfferOutlook(_spreads(config, forecasts_mw, experience), _usual_prices(experience.prices))
    return Offer(
        offer_id=f"offer-{new_plan_id(request.day)}",
        created_at=now.replace(microsecond=0),
        delivery_day=request.day,
        revision=request.revision,
        trigger=request.trigger,
        provisional=provisional,
        demo=demo,
        bidding_zone=config.plant.site.bidding_zone,
        rules=config.reserves,
        initial=problem.initial,
        expected=outlook,
        hours=make_ladders(problem, schedule, config.reserves, request.day, outlook),
    )


def offer_for(
    situation: Situation, request: MarketRequest, problem: Problem, schedule: Schedule, experience: Experience
) -> Offer:
    """The offer as of the situation's moment."""
    return make_offer(
        situation.config,
        request,
        problem,
        schedule,
        experience,
        now=situation.now,
        provisional=not has_fresh_forecasts(situation, request.day),
        demo=situation.demo,
    )


def _spreads(config: Config, forecasts_mw: Sequence[float], experience: Experience) -> tuple[GenerationSpread, ...]:
    capacity_mw = config.plant.generation_mw
    if experience.hours is None or capacity_mw == 0:
        return tuple(map(GenerationSpread.certain, forecasts_mw))
    confidence = config.reserves.confidence
    return tuple(spreads_of(forecasts_mw, experience.hours, capacity_mw=capacity_mw, confidence=confidence))


def _usual_prices(days: Sequence[CapacityPrices]) -> dict[ProductName, tuple[float, ...]]:
    known: dict[ProductName, list[float]] = {}
    for day in days:
        for name, prices in day.prices_eur_mw_h.items():
            known.setdefault(name, []).extend(price for price in prices if price is not None)
    return {name: tuple(np.quantile(prices, PRICE_QUANTILES).round(2).tolist()) for name, prices in known.items()}


def _outdated(situation: Situation, stored: Stored[Offer], initial: PlantState) -> str:
    offer = stored.made
    if offer.rules.model_dump() != situation.config.reserves.model_dump():
        return "configuration changed"
    # Once it is made, the day holds what it offers, which is no news to it.
    reserves = situation.fingerprint(offer.delivery_day).reserves
    return why_outdated(
        situation,
        replace(stored, fingerprint=stored.fingerprint and replace(stored.fingerprint, reserves=reserves)),
        initial,
        edges=[*(hour.start for hour in offer.hours), offer.hours[-1].end],
        expected_mw=[each.forecast_mw for each in offer.expected.generation],
    )
