"""From a plan on estimated prices to ladders of reserves, each MW at what holding it is expected to cost."""

import math
from collections.abc import Sequence
from datetime import date
from itertools import groupby

import numpy as np

from model.days import HOUR, hour_of
from model.market.curves import open_steps
from model.market.holding import Holding
from model.market.offer import Ladder, OfferedHour, OfferOutlook, Rung
from model.market.reserve_rules import PRODUCTS, Product, Reserves
from model.market.spare_load import spare_load_mw
from model.outlook.generation_spread import normal_quantiles
from model.physics.room import Room
from model.physics.slot import Direction, Slot
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.series import Floats

COSTED_LEVELS = 3
"""So many amounts of each direction are costed, beside the first lot. Between them the cost is taken as linear."""
LEAST_SCENARIOS = 5
UNTRIED_ERROR_SHARE = 0.5
UNTRIED_ERROR_EUR_MWH = 10.0
"""With fewer past errors, the estimate's deviation is taken to be that share of it, and this much more."""
LEAST_PRICE_EUR_MW_H = 0.01
"""Nothing is given away: a price of zero is what is published when nothing was bought."""


def make_ladders(
    problem: Problem, schedule: Schedule, rules: Reserves, day: date, outlook: OfferOutlook
) -> tuple[OfferedHour, ...]:
    """For the hours of the market's day, which are the problem's steps."""
    steps = list(open_steps(problem, schedule, day))
    spare_mw = spare_load_mw(problem, schedule, [each.slot for each in steps], steps[0].before.storage_kg)
    hours = []
    for each, generation in zip(steps, outlook.generation, strict=True):
        holding = Holding(
            plant=problem.plant,
            **each._asdict(),
            generation=generation,
            prices_eur_mwh=each.slot.price_eur_mwh + _errors_eur_mwh(problem, each.slot),
            activation_fraction=rules.activation_fraction,
        )
        ladders = _Hour(holding, rules, spare_mw).ladders(outlook)
        in_order = {product.name: ladders[product] for product in PRODUCTS if product in ladders}
        hours.append(OfferedHour(each.slot.start, each.slot.end, in_order))
    return tuple(hours)


