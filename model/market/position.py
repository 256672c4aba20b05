"""The position: what has been sold for each step, from which every departure is an imbalance."""

import math
from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

from model.days import HOUR, MARKET_TIME, MINUTE, day_bounds, iso
from model.errors import InputError
from model.plant.plant import Plant
from model.series import Series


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
        most_mw = 1.1 * max(plant.generation_mw, plant.max_consumption_mw)
        for at, mw in enumerate(own.values.tolist()):
            moment = iso(start + at * own.step)
            if math.isnan(mw):
                raise InputError(f"there is no volume for {moment}; the market's day is {iso(start)} to {iso(end)}")
            if abs(mw) > most_mw:
                raise InputError(f"{mw:g} MW at {moment} is more than the plant can trade; give the volumes in MW")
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
