"""Finding a table's header, and the columns that say when and where each row applies."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, timedelta, timezone, tzinfo
from functools import cached_property
from itertools import chain, islice, zip_longest
from zoneinfo import ZoneInfo

from adapters.settings import TableSettings
from adapters.tables.cells import Grid, Row, grids
from adapters.tables.place import Place
from adapters.tables.stamps import parse_number_stamp, parse_stamp
from adapters.tables.times import Zone

SEARCHED_ROWS = 60
_USUAL_COLUMNS = {
    "files.prices": "price_eur_mwh",
    "files.imbalance": "price_eur_mwh",
    "files.wind": "wind_mw",
    "files.solar": "solar_mw",
    "files.position": "export_mw",
}
_TIME = r"\b(time|date|datetime|timestamp|hours?|mtu|start|period|utc|minutes|dato|tid|tidspunkt|datum|zeit|uhrzeit)\b"
_END = r"\b(end|ending|to|until|slut|bis)\b"
_OTHER_TIME = r"\b(issued?|created|updated|published|run)\b"


def words(text: str) -> str:
    """A header as lower-case words: `DayAheadPriceEUR` and `day-ahead price [€]` are both `day ahead price eur`."""
    text = unicodedata.normalize("NFKC", text).replace("€", " eur ").replace("%", " percent ")
    text = re.sub(r"(?i)([mk])wh?(?![a-z])", lambda unit: f" {unit[0].lower()} ", text)
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


@dataclass(frozen=True)
class Header:
    place: Place
    grid: Grid
    preamble: str
    """The title and comment lines above it."""
    line: int
    names: list[str]
    first_row: list[str]
    rows: Iterator[Row]

    @cached_property
    def words(self) -> list[str]:
        return [words(name) for name in self.names]

    def matching(self, pattern: str) -> list[int]:
        """The columns whose header matches. Spaces in the pattern may be absent from it, as in `SPOTPRICEEUR`."""
        pattern = pattern.replace(" ", " ?")
        return [column for column, text in enumerate(self.words) if re.search(pattern, text)]

    def stated(self, what: str) -> str:
        """What a column of its own, or a line above the header, says that the file's unit or the like is."""
        cells = [self.first_row[column] for column in self.matching(f"^{what}$") if column < len(self.first_row)]
        above = re.search(rf"(?im)^\W*{what}s?\b[\s:=]+(.+)$", self.preamble)
        return " ".join([*cells, *([above[1]] if above else [])])

    def named(self, name: str, option: str) -> int:
        if words(name) not in self.words:
            raise self.error(f"there is no column {name!r}", option)
        return self.words.index(words(name))

    def error(self, cause: str, option: str) -> Exception:
        listed = ", ".join(repr(name[:40]) for name in self.names[:30] if name)
        return self.place.error(self.line, f"{cause}; the columns are {listed}", option)


def find_header(place: Place, options: TableSettings) -> Header:
    """The header of the first way to see the file that has one: a row of names, with dated rows under it."""
    for grid in grids(place, options):
        top = list(islice(grid.rows, SEARCHED_ROWS))
        table = [row for row in top if not row[1][0].startswith("#")]
        for index, (line, names) in enumerate(table):
            below = table[index + 1 : index + 5]
            has_units = bool(below) and _is_units_row(below[0][1])
            data = below[has_units:]
            if data and _heads(names, [cells for _, cells in data[:2]]):
                if has_units:
                    names = [f"{name} {unit}".strip() for name, unit in zip_longest(names, below[0][1], fillvalue="")]  # noqa: PLW2901
                preamble = "\n".join(" ".join(cells) for number, cells in top if number < line)
                rows = chain((row for row in top if row[0] >= data[0][0]), grid.rows)
                return Header(place, grid, preamble, line=line, names=names, first_row=data[0][1], rows=rows)
    cause = "no header with dated rows under it was found; begin the table with a line such as "
    raise place.error(1, cause + repr(f"time,{_USUAL_COLUMNS[place.section]}"))


