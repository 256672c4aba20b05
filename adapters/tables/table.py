"""What has been read from a file."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from adapters.tables.place import Place
from adapters.tables.times import Whole
from model.days import iso
from model.market.settlement import ImbalancePrices
from model.series import Series

SHORTAGE = "shortage"
"""The name of the second imbalance price, beside the table's own."""


@dataclass(frozen=True, eq=False)
class Table:
    """A file's prices in EUR/MWh or wind in the farm's MW, with NaN in its gaps."""

    series: Series
    taken: str
    """Which columns, unit and time zone were taken."""
    stated: dict[str, str]
    """The `unit`, the `timezone` and the `times_mark`, where they were not assumed."""
    place: Place
    _seconds: Whole
    _lines: Whole
    beside: Mapping[str, Series] = field(default_factory=dict)
    """What other columns hold, by name."""
    with_placeholders: Series | None = None
    """As it stands in the file, if that has zeros for what is not yet published."""

    @property
    def imbalance_prices(self) -> ImbalancePrices:
        """Of a file of those."""
        return ImbalancePrices(self.series, self.beside.get(SHORTAGE))

    def line_at(self, moment: datetime) -> int:
        return int(self._lines[max(bisect_right(self._seconds, moment.timestamp()) - 1, 0)])

    def require(self, start: datetime, end: datetime) -> None:
        """Raise InputError, naming the place, unless the table has every step of the period."""
        series = self.series
        part = series.between(start, end)
        gaps = np.flatnonzero(np.isnan(part.values))
        if not len(gaps):
            return
        moment = part.start + int(gaps[0]) * part.step
        if self.with_placeholders and self.with_placeholders.at(moment) is not None:
            cause = f"from {iso(moment)} it has only zeros, which stand for prices that are not yet published"
            raise self.place.error(self.line_at(moment), f"{cause}; fetch it again, or choose other days")
        if start < series.start or end > series.end:
            cause = f"it covers {iso(series.start)} to {iso(series.end)}, but {iso(start)} to {iso(end)} is needed"
            raise self.place.error(None, f"{cause}; choose other days")
        cause = f"there is a gap here: no value for {iso(moment)}; fill it, or choose days without it"
        raise self.place.error(self.line_at(moment), f"{cause} (--day, or --from and --to)")
