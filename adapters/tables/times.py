"""From a column of stamps to UTC: the order of day and month, and local times through the clock changes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, tzinfo
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from adapters.tables.place import Place
from adapters.tables.stamps import Stamp
from model.series import Floats

Whole = NDArray[np.int64]
SKIPPED = -1
"""In place of a time that the clocks skip, on a row that rightly has no value."""
YEARS = range(1990, 2101)
DATE_ORDERS = ("date_order=day-first", "date_order=month-first")


@dataclass(frozen=True)
class Zone:
    """The time zone of stamps that name none."""

    info: tzinfo
    is_assumed: bool


def is_month_first(place: Place, lines: Sequence[int], stamps: Sequence[Stamp]) -> bool:
    """Whether dates such as 01/02/2025 have the month first, by what the file itself shows."""
    dates: dict[tuple[int, int, int], int] = {}
    for line, stamp in zip(lines, stamps, strict=True):
        if stamp.order_is_open:
            dates.setdefault((stamp.year, stamp.month, stamp.day), line)
    day_first = next((line for (_, _, first), line in dates.items() if first > 12), None)
    month_first = next((line for (_, second, _), line in dates.items() if second > 12), None)
    if day_first and month_first:
        raise place.error(month_first, f"the month comes first here, but the day on line {day_first}; mend the dates")
    if day_first or month_first or all(month == day for _, month, day in dates):
        return bool(month_first)
    swapped_is_unbroken = _is_unbroken((year, day, month) for year, month, day in dates)
    if _is_unbroken(dates) != swapped_is_unbroken:
        return swapped_is_unbroken
    (year, second, first), line = next((key, line) for key, line in dates.items() if key[1] != key[2])
    cause = f"the date {first:02}/{second:02}/{year} could have the day or the month first; say which"
    raise place.error(line, cause, *DATE_ORDERS)


def _is_unbroken(dates: Iterable[tuple[int, int, int]]) -> bool:
    try:
        days = sorted(date(*parts) for parts in dates)
    except ValueError:
        return False
    return (days[-1] - days[0]).days == len(days) - 1


def to_utc(
    place: Place, lines: Sequence[int], stamps: Sequence[Stamp], values: Floats, zone: Zone, month_first: bool
) -> Whole:
    """Each row's start in seconds since 1970."""
    seconds = np.empty(len(stamps), dtype=np.int64)
    repeated: dict[tuple[int, int], list[int]] = defaultdict(list)
    for row, (line, stamp) in enumerate(zip(lines, stamps, strict=True)):
        moment = (
            datetime.combine(date_of(place, line, stamp, month_first), time(), stamp.zone or zone.info) + stamp.clock
        )
        seconds[row] = early = int(moment.timestamp())
        late = early if stamp.zone else int(moment.replace(fold=1).timestamp())
        if late > early:
            repeated[early, late].append(row)
        elif late < early and np.isnan(values[row]):
            seconds[row] = SKIPPED
        elif late < early:
            cause = f"{moment:%Y-%m-%d %H:%M} does not exist in {zone.info}; give the zone that the times are in"
            raise place.error(line, cause, "timezone=UTC")
    moves = np.sign(np.diff(seconds))
    direction = moves.sum() / max(np.abs(moves).sum(), 1)
    for (early, late), rows in repeated.items():
        shown = f"{datetime.fromtimestamp(early, UTC).astimezone(zone.info):%Y-%m-%d %H:%M}"
        if len(rows) == 1 and zone.is_assumed:
            cause = f"{shown} comes twice in {zone.info}, but once here; give the zone that the times are in"
            raise place.error(lines[rows[0]], cause, "timezone=UTC")
        if len({values[row] for row in rows}) > 1 and abs(direction) < 0.6:
            cause = f"{shown} comes twice in {zone.info}, and unsorted rows do not show which is which; sort them"
            raise place.error(lines[rows[0]], cause)
        seconds[_second_pass(rows if direction >= 0 else rows[::-1], values)] = late
    return seconds


def _second_pass(rows: list[int], values: Floats) -> list[int]:
    """Of the rows for one repeated local time, in time order, those that belong after the clock change."""
    if any(values[a] != values[b] for a, b in pairwise(rows)):
        return [row for row in rows[1:] if values[row] != values[rows[0]]]
    return rows[1:]


def date_of(place: Place, line: int, stamp: Stamp, month_first: bool) -> date:
    month, day = (stamp.day, stamp.month) if month_first and stamp.order_is_open else (stamp.month, stamp.day)
    if stamp.year not in YEARS:
        raise place.error(line, f"the year {stamp.year} is not credible")
    try:
        return date(stamp.year, month, day)
    except ValueError:
        offers = DATE_ORDERS if stamp.order_is_open else ()
        raise place.error(line, f"there is no day {day} of month {month} in {stamp.year}", *offers) from None