def _errors_eur_mwh(problem: Problem, slot: Slot) -> Floats:
    rows = problem.price_errors_eur_mwh or ()
    if len(rows) < LEAST_SCENARIOS:
        return (UNTRIED_ERROR_SHARE * abs(slot.price_eur_mwh) + UNTRIED_ERROR_EUR_MWH) * normal_quantiles(9)
    return np.array([row[(slot.start - hour_of(problem.start)) // HOUR] for row in rows])


class _Hour:
    """Amounts are counted in lots."""

    def __init__(self, holding: Holding, rules: Reserves, spare_mw: float) -> None:
        """`spare_mw`: the load that the customer can do without."""
        self._spare_mw = spare_mw
        self._holding = holding
        self._rules = rules
        self._taken: dict[Direction, int] = {"up": 0, "down": 0}
        self._costs_eur_h = {each: self._costs_by_lots(each) for each in self._taken}

    def ladders(self, outlook: OfferOutlook) -> dict[Product, Ladder]:
        """The product that has lately paid best beyond its cost is the first to get its share of the range."""
        recent = outlook.recent_prices_eur_mw_h
        ladders = {}
        for product in sorted(self._rules.products, key=lambda each: -self._gain(each, recent.get(each.name, ()))):
            lots = self._fitting(product.direction, self._wanted(product))
            if rungs := self._rungs(product.direction, lots):
                self._taken[product.direction] += round(sum(rung.mw for rung in rungs) / self._rules.lot_mw)
                all_mw = self._taken[product.direction] * self._rules.lot_mw
                ladders[product] = Ladder(
                    rungs, round(self._holding.energy_price_eur_mwh(product.direction, all_mw), 2)
                )
        return ladders

    def _wanted(self, product: Product) -> int:
        left = len(self._costs_eur_h[product.direction]) - 1 - self._taken[product.direction]
        return min(self._lots(self._rules.most_mw(product)), left)

    def _fitting(self, direction: Direction, lots: int) -> int:
        """As many of these as there is firm room for, beside those that are taken."""
        lots = min(lots, self._spared(direction))
        if not lots:
            return 0
        lacking_mw = self._holding.lacking_mw(self._room(self._taken | {direction: self._taken[direction] + lots}))
        return max(lots - math.ceil(lacking_mw / self._rules.lot_mw - 1e-6), 0)

    def _spared(self, direction: Direction) -> int:
        """The customer must be served on a bad day. Room down is never used for hydrogen, and room up is called."""
        shares = {"up": self._rules.activation_fraction, "down": 1.0}
        left_mw = self._spare_mw - self._rules.lot_mw * sum(shares[way] * lots for way, lots in self._taken.items())
        return self._lots(max(left_mw, 0.0) / shares[direction] if shares[direction] else math.inf)

    def _costs_by_lots(self, direction: Direction) -> Floats:
        """Of holding none, one lot, two and so on, as far as there is firm room."""
        most = self._fitting(direction, self._lots(self._rules.most_together_mw(direction)))
        levels = sorted({min(1, most), *(math.ceil(most * (1 + at) / COSTED_LEVELS) for at in range(COSTED_LEVELS))})
        costs_eur_h = [self._holding.cost_eur_h(self._room({direction: lots})) if lots else 0.0 for lots in levels]
        return np.interp(np.arange(most + 1), [0, *levels], [0.0, *costs_eur_h])

    def _gain(self, product: Product, prices_eur_mw_h: Sequence[float]) -> float:
        lots = self._wanted(product)
        if not (lots and prices_eur_mw_h):
            return 0.0
        cost_eur_mw_h = self._costs_eur_h[product.direction][lots] / (lots * self._rules.lot_mw)
        return float(np.mean(np.maximum(np.array(prices_eur_mw_h) - cost_eur_mw_h, 0.0)))

    def _rungs(self, direction: Direction, lots: int) -> tuple[Rung, ...]:
        """Each pays for itself whether or not the products before it are awarded, and for the risk of missing it."""
        lot_mw = self._rules.lot_mw
        first = self._taken[direction]
        each_eur_h = np.diff(self._costs_eur_h[direction])
        costs_eur_h = np.maximum(_rising(each_eur_h[:lots]), _rising(each_eur_h[first : first + lots]))
        prices = []
        for at, cost_eur_h in enumerate(costs_eur_h.tolist(), first + 1):
            kept_share = 1 - self._rules.missing_cost_factor * self._holding.chance_of_missing(at * lot_mw)
            if kept_share <= 0:
                break
            prices.append(max(math.ceil(100 * cost_eur_h / lot_mw / kept_share - 1e-6) / 100, LEAST_PRICE_EUR_MW_H))
        return tuple(Rung(round(len(list(same)) * lot_mw, 6), price) for price, same in groupby(prices))

    def _lots(self, mw: float) -> int:
        return math.floor(min(mw, self._holding.plant.electrolyzer.capacity_mw) / self._rules.lot_mw + 1e-9)

    def _room(self, lots: dict[Direction, int]) -> Room:
        return Room(lots.get("up", 0) * self._rules.lot_mw, lots.get("down", 0) * self._rules.lot_mw)


def _rising(costs: Floats) -> Floats:
    """The first MW bears the cost of being on at all, but cannot clear after the others. So they share that."""
    pools: list[list[float]] = []
    for cost in costs.tolist():
        pools.append([cost])
        while len(pools) > 1 and np.mean(pools[-2]) > np.mean(pools[-1]):
            pools[-2:] = [pools[-2] + pools[-1]]
    return np.array([np.mean(pool) for pool in pools for _ in pool])