def _is_units_row(cells: list[str]) -> bool:
    return all(re.fullmatch(r"((eur|dkk|[mk]wh?|percent|utc|ces?t|per|m s) ?)*", words(cell)) for cell in cells)


def _heads(names: list[str], rows: list[list[str]]) -> bool:
    if len(names) < 2 or any(parse_stamp(name) for name in names):
        return False
    return any(_is_dated(name, row, column) for column, name in enumerate(names) for row in rows[:1] if len(row) > 1)


def _is_dated(name: str, row: list[str], column: int) -> bool:
    cell = row[column] if column < len(row) else ""
    return bool(parse_stamp(cell) or (re.search(_TIME, words(name)) and parse_number_stamp(cell)))


@dataclass(frozen=True)
class TimeColumns:
    column: int
    clock_column: int | None
    """Where the time of day stands, if not beside the date."""
    marks_end: bool
    zone: Zone
    is_day_first: bool
    """The publisher is known to write the day first."""
    all: list[int]


def find_time_columns(header: Header, options: TableSettings, site_zone: tzinfo) -> TimeColumns:
    dated = [column for column, name in enumerate(header.names) if _is_dated(name, header.first_row, column)]
    if options.time_column:
        column = header.named(options.time_column, "time_column=NAME")
    else:
        column = min(dated, key=lambda column: _rank(header, column))
    clocks = [
        other
        for other, cell in enumerate(header.first_row[: len(header.names)])
        if other not in dated
        and re.search(_TIME, header.words[other])
        and re.fullmatch(r"\d\d?([:.]\d\d){0,2}(\s?[AaPp][Mm])?(\s*[-\u2013]\s*[\d:.]+)?", cell)
    ]
    has_clock = not re.fullmatch(r"[\w./ -]{6,11}(T00:00:00)?", header.first_row[column])
    clock_column = None if has_clock or not clocks else clocks[0]
    named_by = " ".join(header.names[each] for each in (column, clock_column) if each is not None)
    is_publisher = bool(re.search(r"\bmtu\b|elspot|nord ?pool", words(named_by + " " + header.preamble)))
    stated = ZoneInfo(options.timezone) if options.timezone else _stated_zone(header, named_by)
    zone = Zone(stated or site_zone, is_assumed=stated is None)
    marks_end = bool(re.search(_END, words(named_by))) and not re.search(r"\b(start|from)\b", words(named_by))
    return TimeColumns(column, clock_column, marks_end, zone=zone, is_day_first=is_publisher, all=dated + clocks)


def _rank(header: Header, column: int) -> tuple[bool, bool, bool]:
    """Lower is better: the step's own start, in UTC."""
    text = header.words[column]
    stamp = parse_stamp(header.first_row[column])
    is_absolute = "utc" in text or bool(stamp and stamp.zone)
    return bool(re.search(_OTHER_TIME, text)), bool(re.search(_END, text)), not is_absolute


def _stated_zone(header: Header, name: str) -> tzinfo | None:
    """The zone that the column's header names, or else the lines above it."""
    if declared := re.search(rf"(?i)\b{re.escape(name)} in (UTC|[A-Z]\w+/[\w/+-]+)", header.preamble):
        try:
            return ZoneInfo(declared[1])
        except (KeyError, ValueError, OSError):
            raise header.place.error(1, f"the time zone {declared[1]!r} is unknown", "timezone=NAME") from None
    for text in (name, header.preamble) if "local" not in words(name) else (name,):
        if offset := re.search(r"(?i)(?:utc|gmt) ?([+-](?:1[0-4]|0?\d))\b", text):
            return timezone(timedelta(hours=int(offset[1])))
        if re.search(r"\b(ces?t|mes?z|elspot|nord ?pool)\b|(time|hour) ?dk\b", words(text)):
            return ZoneInfo("Europe/Copenhagen")
        if re.search(r"\bees?t\b", words(text)):
            return ZoneInfo("Europe/Helsinki")
        if re.search(r"(utc|\bgmt)\b", words(text)):
            return UTC
    return None
