"""What has come of a day's offer: the awards as they were given, else the offer cleared at the published prices."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple, Self

from model.days import HOUR, MARKET_TIME, day_bounds, edges_between, hour_of, iso
from model.errors import InputError
from model.market.offer import Offer
from model.market.reserve_rules import PRODUCTS, Product, ProductName
from model.physics.room import Room
from model.physics.slot import Direction, Slot
from model.plant.plant import Plant
from model.series import Series

ByHour = dict[ProductName, tuple[float | None, ...]]
"""For each hour of one of the market's days. None: not known."""


def hours_of(day: date) -> list[datetime]:
    """Their starts."""
    return edges_between(*day_bounds(day, MARKET_TIME), HOUR)[:-1]


def by_hour(day: date, series: Mapping[ProductName, Series]) -> ByHour:
    """Of the products that have any value on that day."""
    start, end = day_bounds(day, MARKET_TIME)
    hourly = {name: each.resample(start, end, HOUR) for name, each in series.items()}
    values = {name: tuple(each.at(hour) for hour in hours_of(day)) for name, each in hourly.items()}
    return {name: each for name, each in values.items() if any(value is not None for value in each)}


@dataclass(frozen=True)
class CapacityPrices:
    """As published. A price is 0 where nothing was bought."""

    delivery_day: date
    prices_eur_mw_h: ByHour


@dataclass(frozen=True)
class Award:
    """As a trader has given it. Whatever it does not name was not accepted."""

    delivery_day: date
    mw: ByHour
    given_at: datetime
    given_by: str
    prices_eur_mw_h: ByHour = field(default_factory=dict)

    @classmethod
    def of(cls, plant: Plant, day: date, mw: ByHour, prices_eur_mw_h: ByHour, *, now: datetime, by: str) -> Self:
        """Raises InputError if the plant could never hold it."""
        unit = plant.electrolyzer
        range_mw = unit.capacity_mw - unit.least_load_mw
        for at, hour in enumerate(hours_of(day)):
            own_mw = [each[at] or 0.0 for each in mw.values()]
            if min(own_mw, default=0.0) < 0:
                raise InputError(f"an award at {iso(hour)} is negative; give those down as positive too")
            if sum(own_mw) > range_mw + 1e-6:
                cause = f"{sum(own_mw):g} MW at {iso(hour)} are more than the electrolyzer's range of {range_mw:.4g} MW"
                raise InputError(f"{cause}; check the unit")
        return cls(day, mw, now.replace(microsecond=0), by, prices_eur_mw_h)


class Awarded(NamedTuple):
    """Of one product in one hour."""

    product: Product
    offered_mw: float
    mw: float | None
    """None: not known yet."""
    price_eur_mw_h: float | None
    energy_price_eur_mwh: float | None

    @property
    def held_mw(self) -> float:
        """Until the award is known, all of the offer may turn out to be sold."""
        return self.offered_mw if self.mw is None else self.mw


@dataclass(frozen=True)
class ReserveDay:
    """All that is known of one of the market's days."""

    day: date
    offer: Offer | None = None
    given: Award | None = None
    published: CapacityPrices | None = None

    @cached_property
    def hours(self) -> dict[datetime, list[Awarded]]:
        """By their start, with the products that were offered or awarded."""
        return {hour: self._awarded(at) for at, hour in enumerate(hours_of(self.day))}

    @property
    def is_known(self) -> bool:
        return all(each.mw is not None for hour in self.hours.values() for each in hour)

    @property
    def has_all_its_prices(self) -> bool:
        return all(each.price_eur_mw_h is not None for hour in self.hours.values() for each in hour if each.held_mw)

    @cached_property
    def held(self) -> tuple[Room, ...]:
        """For each hour."""
        return tuple(map(room_for, self.hours.values()))

    def beyond_the_offer(self) -> str | None:
        """A warning."""
        beyond = [(hour, each) for hour, own in self.hours.items() for each in own if each.held_mw > each.offered_mw]
        if self.offer is None or not beyond:
            return None
        hour, first = beyond[0]
        award = f"{first.held_mw:g} MW of {first.product.title} at {iso(hour)}"
        return f"{award} are more than the {first.offered_mw:g} MW that were offered"

    def _awarded(self, at: int) -> list[Awarded]:
        found = []
        for product in PRODUCTS:
            ladder = self.offer.hours[at].ladders.get(product.name) if self.offer else None
            price = _at(self.given.prices_eur_mw_h if self.given else {}, product, at)
            if price is None and self.published:
                price = _at(self.published.prices_eur_mw_h, product, at)
            mw = None if ladder is None or price is None else ladder.cleared_mw(price)
            if self.given is not None:
                mw = _at(self.given.mw, product, at) or 0.0
            if ladder or mw:
                offered_mw, energy_eur_mwh = (ladder.mw, ladder.energy_price_eur_mwh) if ladder else (0.0, None)
                found.append(Awarded(product, offered_mw, mw, price, energy_eur_mwh))
        return found


def _at(values: ByHour, product: Product, at: int) -> float | None:
    return values[product.name][at] if product.name in values else None


def in_direction(awarded: Iterable[Awarded], direction: Direction) -> list[Awarded]:
    return [each for each in awarded if each.product.direction == direction]


def room_for(awarded: Iterable[Awarded]) -> Room:
    up, down = in_direction(awarded, "up"), in_direction(awarded, "down")
    return Room(sum(each.held_mw for each in up), sum(each.held_mw for each in down))


@dataclass(frozen=True)
class ReserveBook:
    """Some of the market's days."""

    days: Mapping[date, ReserveDay] = field(default_factory=dict)

    def on(self, day: date) -> ReserveDay:
        return self.days.get(day) or ReserveDay(day)

    def at(self, moment: datetime) -> list[Awarded]:
        return self._hours.get(hour_of(moment), []) if self.days else []

    def held_at(self, moment: datetime) -> Room:
        return room_for(self.at(moment))

    def held_in(self, slot: Slot) -> Slot:
        if not (awarded := self.at(slot.start)):
            return slot
        held = room_for(awarded)
        return replace(slot, reserve_up_mw=held.up_mw, reserve_down_mw=held.down_mw)

    @cached_property
    def _hours(self) -> dict[datetime, list[Awarded]]:
        return {hour: awarded for each in self.days.values() for hour, awarded in each.hours.items()}
