"""Whether a table's times mark the start of each step or its end, by all that the file says or shows."""

import contextlib
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo
from itertools import pairwise
from typing import Literal

import numpy as np

from adapters.tables.header import Header, words
from adapters.tables.place import TableError
from adapters.tables.stamps import Stamp, parse_stamp
from adapters.tables.times import SKIPPED, Whole
from model.days import DAY, HOUR, MARKET_TIME

Mark = Literal["start", "end"]
MARK_OFFERS = ("times_mark=start", "times_mark=end")
START_WORDS = r"\b(start|starting|begin|beginning|beginn|from|von|fra|van|debut|début)\b"
END_WORDS = (
    r"\b(end|ending|ende|he|to|until|slut|til|bis|tot|fin|fine|fim|eo ?p|koniec|konec)\b"
    r"|intervallende|\b(slut|eind|loppu)(tid|tijd|aika)"
)
_STEP = r"(interval|period|step|hour|quarter|mtu|stunde|viertelstunde|minute)\w*"
_IN_THE_NOTES: dict[Mark, str] = {
    "start": rf"\b(start|beginn?(ing)?) (of|de[sr]) (\w+ ){{0,3}}{_STEP}|\b{_STEP} (beginning|starting)\b",
    "end": rf"\b(ende?) (of|de[sr]) (\w+ ){{0,3}}{_STEP}|\b{_STEP} ?end(e|ing)?\b|\b(preceding|previous) (\d+ )?{_STEP}"
    r"|\bright labell?ed\b|^time ?stamps? end$|\bfin d[eu] (l )?(pas|période|intervalle)",
}
_INTERVAL = re.compile(r"(?:\S+ )?(\d\d?):(\d\d)(?::00)? ?[-\u2013] ?(?:\S+ )?(\d\d?):(\d\d)(?::00)?(?: \(?[A-Z]+\)?)?")


def stated_mark(header: Header, column: int, clock_column: int | None) -> Mark | None:
    """By an interval in the row, else by the column's name, else by a note."""
    own = column if clock_column is None else clock_column
    if re.search(r"\d\)? [-\u2013] \d", header.first_row[own]) or _INTERVAL.fullmatch(header.first_row[own]):
        return "start"
    if clock_column is None and (mark := _by_an_interval(header.first_row, parse_stamp(header.first_row[column]))):
        return mark
    name = " ".join(header.meaning(each) for each in {column, own})
    if re.search(START_WORDS, name):
        return "start"
    if re.search(END_WORDS, name):
        return "end"
    # A line with a date tells of the file's period.
    notes = [words(line) for line in header.notes.splitlines() if not re.search(r"(19|20)\d\d", line)]
    return next((mark for mark, said in _IN_THE_NOTES.items() if any(re.search(said, line) for line in notes)), None)


def _by_an_interval(cells: Sequence[str], stamp: Stamp | None) -> Mark | None:
    """Intervals in another zone, beside those in the stamp's own, may fit by chance. Then they say nothing."""
    marks: set[Mark] = set()
    for found in filter(None, map(_INTERVAL.fullmatch, cells)):
        start, end = (timedelta(hours=int(found[at]), minutes=int(found[at + 1])) % DAY for at in (1, 3))
        if stamp is not None and stamp.clock % DAY in (start, end):
            marks.add("start" if stamp.clock % DAY == start else "end")
    return marks.pop() if len(marks) == 1 else None


def with_days_that_end_at_24(stamps: list[Stamp]) -> list[Stamp]:
    """Some write the end of a day as its own 00:00, in a row after all the others."""
    back = [
        row
        for row, (one, other) in enumerate(pairwise(stamps), 1)
        if one[:3] == other[:3] and other.clock < one.clock - HOUR
    ]
    if not back or any(stamps[row].clock or stamps[row - 1].clock < DAY - HOUR for row in back):
        return stamps
    ends = set(back)
    return [stamp._replace(clock=DAY) if row in ends else stamp for row, stamp in enumerate(stamps)]


def shown_mark(stamps: Sequence[Stamp]) -> Mark | None:
    """No step begins at 24:00."""
    clocks = {stamp.clock for stamp in stamps}
    return "end" if DAY in clocks and timedelta(0) not in clocks else None


def has_whole_days_only_as_ends(seconds: Whole, step: int, written_in: tzinfo, site_zone: tzinfo) -> bool:
    """It runs from a step after midnight up to a midnight."""

    def are_whole_days(start: int, end: int, zone: tzinfo) -> bool:
        return all(datetime.fromtimestamp(edge, zone).time() == time() for edge in (start, end))

    first, last = int(seconds[0]), int(seconds[-1])
    as_starts = any(are_whole_days(first, last + step, zone) for zone in (site_zone, MARKET_TIME))
    is_in_utc = written_in is UTC  # Such a file may be for any zone's days.
    zones = (written_in, site_zone, MARKET_TIME) if is_in_utc and step < 3600 else (written_in,)
    return not as_starts and any(are_whole_days(first - step, last, zone) for zone in zones)


def ends_in_utc(stamps: list[Stamp], to_utc: Callable[[list[Stamp]], Whole]) -> Whole:
    """The end of the step before a clock change may be written on the old clock or on the new."""
    clocks = sorted({stamp.clock for stamp in stamps})
    step = min((later - earlier for earlier, later in pairwise(clocks)), default=HOUR)
    with contextlib.suppress(TableError):
        starts = to_utc([stamp._replace(clock=stamp.clock - step) for stamp in stamps])
        if len(np.unique(starts)) == len(starts):
            return np.where(starts == SKIPPED, SKIPPED, starts + int(step.total_seconds()))
    return to_utc(stamps)
