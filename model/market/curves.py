"""From a plan on estimated prices to curves that give the best volume at whatever price clears."""

import math
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from model.days import MARKET_TIME, MINUTE, day_bounds
from model.market.bid import BidCurve, BidPoint
from model.market.options import Option, alone, options_of
from model.market.rules import Bidding
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import PlantState
from model.schedule.leeway import HedgedSchedule, Leeway, ValueAtPrice
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.schedule.step import Step


class Stair(NamedTuple):
    """From this price on, this volume."""

    price_eur_mwh: float
    export_mw: float


class OpenStep(NamedTuple):
    """A step of the market's day, with all that its options follow from."""

    slot: Slot
    step: Step
    before: PlantState
    leeway: Leeway
    could_be_warm: bool


def open_steps(problem: Problem, schedule: Schedule, day: date) -> Iterator[OpenStep]:
    plant = problem.plant
    unit = plant.electrolyzer
    start, end = day_bounds(day, MARKET_TIME)
    warm_from = problem.start
    if problem.initial.lineup_of(unit.stacks).warm < unit.stacks:
        warm_from += (unit.cold_start_minutes + problem.initial.minutes_left_of(unit.min_off_minutes)) * MINUTE
    before = schedule.initial
    for at, (slot, step) in enumerate(zip(problem.scheduled_slots, schedule.steps, strict=True)):
        if start <= slot.start < end:
            leeway = schedule.leeways[at] if isinstance(schedule, HedgedSchedule) else alone(plant, slot, step, before)
            yield OpenStep(slot, step, before, leeway, could_be_warm=slot.start >= warm_from)
        before = step.apply_to(before)


def make_curves(problem: Problem, schedule: Schedule, rules: Bidding, day: date) -> tuple[BidCurve, ...]:
    """For the steps of the market's day."""
    plant = problem.plant
    curves = []
    for slot, step, before, leeway, could_be_warm in open_steps(problem, schedule, day):
        options = options_of(plant, slot, step, before, leeway, could_be_warm=could_be_warm)
        stairs = _stairs(plant, rules, slot, options, leeway.values)
        stairs = _in_lots(plant, rules, _clear_of_the_reserves(slot, rules, stairs))
        curves.append(BidCurve(slot.start, slot.end, _as_points(_thinned(stairs, rules), rules)))
    return tuple(curves)


def _stairs(
    plant: Plant, rules: Bidding, slot: Slot, options: list[Option], values: Sequence[ValueAtPrice]
) -> list[Stair]:
    """Under hourly matching, the stack may use more than is generated only at a price that is cheap."""
    matched = [option for option in options if option.is_matched]
    if not (plant.is_matching and plant.is_matched_hourly(slot.start) and matched):
        return _at_each_value(options, values, rules.min_price_eur_mwh, rules.max_price_eur_mwh)
    cheap_up_to = plant.rfnbo.cheap_up_to_eur_mwh
    dear = _at_each_value(matched, values, cheap_up_to + rules.tick_eur_mwh, rules.max_price_eur_mwh)
    return [*_at_each_value(options, values, rules.min_price_eur_mwh, cheap_up_to), *dear]


def _at_each_value(options: list[Option], values: Sequence[ValueAtPrice], low: float, high: float) -> list[Stair]:
    """Between two prices, cut wherever the value of hydrogen bends."""
    prices, eur_kg = zip(*values, strict=True)
    stairs = []
    for first, last in pairwise([low, *(price for price in prices if low < price < high and len(values) > 1), high]):
        at_first, at_last = np.interp([first, last], prices, eur_kg).tolist()
        slope = (at_last - at_first) / (last - first) if last > first else 0.0
        stairs += _best_by_price(
            [each.with_hydrogen_at(at_first - slope * first, slope) for each in options], first, last
        )
    return stairs


