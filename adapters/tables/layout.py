"""Finding the table in a file: its header, which may take several rows, and the notes above and below it."""

import csv
import re
from collections.abc import Iterator
from itertools import islice, pairwise

from adapters.settings import TableSettings
from adapters.tables.cells import Grid, Row, grids
from adapters.tables.header import SEARCHED_ROWS, TIME_WORDS, Header, words
from adapters.tables.place import Place, TableError
from adapters.tables.split_dates import with_whole_dates
from adapters.tables.stamps import parse_number_stamp, parse_stamp
from adapters.zones import zones_in

MAX_COLUMNS = 16_384
"""As many as a spreadsheet has."""
_USUAL_COLUMNS = {
    "files.wind": "wind_mw",
    "files.market_wind": "wind_mw",
    "files.solar": "solar_mw",
    "files.position": "export_mw",
    "files.meter": "export_mw",
    "files.reserve_prices": "mfrr_up_eur_mw_h",
    "files.activation_prices": "mfrr_up_eur_mwh",
    "files.award": "mfrr_up_mw",
}
_KEYS = r"zone|area|country|unit|currency|offset"
"""What a block above the table may give values for."""


def find_headers(place: Place, options: TableSettings) -> Iterator[Header]:
    """That of each sheet with a table, or of the first way to split a text that gives one. There is at least one."""
    has_found_one = False
    tops = []
    for grid in grids(place, options):
        rows = with_whole_dates(grid.rows)
        tops.append(top := list(islice(rows, SEARCHED_ROWS)))
        header = _header_of(place, grid, top, rows)
        if header is not None:
            has_found_one = True
            yield header
        if has_found_one and grid.sheet is None:
            return
    if not has_found_one:
        raise _no_table(place, [row for top in tops for row in top])


def _no_table(place: Place, rows: list[Row]) -> TableError:
    usual = _USUAL_COLUMNS.get(place.section, "price_eur_mwh")
    for line, cells in rows:
        if re.match(r"(19|20)\d\d \d\d? \d\d? \d", " ".join(cells)) and len(cells) > 4:
            names = f"year, month, day, then hour or period, and {usual}"
            return place.error(line, f"these rows have no header; put a line above them that names each field: {names}")
        if len(cells) > 1 and parse_stamp(cells[0]):
            return place.error(line, f"these rows have no header; put a line above them such as 'time,{usual}'")
    return place.error(1, f"no header with dated rows under it was found; begin with a line such as 'time,{usual}'")


def _header_of(place: Place, grid: Grid, top: list[Row], rest: Iterator[Row]) -> Header | None:
    table = [row for row in top if not row[1][0].startswith("#")]
    for index, (line, cells) in enumerate(table):
        if not _may_be_data(cells, following=table[index + 1][1] if index + 1 < len(table) else []):
            continue
        if len(cells) > MAX_COLUMNS:
            raise place.error(line, f"it has more than the limit of {MAX_COLUMNS:,} columns; keep only those needed")
        above = [row for row in top if row[0] < line]
        heading = _header_rows(table[:index], cells) or _header_in_a_comment(above, cells, grid.separator)
        parts = _by_column([names for _, names in heading])
        if sum(map(bool, parts)) < 2 or not any(
            is_dated(" ".join(each), cells, column) for column, each in enumerate(parts)
        ):
            continue
        rows = [row for row in top if row[0] >= line]
        rows.extend(rest)
        below = _take_footer(rows)
        taken = {number for number, _ in heading}
        notes = _as_notes([*(row for row in above if row[0] not in taken), *below])
        return Header(place, grid, notes, line=heading[0][0], parts=parts, rows=rows)
    return None


def _header_in_a_comment(above: list[Row], data: list[str], separator: str | None) -> list[Row]:
    """The last of the comments over the data, if it has a name for each column."""
    if not above or separator is None or not above[-1][1][0].startswith("#"):
        return []
    line, (comment, *_) = above[-1]
    names = [name.strip() for name in next(csv.reader([comment.lstrip("# ")], delimiter=separator), [])]
    return [(line, names)] if len(names) == len(data) and re.search(TIME_WORDS, words(comment)) else []


def is_dated(name: str, row: list[str], column: int) -> bool:
    cell = row[column] if column < len(row) else ""
    return bool(parse_stamp(cell) or (parse_number_stamp(cell) and re.search(TIME_WORDS, words(name))))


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
