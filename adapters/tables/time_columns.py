"""The columns that say when each row applies, and the time zone that the file gives them."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from adapters.settings import TableSettings
from adapters.tables.cells import cell_of
from adapters.tables.header import TIME_WORDS, Header, words
from adapters.tables.layout import is_dated
from adapters.tables.marks import END_WORDS, START_WORDS, Mark, stated_mark
from adapters.tables.numbered import STEP_NUMBER
from adapters.tables.stamps import parse_stamp
from adapters.tables.times import Zone
from adapters.tables.units import unit_in

_OTHER_TIME = r"\b(issued?|created|updated|published|run|exported|generated|downloaded|erstellt)\b"
_ZONE_COLUMN = r"^(time zone|tz|zeitzone|tidszone|utc offset)\b"
_WINTER_ONLY = (
    r"\b(no|without|keine?|ohne|uden) (dst|daylight|summer|sommer)|standard time|winter ?(time|zeit)|normal(zeit|tid)"
)
_WITH_SUMMER = r"\b([ce]est|mesz|dst|summer|sommer\w*|brussels|amsterdam|berlin|copenhagen|paris|helsinki|london)\b"
_BY_OFFSET = {0: "Europe/Lisbon", 1: "Europe/Copenhagen", 2: "Europe/Helsinki"}
_ZONE_NAMES = {
    "Europe/Copenhagen": r"\b(ces?t|mes?z|danish time|dansk tid|central european)\b|(time|hour) ?dk\b",
    "Europe/Helsinki": r"\b(ees?t|finnish time|eastern european)\b",
    "Europe/Lisbon": r"\b(wet|bst|western european|uk time)\b",
}


@dataclass(frozen=True)
class TimeColumns:
    column: int
    clock_column: int | None
    """Where the time of day stands, if not beside the date."""
    zone_column: int | None
    """Where each row names its time zone, if it does."""
    is_numbered: bool
    """That column counts the steps of the day."""
    end_column: int | None
    """Where each row says when it ends, beside its start."""
    mark: Mark | None
    """None if nothing says where in its step a time lies."""
    zone: Zone
    all: list[int]


def find_time_columns(header: Header, options: TableSettings, site_zone: tzinfo) -> TimeColumns:
    dated = [column for column, name in enumerate(header.names) if is_dated(name, header.first_row, column)]
    if options.time_column:
        column = header.named(options.time_column, "time_column", dated)
    elif dated:
        column = min(dated, key=lambda column: _rank(header, column))
    else:
        raise header.place.error(header.rows[0][0], "this row has no date and time, such as 2025-01-31T12:00:00Z")
    zone_columns = header.matching(_ZONE_COLUMN)
    clocks = sorted(_clock_columns(header, {*dated, *zone_columns}), key=lambda each: _rank_of_a_clock(header, each))
    has_clock = not re.fullmatch(r"[\w./ -]{6,11}(T00:00:00)?", header.first_row[column])
    clock_column = None if has_clock or not clocks else clocks[0]
    named_by = " ".join(header.names[each] for each in (column, clock_column) if each is not None)
    zone_column = zone_columns[0] if zone_columns and not zone_named(named_by) and not options.timezone else None
    stated = ZoneInfo(options.timezone) if options.timezone else _stated_zone(header, named_by, zone_column, site_zone)
    return TimeColumns(
        column=column,
        clock_column=clock_column,
        zone_column=zone_column,
        is_numbered=clock_column is not None and bool(STEP_NUMBER.fullmatch(header.first_row[clock_column])),
        end_column=next((each for each in header.matching(END_WORDS, dated) if each != column), None),
        mark=options.times_mark or stated_mark(header, column, clock_column),
        zone=Zone(stated or site_zone, is_assumed=stated is None),
        all=dated + clocks + zone_columns,
    )


def _clock_columns(header: Header, taken: set[int]) -> Iterator[int]:
    """A cell such as `22:15` is a time of day under any name. A bare number is one only under the name of a time."""
    for column, cell in enumerate(header.first_row):
        is_clock = re.fullmatch(r"\d\d?([:.]\d\d){0,2}(\s?[AaPp][Mm])?(\s*[-\u2013]\s*[\d:.]+)?", cell)
        if column in taken or not (is_clock or STEP_NUMBER.fullmatch(cell)):
            continue
        if ":" in cell or (re.search(TIME_WORDS, header.words[column]) and not unit_in(header.words[column])):
            yield column


def _rank(header: Header, column: int) -> tuple[bool, ...]:
    """Lower is better: the step's own start, in UTC."""
    text = header.words[column]
    stamp = parse_stamp(header.first_row[column])
    is_absolute = "utc" in text or bool(stamp and stamp.zone)
    is_other, is_end, is_start = (bool(re.search(each, text)) for each in (_OTHER_TIME, END_WORDS, START_WORDS))
    return is_other, is_end, not is_absolute, not is_start


