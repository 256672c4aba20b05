"""What a column holds, and how that becomes EUR/MWh or MW."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from adapters.tables.place import Place
from adapters.tables.times import Whole
from model.series import Floats

RESET_HOURS = 20
RISING_HOURS = 10
RISES = 6
"""A column of amounts that rises so often, and goes so long without a fall, is a running total."""


@dataclass(frozen=True)
class Quantity:
    column: int
    unit: str
    convert: Callable[[Floats, Floats], Floats]
    """From the file's values and each row's hours to EUR/MWh or the farm's MW."""
    low: float
    high: float
    beyond: str
    """What a value outside `low` to `high` means."""
    offers: tuple[str, ...] = ()
    """The options that may mend that, or values that are too small."""
    is_stated: bool = True
    """The file or an option gives the whole unit."""
    doubt_below: float = 0.0
    """If no value in the file is as large as this, the unit is probably another."""
    is_metered_amount: bool = False
    """Meters also show these as running totals."""
    mark: Literal["end", "instant"] | None = None
    """What its times mark, unless the file says."""

    def converted(self, place: Place, values: Floats, *, hours: Floats, lines: Whole, seconds: Whole) -> Floats:
        """Of rows in the order of time. Raises TableError if they cannot be so."""
        if 0 < np.nanmax(np.abs(values), initial=0.0) < self.doubt_below:
            cause = f"the values are all too small to be in {self.unit}; state the unit"
            raise place.error(int(lines[0]), cause, *self.offers)
        if self.is_metered_amount and _only_rises(values, seconds):
            cause = "the values only rise, or start again each day, so they are a running total"
            raise place.error(int(lines[0]), f"{cause}; give the amount of each step, or the power")
        converted = self.convert(values, hours)
        if len(beyond := np.flatnonzero((converted < self.low) | (converted > self.high))):
            row = beyond[np.argmin(lines[beyond])]
            cause = f"{values[row]:g} taken as {converted[row]:g} {self.beyond}"
            raise place.error(int(lines[row]), cause, *self.offers)
        return converted.round(6)


def _only_rises(values: Floats, seconds: Whole) -> bool:
    """Apart from resets, which are about a day apart or more."""
    known = ~np.isnan(values)
    changes = np.diff(values[known])
    elapsed = (seconds[known] - seconds[0]) / 3600
    falls = np.flatnonzero(changes < 0)
    are_resets = (values[known][falls + 1] <= values[known][falls] / 4).all()
    if elapsed[-1] < RISING_HOURS or not are_resets or (np.diff(elapsed[falls]) < RESET_HOURS).any():
        return False
    return bool((changes > 0).sum() >= RISES * max(len(falls), 1))
