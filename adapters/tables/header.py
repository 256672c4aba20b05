"""Finding a table's header, which may take several rows, and the notes above and below the table."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise

from adapters.settings import TableSettings
from adapters.tables.cells import Grid, Row, grids
from adapters.tables.place import Place, TableError
from adapters.tables.stamps import parse_number_stamp, parse_stamp
from adapters.zones import zones_in

SEARCHED_ROWS = 60
MOST_OFFERS = 8
TIME_WORDS = (
    r"\b(time|date|datetime|timestamp|hours?|mtu|start|period|utc|minutes|dato|tid|tidspunkt|datum|zeit|uhrzeit)\b"
)
_USUAL_COLUMNS = {
    "files.prices": "price_eur_mwh",
    "files.imbalance": "price_eur_mwh",
    "files.wind": "wind_mw",
    "files.solar": "solar_mw",
    "files.position": "export_mw",
    "files.meter": "export_mw",
}
_KEYS = r"zone|area|country|unit|currency|offset"
"""What a block above the table may give values for."""


def words(text: str) -> str:
    """A header as lower-case words: `DayAheadPriceEUR` and `day-ahead price [€]` are both `day ahead price eur`."""
    text = unicodedata.normalize("NFKC", text)
    for sign, word in (("€", "eur"), ("£", "gbp"), ("$", "usd"), ("%", "percent")):
        text = text.replace(sign, f" {word} ")
    text = re.sub(r"(?i)([mk])wh?(?![a-z])", lambda unit: f" {unit[0].lower()} ", text)
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()))


@dataclass(frozen=True)
class Header:
    place: Place
    grid: Grid
    notes: str
    """The lines above and below the table."""
    line: int
    parts: list[list[str]]
    """For each column, what each of the header's rows says."""
    rows: list[Row]
    """Those of the table."""

    @cached_property
    def names(self) -> list[str]:
        return [" ".join(" ".join(parts).split()) for parts in self.parts]

    @cached_property
    def words(self) -> list[str]:
        return [words(name) for name in self.names]

    @cached_property
    def first_row(self) -> list[str]:
        return _padded(self.rows[0][1], len(self.names))[: len(self.names)]

    def matching(self, pattern: str) -> list[int]:
        """The columns whose header matches. Spaces in the pattern may be absent from it, as in `SPOTPRICEEUR`."""
        pattern = pattern.replace(" ", " ?")
        return [column for column, text in enumerate(self.words) if re.search(pattern, text)]

    def stated(self, what: str) -> str:
        """What a column of its own, or else a note, says that the file's unit or the like is."""
        cells = [self.first_row[column] for column in self.matching(f"^{what}$")]
        notes = re.findall(rf"(?im)^\W*{what}s?\b[ \t:=]+(.+)$", self.notes)
        return " ".join(cells or notes[:1])

    def named(self, name: str, key: str, candidates: Sequence[int] = ()) -> int:
        """The column that the option `key` names: by its header, a row or the beginning of that, or its number."""
        wanted = words(name)
        columns = range(len(self.names))
        for found in (
            [column for column in columns if self.names[column] == name],
            [column for column in columns if self.words[column] == wanted],
            [column for column in columns if wanted in map(words, self.parts[column])],
            [column for column in columns if str(column + 1) == name],
            [column for column in columns if len(wanted) > 20 and self.words[column].startswith(wanted)],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                raise self.doubt(f"several columns are called {name!r}", found, key)
        raise self.doubt(f"there is no column {name!r}", candidates, key)

    def doubt(self, cause: str, candidates: Sequence[int], key: str = "column") -> TableError:
        """An error that offers each of these columns, by its number if its name is not its own."""
        if not candidates:
            listed = ", ".join(repr(name) for name in self.names[:30] if name)
            return self.place.error(self.line, f"{cause}; the columns are {listed}")
        names = (self.names[each] if self.names.count(self.names[each]) == 1 else each + 1 for each in candidates)
        return self.place.error(self.line, cause, *(f"{key}={name}" for name in islice(names, MOST_OFFERS)))


def find_headers(place: Place, options: TableSettings) -> Iterator[Header]:
    """That of each sheet with a table, or of the first way to split a text that gives one. There is at least one."""
    has_found_one = False
    for grid in grids(place, options):
        header = _header_of(place, grid)
        if header is not None:
            has_found_one = True
            yield header
        if has_found_one and grid.sheet is None:
            return
    if not has_found_one:
        cause = "no header with dated rows under it was found; begin the table with a line such as "
        raise place.error(1, cause + repr(f"time,{_USUAL_COLUMNS[place.section]}"))


def _header_of(place: Place, grid: Grid) -> Header | None:
    top = list(islice(grid.rows, SEARCHED_ROWS))
    table = [row for row in top if not row[1][0].startswith("#")]
    for index in range(1, len(table)):
        line, cells = table[index]
        if not _may_be_data(cells, following=table[index + 1][1] if index + 1 < len(table) else []):
            continue
        heading = _header_rows(table[:index], cells)
        parts = _by_column([names for _, names in heading])
        if len(parts) < 2 or not any(is_dated(" ".join(each), cells, column) for column, each in enumerate(parts)):
            continue
        rows = [row for row in top if row[0] >= line]
        rows.extend(grid.rows)
        below = _take_footer(rows)
        above = [row for row in top if row[0] < line and row not in heading]
        return Header(place, grid, _as_notes([*above, *below]), line=heading[0][0], parts=parts, rows=rows)
    return None


def is_dated(name: str, row: list[str], column: int) -> bool:
    cell = row[column] if column < len(row) else ""
    return bool(parse_stamp(cell) or (re.search(TIME_WORDS, words(name)) and parse_number_stamp(cell)))


def _has_a_time(cell: str) -> bool:
    return bool(parse_stamp(cell) or parse_number_stamp(cell))


def _may_be_data(cells: list[str], following: list[str]) -> bool:
    """A line such as `Exported,2026-02-03` is a note, although it has a date."""
    if len(cells) < 2 or not any(map(_has_a_time, cells)):
        return False
    is_labelled = cells[0][:1].isalpha() and not parse_stamp(cells[0]) and cells[:1] != following[:1]
    return not is_labelled or any(re.fullmatch(r"\W*\d[\d.,]*\W*", cell) for cell in cells)


def _header_rows(above: list[Row], data: list[str]) -> list[Row]:
    """The row over the data, and those over it for as long as they tell more of each column."""
    heading: list[Row] = []
    for row in reversed(above):
        cells = row[1]
        is_title = len(cells) < 2 or (bool(heading) and not any(cells[1:]))
        if is_title or any(parse_stamp(cell) for cell in cells):
            break
        is_by_column = not cells[0] or len({frozenset(zones_in(cell)) for cell in cells[1:]} - {frozenset()}) > 1
        if heading and not is_by_column and _is_complete([names for _, names in heading], data):
            break
        heading.insert(0, row)
    return heading


def _is_complete(rows: list[list[str]], data: list[str]) -> bool:
    """Whether each column has a name of its own, and one with times is named so."""
    names = _padded([words(" ".join(parts)) for parts in _by_column(rows)], len(data))
    if all(re.fullmatch(r"((eur|dkk|[mk]wh?|percent|utc|ces?t|per|k?m [sh]) ?)*", name) for name in names):
        return False
    in_use = [name for name, cell in zip(names, data, strict=False) if cell]
    is_timed = any(re.search(TIME_WORDS, name) for name, cell in zip(names, data, strict=False) if _has_a_time(cell))
    return is_timed and all(in_use) and len(set(in_use)) == len(in_use)


def _by_column(rows: list[list[str]]) -> list[list[str]]:
    """A cell that a spreadsheet has merged over several columns stands in the first, and is given to them all."""
    width = max(map(len, rows), default=0)
    rows = [_padded(row, width) for row in rows]
    for upper, lower in pairwise(rows):
        for column in range(2, width):
            if not upper[column] and lower[column] and not re.search(TIME_WORDS, words(upper[column - 1])):
                upper[column] = upper[column - 1]
    return [[row[column] for row in rows if row[column]] for column in range(width)]


def _padded(cells: list[str], width: int) -> list[str]:
    return cells + [""] * (width - len(cells))


def _take_footer(rows: list[Row]) -> list[Row]:
    """Undated lines that end the file, such as a total or a credit, are no part of the table."""
    footer: list[Row] = []
    while len(rows) > 1:
        cells = rows[-1][1]
        is_data = re.match(r"\W*\d", cells[0]) or _may_be_data(cells, following=rows[-2][1])
        if is_data and not cells[0].startswith("#"):
            break
        footer.append(rows.pop())
    return footer[:SEARCHED_ROWS][::-1]


def _as_notes(rows: list[Row]) -> str:
    """A line for each row. A block of names with their values under them becomes a line for each name."""
    lines = []
    cells = [[cell for cell in row if cell] for _, row in rows]
    while cells:
        row = cells.pop(0)
        is_names = all(re.fullmatch(r"[A-Za-z_ ]+", cell) for cell in row)
        is_block = is_names and (len(row) > 2 or (len(row) == 2 and all(re.search(_KEYS, words(cell)) for cell in row)))
        if is_block and cells and len(cells[0]) == len(row):
            lines += [f"{name}: {value}" for name, value in zip(row, cells.pop(0), strict=True)]
        else:
            lines.append(" ".join(row))
    return "\n".join(lines)
