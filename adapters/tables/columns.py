"""A table whose rows are this plant's and have their times, from which any column can be read."""

from dataclasses import dataclass
from datetime import timedelta, tzinfo
from functools import cached_property, partial
from typing import Generic, Self, TypeVar

import numpy as np

from adapters.settings import TableSettings
from adapters.tables.cells import cell_of
from adapters.tables.header import Header
from adapters.tables.marks import MARK_OFFERS, has_whole_days_only_as_ends
from adapters.tables.numbers import parse_numbers
from adapters.tables.quantities import Quantity
from adapters.tables.row_times import RowTimes, read_times
from adapters.tables.selection import columns_for_the_zone, select_rows, where_offers
from adapters.tables.steps import as_series, in_order, means_between_instants, step_lengths
from adapters.tables.table import Table
from adapters.tables.time_columns import TimeColumns, find_time_columns
from adapters.tables.times import Whole
from model.days import MINUTE
from model.plant.site import Site
from model.series import Floats, Series

Options = TypeVar("Options", bound=TableSettings)
_BAD = ("bad", "invalid", "missing", "not available", "mangler", "ungültig")
_NO_VALUE = -9999


@dataclass(frozen=True)
class Columns(Generic[Options]):
    header: Header
    options: Options
    time_columns: TimeColumns
    free: list[int]
    """Those that may hold the values."""
    labels: list[int]
    """Those that may tell two rows apart."""
    site_zone: tzinfo

    @classmethod
    def under(cls, header: Header, site: Site, options: Options) -> Self:
        """Raises OtherZoneError."""
        header, labels = select_rows(header, site.bidding_zone, options)
        times = find_time_columns(header, options, site.zone)
        taken = {*times.all, *labels}
        free = [column for column, name in enumerate(header.names) if name and column not in taken]
        return cls(header, options, times, columns_for_the_zone(header, site.bidding_zone, free), free, site.zone)

    @cached_property
    def times(self) -> RowTimes:
        return read_times(self.header, self.time_columns, self.options)

    @property
    def chosen(self) -> int | None:
        """By the option `column`."""
        return self.header.named(self.options.column, "column", self.free) if self.options.column else None

    def cells(self, column: int) -> list[str]:
        return [cell_of(row, column) for row in self.times.rows]

    def numbers(self, column: int) -> Floats:
        """In the order of the file. A value that is marked as bad is unknown."""
        header = self.header
        is_plain = header.grid.separator != ";"
        values = parse_numbers(header.place, self.times.lines, self.cells(column), self.options.decimal, plain=is_plain)
        for quality in header.matching(r"^(quality|kvalitet|qualität)\b"):
            values[[cell.lower() in _BAD for cell in self.cells(quality)]] = np.nan
        values[values == _NO_VALUE] = np.nan
        return values

    def table(self, quantity: Quantity, values: Floats | None = None, *, is_sparse: bool = False) -> Table:
        """`values` take the place of the column's own. It spans from the first to the last, or if sparse, all rows."""
        place = self.header.place
        values = self.numbers(quantity.column) if values is None else values
        mark = self.times.mark or quantity.mark
        seconds = self.times.seconds(place, values, are_ends=mark == "end")
        tell_apart = partial(
            where_offers, self.header, labels=[each for each in self.labels if each != quantity.column]
        )
        seconds, values, lines = in_order(place, seconds, values, np.array(self.times.lines), offers=tell_apart)
        counted = np.flatnonzero(is_sparse | ~np.isnan(values))
        if len(counted) < 2:
            name = self.header.names[quantity.column]
            raise place.error(None, f"{name!r} has fewer than two values, so the length of a step cannot be told")
        span = slice(counted[0], counted[-1] + 1)
        seconds, values, lines = seconds[span], values[span], lines[span]
        if mark == "end":
            step, backwards = step_lengths(place, -seconds[::-1], lines[::-1])
            lengths = backwards[::-1]
            seconds = seconds - lengths
        else:
            step, lengths = step_lengths(place, seconds, lines)
        if mark is None and has_whole_days_only_as_ends(seconds, step, self.times.written_in, self.site_zone):
            cause = "the times run from a step after midnight up to a midnight, so they may mark the end of each step"
            raise place.error(int(lines[0]), f"{cause}; say which", *MARK_OFFERS)
        values = quantity.converted(place, values, hours=lengths / 3600, lines=lines, seconds=seconds)
        series = as_series(seconds, values, lengths, step)
        series = means_between_instants(series) if mark == "instant" else series
        return self.described(quantity, series, mark or "start", seconds=seconds, lines=lines)

    def described(self, quantity: Quantity, series: Series, mark: str, *, seconds: Whole, lines: Whole) -> Table:
        """The rows on `lines` begin at `seconds`."""
        taken = self._describe(quantity, mark, series.step)
        return Table(series, taken, self._stated(quantity), self.header.place, _seconds=seconds, _lines=lines)

    def _stated(self, quantity: Quantity) -> dict[str, str]:
        stated = {
            "unit": quantity.unit if quantity.is_stated else None,
            "timezone": None if self.times.zone.is_assumed else str(self.times.zone.info),
            "times_mark": self.times.mark,
        }
        return {key: value for key, value in stated.items() if value}

    def _describe(self, quantity: Quantity, mark: str, step: timedelta) -> str:
        names = self.header.names
        times = self.times
        columns = (self.time_columns.column, self.time_columns.clock_column)
        if all(stamp.zone for stamp in times.stamps):
            zone = "the zone that each states"
        elif times.zone.is_assumed:
            zone = f"{times.zone.info} (assumed: site.timezone)"
        else:
            zone = str(times.zone.info)
        details = [
            f"values from {names[quantity.column]!r} in {quantity.unit}",
            f"{mark} times from {' and '.join(repr(names[each]) for each in columns if each is not None)} in {zone}",
        ]
        if any(stamp.order_is_open for stamp in times.stamps):
            details.append("month first" if times.is_month_first else "day first")
        details.append(f"{step // MINUTE}-minute steps")
        if self.header.grid.sheet:
            details.append(f"sheet {self.header.grid.sheet!r}")
        return ", ".join(details)
