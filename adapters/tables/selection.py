"""Which rows and columns of a table are for this plant: those of its zone, and those that the options ask for."""

import re
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache

from adapters.settings import TableSettings
from adapters.tables.cells import Row, cell_of
from adapters.tables.header import MOST_OFFERS, Header, words
from adapters.tables.place import OtherZoneError, quote
from adapters.zones import SPLIT_COUNTRIES, canonical_zone, covers, is_a_zone, narrowest, zones_in

_AREA = r"^(price area|area|zone|bidding zone|bzn|map code)$"
_LABELS = r"^(sequence|unnamed 0|index|id|iso3 code)$"
_CREDIT = r"(?i)source|quelle|kilde|copyright|©|\(c\)|licen[cs]|\btime|zeit|operated|partner|\b(oy|gmbh|ltd|a/s|ab)\b"
"""A line with such a word may name a country without saying that the prices are that country's."""


def select_rows(header: Header, zone: str, options: TableSettings) -> tuple[Header, list[int]]:
    """The table with only this plant's rows, and the columns that are labels rather than values."""
    areas = [*header.matching(_AREA), *(column for column, cell in enumerate(header.first_row) if _names_a_zone(cell))]
    tests: dict[int, Callable[[str], bool]] = dict.fromkeys(areas, lambda cell: _is_for(cell, zone))
    for column in header.matching("^sequence$"):
        tests[column] = lambda cell: _key(cell) in ("", "1", "sequence1", "withoutsequence")
    chosen = {header.named(name, "where"): _key(text) for name, text in options.where.items()}
    tests |= {column: _is_equal_to(wanted) for column, wanted in chosen.items()}

    rows = [row for row in header.rows if not row[1][0].startswith("#") and row[1] != header.names]
    for column, test in tests.items():
        is_wanted = cache(test)
        kept = [row for row in rows if is_wanted(cell_of(row, column))]
        if not kept:
            found = sorted({cell_of(row, column) for row in rows})[:12]
            cause = f"no row is for this plant: {header.names[column]} is {', '.join(map(quote, found))}"
            if column in areas and column not in chosen:
                raise _other_zone(header, cause, map(canonical_zone, found), zone)
            raise header.place.error(rows[0][0], cause, *where_offers_for(header, column, found))
        rows = kept
    # The unit is taken from the first row, and a forecast must be of one kind.
    uniform = [*header.unit_columns, *header.matching("^forecast type$")]
    for column in uniform:
        _check_uniform(header, rows, column)
    return replace(header, rows=rows), [*tests, *uniform, *header.matching(_LABELS)]


def columns_for_the_zone(header: Header, zone: str, free: list[int]) -> list[int]:
    """Of the columns with values, those that name the zone, or else those that name none. Raises OtherZoneError."""
    named = {column: zones_in(header.names[column]) for column in free}
    own = [column for column, zones in named.items() if any(covers(each, zone) for each in zones)]
    # ENTSO-E's old export names the zone over an empty column.
    filled = [column for column in own if not header.words[column].startswith("bzn") or header.first_row[column]]
    if filled:
        return [column for column in filled if named[column] == {canonical_zone(zone)}] or filled
    stated = set().union(*named.values()) or _zones_in_the_notes(header)
    if stated and not any(covers(each, zone) for each in stated):
        raise _other_zone(header, f"the file is for {', '.join(sorted(stated))}", sorted(stated), zone)
    return [column for column, zones in named.items() if not zones]


def _zones_in_the_notes(header: Header) -> set[str]:
    """A sheet's name goes before a title that may be the whole workbook's. A zone goes before its country."""
    zones = zones_in(header.grid.sheet or "")
    for line in () if zones else header.notes.splitlines():
        is_of_prices = header.place.section in ("files.prices", "files.imbalance", "files.price_forecast")
        is_credit = re.search(_CREDIT, line) is not None or not (
            is_of_prices or re.search("(?i)area|zone|country", line)
        )
        zones |= {each for each in zones_in(line, countries=not is_credit) if len(each) > 2 or not is_credit}
    return narrowest(zones)


def _other_zone(header: Header, cause: str, found: Iterable[str], zone: str) -> OtherZoneError:
    names = [name for name in found if re.fullmatch(r"[A-Z][A-Z0-9_-]{1,11}", name)]
    is_clear = len(names) == 1 and names[0] not in SPLIT_COUNTRIES
    otherwise = f" (or --set site.bidding_zone={names[0]})" if is_clear else ", or change site.bidding_zone"
    return OtherZoneError(header.place, header.line, f"{cause}, not {zone}; use another file{otherwise}")


def _names_a_zone(cell: str) -> bool:
    """A `no` or an `at` in a column of its own is a word."""
    return cell != "NO" and is_a_zone(cell) and (len(cell) > 3 or cell.isupper() or cell[-1].isdigit())


def _is_for(cell: str, zone: str) -> bool:
    return _key(cell) == _key(zone) or any(covers(named, zone) for named in zones_in(cell))


def _is_equal_to(wanted: str) -> Callable[[str], bool]:
    return lambda cell: _key(cell) == wanted


def _check_uniform(header: Header, rows: list[Row], column: int) -> None:
    first_lines = {cell_of(row, column): row[0] for row in reversed(rows) if cell_of(row, column)}
    if len({words(cell) for cell in first_lines}) > 1:
        first, second, *_ = values = sorted(first_lines, key=lambda value: first_lines[value])
        cause = f"{header.names[column]} is {quote(second)} here and {quote(first)} above; choose one"
        raise header.place.error(first_lines[second], cause, *where_offers_for(header, column, values))


def where_offers(header: Header, lines: tuple[int, int], labels: Iterable[int]) -> list[str]:
    """The options that would tell two rows apart."""
    one, other = (next(row for row in header.rows if row[0] == line) for line in lines)
    differing = (column for column in labels if cell_of(one, column) != cell_of(other, column))
    return [
        each
        for column in differing
        for each in where_offers_for(header, column, [cell_of(one, column), cell_of(other, column)])
    ]


def where_offers_for(header: Header, column: int, values: list[str]) -> list[str]:
    name = header.names[column]
    key = name if re.fullmatch(r"[\w ]+", name) else words(name).replace(" ", "_") or column + 1
    return [f"where.{key}={value}" for value in values[:MOST_OFFERS]]


def _key(text: str) -> str:
    """`BZN|DK2`, `DK_2` and `dk2` are one label."""
    return re.sub(r"^bzn|\W|_", "", text.lower())
