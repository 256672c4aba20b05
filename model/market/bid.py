"""A bid: for each step of one of the market's days, the volume at any price. These fields are the published JSON."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from model.market.rules import Bidding
from model.plant.state import PlantState, State
from model.series import Series


@dataclass(frozen=True, slots=True)
class BidPoint:
    price_eur_mwh: float
    export_mw: float
    """The net sale; negative for a purchase."""


@dataclass(frozen=True, slots=True)
class BidCurve:
    start: datetime
    end: datetime
    points: tuple[BidPoint, ...]

    def cleared_mw(self, price_eur_mwh: float) -> float:
        """The volume is linear between the points."""
        prices = [point.price_eur_mwh for point in self.points]
        return float(np.interp(price_eur_mwh, prices, [point.export_mw for point in self.points]))


@dataclass(frozen=True, slots=True)
class Expectation:
    """What a curve was made on."""

    price_eur_mwh: float
    wind_mw: float
    state: State
    hydrogen_value_eur_kg: float
    solar_mw: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Bid:
    schema_version: int = 1
    bid_id: str
    created_at: datetime
    delivery_day: date
    revision: int
    trigger: str
    provisional: bool
    """It was made without a fresh wind forecast."""
    demo: bool = False
    bidding_zone: str
    rules: Bidding
    initial: PlantState
    """The state that was expected at the day's start."""
    expected: tuple[Expectation, ...]
    """For each curve."""
    curves: tuple[BidCurve, ...]

    @property
    def start(self) -> datetime:
        return self.curves[0].start

    @property
    def end(self) -> datetime:
        return self.curves[-1].end

    def cleared(self, prices_eur_mwh: Series) -> Series:
        """What is sold at these prices: NaN where they are not known."""
        own_step = self.curves[0].end - self.start
        step = min(own_step, prices_eur_mwh.step)
        prices = prices_eur_mwh.resample(self.start, self.end, step).values.tolist()
        volumes = (self.curves[at * step // own_step].cleared_mw(price) for at, price in enumerate(prices))
        return Series.of(self.start, step, (round(volume, 6) for volume in volumes))