def _best_by_price(options: list[Option], price: float, last_price: float) -> list[Stair]:
    """The upper envelope of the options' earnings between two prices."""
    best = max(options, key=lambda option: (option.fixed_eur_h + option.eur_h_per_price * price, option.export_mw))
    stairs = [Stair(price, best.export_mw)]
    while True:
        options = [option for option in options if option.eur_h_per_price > best.eur_h_per_price + 1e-9]
        if not options:
            return stairs
        crossings = [
            (best.fixed_eur_h - each.fixed_eur_h) / (each.eur_h_per_price - best.eur_h_per_price) for each in options
        ]
        price = max(price, min(crossings))
        if price > last_price:
            return stairs
        best = options[crossings.index(min(crossings))]
        stairs.append(Stair(price, best.export_mw))


def _clear_of_the_reserves(slot: Slot, rules: Bidding, stairs: list[Stair]) -> list[Stair]:
    """Rounding to whole lots must not take from their room."""
    lots = [stair.export_mw / rules.lot_mw for stair in stairs]
    least_mw = math.ceil(min(lots) - 1e-3) * rules.lot_mw if slot.reserve_down_mw else -math.inf
    most_mw = math.floor(max(lots) + 1e-3) * rules.lot_mw if slot.reserve_up_mw else math.inf
    return [Stair(price, min(max(mw, least_mw), most_mw)) for price, mw in stairs]


def _in_lots(plant: Plant, rules: Bidding, stairs: list[Stair]) -> list[Stair]:
    """On whole ticks and lots, within the connection's limits, and rising in both."""
    limit_mw = plant.grid.export_limit_mw
    most_lots = math.inf if limit_mw is None else math.floor(limit_mw / rules.lot_mw + 1e-9)
    import_mw = plant.grid.import_limit_mw
    least_lots = -math.inf if import_mw is None else -math.floor(import_mw / rules.lot_mw + 1e-9)
    rounded: list[Stair] = []
    for exact in stairs:
        price = round(math.ceil(exact.price_eur_mwh / rules.tick_eur_mwh - 1e-6) * rules.tick_eur_mwh, 6) + 0.0
        mw = round(min(max(round(exact.export_mw / rules.lot_mw), least_lots), most_lots) * rules.lot_mw, 6) + 0.0
        if not rounded:
            rounded.append(Stair(float(rules.min_price_eur_mwh), mw))
        elif mw > rounded[-1].export_mw and price <= rounded[-1].price_eur_mwh + rules.tick_eur_mwh / 2:
            rounded[-1] = Stair(rounded[-1].price_eur_mwh, mw)
        elif mw > rounded[-1].export_mw:
            rounded.append(Stair(min(price, rules.max_price_eur_mwh), mw))
    return rounded


def _thinned(stairs: list[Stair], rules: Bidding) -> list[Stair]:
    """Each stair takes two points. While there are too many, the one that matters least joins a neighbour."""
    stairs = list(stairs)

    def rises_mw(at: int) -> tuple[float, float]:
        return stairs[at].export_mw - stairs[at - 1].export_mw, stairs[at + 1].export_mw - stairs[at].export_mw

    def area(at: int) -> float:
        return min(rises_mw(at)) * (stairs[at + 1].price_eur_mwh - stairs[at].price_eur_mwh)

    while len(stairs) > 2 and 2 * len(stairs) > rules.max_points:
        least = min(range(1, len(stairs) - 1), key=area)
        onto_mw, beyond_mw = rises_mw(least)
        if beyond_mw < onto_mw:
            stairs[least + 1] = Stair(stairs[least].price_eur_mwh, stairs[least + 1].export_mw)
        del stairs[least]
    return stairs


def _as_points(stairs: list[Stair], rules: Bidding) -> tuple[BidPoint, ...]:
    """Neighbours may not share a price, so a rise begins one tick before its price."""
    by_price = dict(stairs[:1])
    for lower, higher in pairwise(stairs):
        by_price.setdefault(round(higher.price_eur_mwh - rules.tick_eur_mwh, 6), lower.export_mw)
        by_price[higher.price_eur_mwh] = higher.export_mw
    by_price[float(rules.max_price_eur_mwh)] = stairs[-1].export_mw
    points = [BidPoint(price, mw) for price, mw in sorted(by_price.items())]
    while len(points) > rules.max_points:
        del points[1]  # Two or three points cannot hold even one rise.
    return tuple(points)
