"""The readings of one sensor as they follow each other."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal

from model.days import MINUTE
from model.operation.readings import Amount

Trust = Literal["measured", "calculated", "not credible"]
"""Where an estimate comes from. One whose sensor is not credible is calculated too."""

UNPROVEN_READINGS = 4
"""So few readings in a row say nothing yet of how a sensor behaves, so none of them is taken for a spike."""
CONFIRMATION = 3 * MINUTE
"""How long a stream must keep to a value that cannot follow from its last, before that is believed."""
LONGEST_BEAT = 20 * MINUTE


@dataclass(frozen=True)
class Stream:
    last: Amount | None = None
    gap: timedelta = timedelta(0)
    """Between the last two readings."""
    count: int = 0
    """How many readings have come without a pause. The first is a lone one, as if typed by hand."""

    def then(self, reading: Amount, max_age: timedelta) -> "Stream":
        if self.last is None:
            return Stream(reading, count=1)
        gap = reading.time - self.last.time
        is_unbroken = timedelta(0) <= gap <= max(max_age, min(3 * self.gap, LONGEST_BEAT))
        return Stream(reading, gap, self.count + 1 if is_unbroken else 1)

    def is_live(self, now: datetime, max_age: timedelta) -> bool:
        return self.last is not None and timedelta(0) <= now - self.last.time <= max_age


def smoothed(mean: float, value: float, elapsed: timedelta, memory: timedelta) -> float:
    """A running mean that forgets with the time constant `memory`, however often it is given a value."""
    return value + (mean - value) * math.exp(-max(elapsed / memory, 0.0))
