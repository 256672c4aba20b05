"""What the store keeps, besides the model's own values. These fields are part of the stored format."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cached_property
from typing import Generic, Literal, Self, TypeVar, get_args

import numpy as np

from model.days import MINUTE
from model.market.award import Award, CapacityPrices, ReserveBook, ReserveDay
from model.market.bid import Bid
from model.market.offer import Offer
from model.market.position import Position
from model.schedule.plan import Origin, Plan
from model.series import Series

InputKind = Literal["prices", "wind", "solar", "market_wind", "price_forecast"]
INPUT_KINDS: tuple[InputKind, ...] = get_args(InputKind)
HINTS: tuple[InputKind, ...] = ("market_wind", "price_forecast")
"""They only improve the price estimate, so no plan waits for them."""


@dataclass(frozen=True)
class Fingerprint:
    """What a plan took into account that its steps do not show, to tell when it is out of date."""

    settings: str
    """A digest of the plant and the planning settings."""
    override_ids: tuple[int, ...]
    next_day_wind_mw: float | None
    is_locked_out: bool = False
    position: str = ""
    """Names the bids and the accepted volumes that it kept to."""
    knew_next_prices: bool = False
    hints: str = ""
    """A digest of the zone's wind and the bought price forecast."""
    forecasts: str = ""
    """A digest of the generators' forecasts, as their sources gave them."""
    locked_out_stacks: tuple[int, ...] = ()
    reserves: str = ""
    """A digest of the room that it held."""


@dataclass(frozen=True)
class StoredPlan:
    sequence: int
    """Rises with every plan, whatever the clock does."""
    plan: Plan
    fingerprint: Fingerprint | None
    """None for a plan restored from its published file."""


Made = TypeVar("Made", Bid, Offer)


@dataclass(frozen=True)
class Stored(Generic[Made]):
    """Likewise for a bid or an offer."""

    sequence: int
    made: Made
    fingerprint: Fingerprint | None


@dataclass(frozen=True)
class Trades:
    """The bids and offers in force and what has come of them, by the market's day."""

    bids: Mapping[date, Stored[Bid]] = field(default_factory=dict)
    positions: Mapping[date, Position] = field(default_factory=dict)
    days_with_positions: frozenset[date] = frozenset()
    """However long ago."""
    offers: Mapping[date, Stored[Offer]] = field(default_factory=dict)
    awards: Mapping[date, Award] = field(default_factory=dict)
    capacity_prices: Mapping[date, CapacityPrices] = field(default_factory=dict)

    @cached_property
    def reserves(self) -> ReserveBook:
        days = sorted({*self.offers, *self.awards})
        return ReserveBook(
            {
                day: ReserveDay(day, self.offer_for(day), self.awards.get(day), self.capacity_prices.get(day))
                for day in days
            }
        )

    def offer_for(self, day: date) -> Offer | None:
        return self.offers[day].made if day in self.offers else None

    def bid_for(self, day: date) -> Bid | None:
        return self.bids[day].made if day in self.bids else None

    def sold_mw(self, day: date, prices_eur_mwh: Series) -> Series | None:
        """The accepted volumes if they were given, else the bid cleared at these prices."""
        if day in self.positions:
            return self.positions[day].series
        return self.bids[day].made.cleared(prices_eur_mwh) if day in self.bids else None

    def name_of(self, day: date) -> str:
        """It changes when the day's position does, other than by the prices."""
        if day in self.positions:
            return hashlib.sha256(repr(self.positions[day].export_mw).encode()).hexdigest()[:12]
        return self.bids[day].made.bid_id if day in self.bids else ""


@dataclass(frozen=True)
class PlanSummary:
    plan_id: str
    created_at: datetime
    number: int
    trigger: str
    provisional: bool
    profit_eur: float

    @classmethod
    def of(cls, plan: Plan) -> Self:
        return cls(
            plan_id=plan.plan_id,
            created_at=plan.created_at,
            number=plan.revision.number,
            trigger=plan.revision.trigger,
            provisional=plan.provisional,
            profit_eur=plan.totals.profit_eur,
        )


@dataclass(frozen=True)
class DayInput:
    """One day's prices or wind, and where they came from."""

    origin: Origin
    start: datetime
    step_minutes: float
    values: tuple[float | None, ...]

    @classmethod
    def of(cls, origin: Origin, series: Series) -> Self:
        values = tuple(None if np.isnan(value) else value for value in series.values.tolist())
        return cls(origin, series.start, series.step / MINUTE, values)

    @property
    def series(self) -> Series:
        return Series(self.start, self.step_minutes * MINUTE, np.array(self.values, dtype=np.float64))


@dataclass(frozen=True)
class Ban:
    """A source's Retry-After, which outlasts a restart."""

    since: datetime
    until: datetime