def _rank_of_a_clock(header: Header, column: int) -> tuple[int, ...]:
    """A clock goes before a number, and a finer number first. UTC goes last, since the date may be the local one."""
    text = header.words[column]
    kinds = 0 if ":" in header.first_row[column] else len({cell_of(row, column) for row in header.rows})
    return ":" not in header.first_row[column], "utc" in text, bool(re.search(END_WORDS, text)), -kinds


def _stated_zone(header: Header, name: str, zone_column: int | None, site_zone: tzinfo) -> tzinfo | None:
    """By the column's header, a column of its own, the lines around the table, or the publisher's habit."""
    # When the file was made says nothing of the times in it.
    notes = "\n".join(line for line in header.notes.splitlines() if not re.search(_OTHER_TIME, words(line)))
    declared = re.search(rf"(?i)\b{re.escape(name)} in (UTC|[A-Z]\w+/[\w/+-]+)", notes)
    # Open-Meteo names a zone too, but keeps to this one offset through a clock change.
    offset = re.search(r"(?im)^utc.offset.seconds\W+?(-?\d{1,5})$", notes)
    said = "" if zone_column is None else header.first_row[zone_column]
    said = said or (declared[1] if declared else offset[1] if offset else header.stated("(?:time.?zone|tz|zeitzone)"))
    zone = zone_named(name) or zone_named(said)
    if zone is None and said and not re.search(f"local|{_WINTER_ONLY}", words(said)):
        raise header.place.error(header.line, f"the time zone {said!r} is unknown", "timezone=NAME")
    if zone is None and "local" not in words(name):
        notes = re.sub(r"(?i)\b(not|nicht|ikke) (in )?(utc|gmt)", "", notes)
        zone = zone_named(notes) or zone_named(header.publisher.timezone)
    if re.search(_WINTER_ONLY, words(f"{name} {said} {notes}")):
        return timezone((zone or site_zone).utcoffset(datetime(2025, 1, 1)) or timedelta(0))  # noqa: DTZ001
    return zone


@lru_cache(maxsize=64)
def zone_named(text: str) -> tzinfo | None:
    """The time zone in a text: a name, an abbreviation, or an offset, which alone may be in seconds."""
    for name in re.findall(r"\b(?:Europe|Atlantic|Africa|America|Asia|Australia|Etc)/[\w/+-]+", text):
        with contextlib.suppress(KeyError, ValueError, OSError):
            return ZoneInfo(name)
    if re.fullmatch(r"0|-?[1-4]?\d{2}00", text):
        return timezone(timedelta(seconds=int(text)))
    offset = re.search(r"(?i)(?:^|utc|gmt) ?([+-])(1[0-4]|0?\d)(?::?([03]0))?\b", text)
    if offset and not re.search(_WITH_SUMMER, words(text)):
        return timezone(int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0)))
    for name, pattern in _ZONE_NAMES.items():
        if re.search(pattern, words(text)):
            return ZoneInfo(name)
    if offset and offset[1] == "+" and int(offset[2]) in _BY_OFFSET:
        return ZoneInfo(_BY_OFFSET[int(offset[2])])
    return UTC if re.search(r"(utc|\bgmt|\bzulu|\ben tu|^z)\b", words(text)) else None
