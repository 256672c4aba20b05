"""An offer: a ladder for each reserve in each hour of one of the market's days. These fields are the published JSON."""

from dataclasses import dataclass
from datetime import date, datetime

from model.market.reserve_rules import ProductName, Reserves
from model.outlook.generation_spread import GenerationSpread
from model.plant.state import PlantState


@dataclass(frozen=True, slots=True)
class Rung:
    mw: float
    """On top of the rungs before it."""
    price_eur_mw_h: float


@dataclass(frozen=True, slots=True)
class Ladder:
    rungs: tuple[Rung, ...]
    """From the cheapest up."""
    energy_price_eur_mwh: float
    """Up: the least that the plant asks for using a MWh less. Down: the most that it pays for one more."""

    @property
    def mw(self) -> float:
        return round(sum(rung.mw for rung in self.rungs), 6)

    def cleared_mw(self, price_eur_mw_h: float) -> float:
        return round(sum(rung.mw for rung in self.rungs if rung.price_eur_mw_h <= price_eur_mw_h), 6)


@dataclass(frozen=True, slots=True)
class OfferedHour:
    start: datetime
    end: datetime
    ladders: dict[ProductName, Ladder]
    """Of the products that there is room for."""


@dataclass(frozen=True)
class OfferOutlook:
    """What an offer was made on, beyond its planning problem."""

    generation: tuple[GenerationSpread, ...]
    """For each hour."""
    recent_prices_eur_mw_h: dict[ProductName, tuple[float, ...]]
    """Equally likely ones, which decide who gets a range that is too small for all."""


@dataclass(frozen=True, kw_only=True)
class Offer:
    schema_version: int = 1
    offer_id: str
    created_at: datetime
    delivery_day: date
    revision: int
    trigger: str
    provisional: bool
    """It was made without a fresh forecast."""
    demo: bool = False
    bidding_zone: str
    rules: Reserves
    initial: PlantState
    """The state that was expected at the day's start."""
    expected: OfferOutlook
    hours: tuple[OfferedHour, ...]
