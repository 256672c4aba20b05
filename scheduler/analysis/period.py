"""The whole days that a set of files has in common, and the problem of planning them all at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Self

from adapters.tables.table import Table
from model.days import DAY, day_bounds, day_of, days_between, edges_between, iso
from model.errors import InputError
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.schedule.problem import Day, split_into_days
from scheduler.analysis.history import History


def shared_days(plant: Plant, tables: Sequence[Table]) -> tuple[date, date]:
    """The first and the last whole day that all the tables span."""
    zone = plant.site.zone
    first = day_of(max(table.series.start for table in tables) - timedelta.resolution, zone) + DAY
    last = day_of(min(table.series.end for table in tables), zone) - DAY
    if last < first:
        spans = (f"{each.place.path} covers {iso(each.series.start)} to {iso(each.series.end)}" for each in tables)
        raise InputError(f"the files have no whole day of {zone} in common: {'; '.join(spans)}")
    return first, last


@dataclass(frozen=True)
class Period:
    first: date
    last: date
    start: datetime
    end: datetime

    @classmethod
    def within(cls, plant: Plant, tables: Sequence[Table], first: date | None, last: date | None) -> Self:
        """From `first` to `last`, by default as far as all the tables reach. Raises InputError at any gap."""
        zone = plant.site.zone
        if first and last and last < first:
            raise InputError(f"the last day, {last}, is before the first, {first}")
        earliest, latest = shared_days(plant, tables)
        first = first or min(earliest, last or earliest)
        last = last or max(latest, first)
        period = cls(first, last, day_bounds(first, zone)[0], day_bounds(last, zone)[1])
        for table in tables:
            table.require(period.start, period.end)
        return period

    @property
    def days(self) -> list[date]:
        return list(days_between(self.first, self.last))

    def as_days(self, plant: Plant, history: History) -> tuple[Day, ...]:
        """The period with every price and the wind known in advance."""
        edges = edges_between(self.start, self.end, history.prices_eur_mwh.step)
        prices, wind_mw, solar_mw = (
            [0.0] * (len(edges) - 1) if series is None else series.means(edges).tolist()
            for series in (history.prices_eur_mwh, history.wind_mw, history.solar_mw)
        )
        slots = (Slot(*span, prices[at], wind_mw[at], solar_mw=solar_mw[at]) for at, span in enumerate(pairwise(edges)))
        return split_into_days(plant, slots)
