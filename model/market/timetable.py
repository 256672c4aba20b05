"""When a bid or an offer is made. All three times are on the day before delivery."""

from datetime import date, datetime, time
from typing import NamedTuple, Self

from model.days import DAY, MARKET_TIME, local_time


class Timetable(NamedTuple):
    due: datetime
    final: datetime
    """After this, it is not remade."""
    gate: datetime
    """From then on, none is made at all."""

    @classmethod
    def of(cls, day: date, *, due: time, final: time, gate: time) -> Self:
        return cls(*(local_time(day - DAY, each, MARKET_TIME) for each in (due, final, gate)))
