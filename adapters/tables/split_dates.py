"""Dates whose year, month and day each have a column."""

from collections.abc import Iterator
from itertools import islice

from adapters.tables.cells import Row
from adapters.tables.header import SEARCHED_ROWS

_NAMES = (
    ("year", "yr", "jahr", "år", "año"),
    ("month", "mo", "monat", "måned", "mes"),
    ("day", "dy", "tag", "dag", "día"),
    ("hour", "hr", "stunde", "time"),
    ("minute", "min", "minut"),
)


def with_whole_dates(rows: Iterator[Row]) -> Iterator[Row]:
    """Under a header that names such columns side by side, they are joined. So are the hour and the minute, if both."""
    for line, cells in islice(rows, SEARCHED_ROWS):
        first, count = _parts_of_the_date(cells)
        if count:
            yield (
                line,
                [
                    *cells[:first],
                    "date",
                    *("hour" if name.lower() == "hr" else name for name in cells[first + count :]),
                ],
            )
            yield from ((number, _joined(row, first, count)) for number, row in rows)
            return
        yield line, cells
    yield from rows


def _parts_of_the_date(names: list[str]) -> tuple[int, int]:
    """Where they begin, and how many there are."""
    lower = [name.lower() for name in names]
    first = next((column for column, name in enumerate(lower) if name in _NAMES[0]), 0)
    fits = [name in known for name, known in zip(lower[first:], _NAMES, strict=False)]
    return first, next((count for count in (5, 3) if fits[:count] == [True] * count), 0)


def _joined(cells: list[str], first: int, count: int) -> list[str]:
    parts = cells[first : first + count]
    if len(parts) < count or not all(part.isdecimal() for part in parts):
        return cells
    stamp = "{}-{:0>2}-{:0>2} {:0>2}:{:0>2}" if count == 5 else "{}-{:0>2}-{:0>2}"
    return [*cells[:first], stamp.format(*parts), *cells[first + count :]]
