"""The position: what has been sold for each step, from which every departure is an imbalance."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

import numpy as np

from model.days import HOUR, MARKET_TIME, MINUTE, day_bounds, iso
from model.errors import InputError
from model.market.bid import Bid
from model.plant.plant import Plant
from model.series import Series

SPARE_SHARE = 0.1
SPARE_MW = 0.1
"""A trade may go beyond the plant by both of these, as when it is rounded to the exchange's lots."""


@dataclass(frozen=True)
class Position:
    """The accepted volumes of one of the market's days, as an operator has given them."""

    delivery_day: date
    start: datetime
    step_minutes: float
    export_mw: tuple[float, ...]
    given_at: datetime
    given_by: str

    @classmethod
    def of(cls, plant: Plant, day: date, volumes_mw: Series | None, *, now: datetime, by: str) -> Self:
        """No volumes: nothing was sold. Raises InputError unless they cover the day and fit the plant."""
        start, end = day_bounds(day, MARKET_TIME)
        if volumes_mw is None:
            volumes_mw = Series.of(start, HOUR, [0.0] * ((end - start) // HOUR))
        own = volumes_mw.resample(start, end, volumes_mw.step)
        if len(gaps := np.flatnonzero(np.isnan(own.values))):
            moment = iso(start + int(gaps[0]) * own.step)
            raise InputError(f"there is no volume for {moment}; the market's day is {iso(start)} to {iso(end)}")
        if (found := beyond_the_plant(plant, own)) is not None:
            raise InputError(found[1])
        return cls(
            delivery_day=day,
            start=start,
            step_minutes=own.step / MINUTE,
            export_mw=tuple(own.values.tolist()),
            given_at=now.replace(microsecond=0),
            given_by=by,
        )

    @property
    def series(self) -> Series:
        return Series.of(self.start, self.step_minutes * MINUTE, self.export_mw)

    def against(self, bid: Bid | None, prices_eur_mwh: Series) -> str | None:
        """A warning, if it buys where the bid has sold or sells where that has bought."""
        if bid is None:
            return None
        own = self.series
        # Until the prices are out, the bid may have cleared at any.
        least_mw, most_mw = (
            Series.overlay(
                [bid.cleared(Series.of(own.start, own.end - own.start, [price])), bid.cleared(prices_eur_mwh)]
            )
            .resample(own.start, own.end, own.step)
            .values
            for price in (-1e6, 1e6)
        )
        is_bought_instead = (own.values < -SPARE_MW) & (least_mw >= 0) & (most_mw > 0)
        is_sold_instead = (own.values > SPARE_MW) & (most_mw <= 0) & (least_mw < 0)
        opposed = np.flatnonzero(is_bought_instead | is_sold_instead)
        if not len(opposed):
            return None
        first = iso(own.start + int(opposed[0]) * own.step)
        where = f"in {len(opposed)} of {len(own.values)} steps, first at {first}"
        return f"the volumes are on the other side than the bid {where}; check that a sale is positive"


def beyond_the_plant(plant: Plant, volumes_mw: Series) -> tuple[datetime, str] | None:
    """The first step with a trade that the plant could never carry out, and why."""
    most_bought_mw = plant.grid.import_limit_mw or plant.electrolyzer.standby_mw
    for sign, side, most_mw, cure in (
        (1, "a sale", plant.generation_mw, "generate; check the unit, and that a purchase is negative"),
        (
            -1,
            "a purchase",
            min(most_bought_mw, plant.max_consumption_mw),
            "import; check that a sale is positive, and grid.import_limit_mw",
        ),
    ):
        if len(beyond := np.flatnonzero(sign * volumes_mw.values > (1 + SPARE_SHARE) * most_mw + SPARE_MW)):
            moment = volumes_mw.start + int(beyond[0]) * volumes_mw.step
            trade = f"{side} of {abs(volumes_mw.values[beyond[0]]):g} MW at {iso(moment)}"
            return moment, f"{trade} is more than the {most_mw:.4g} MW that the plant can {cure}"
    return None
