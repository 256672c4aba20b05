"""A table's header, and all that the file says of each column."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from adapters.tables.cells import Grid, Row, cell_of
from adapters.tables.numbers import MISSING
from adapters.tables.place import Place, TableError
from adapters.tables.publishers import Publisher, publisher_of

SEARCHED_ROWS = 60
MOST_OFFERS = 8
TIME_WORDS = (
    r"\b(time|date|datetime|timestamp|hours?|mtu|start|period|utc|minutes|dato|tid|tidspunkt|datum|zeit|uhrzeit"
    r"|interval|quarter|isp|ptu|he|stunde|viertelstunde|heure|hora|ora|periodo?|periode|uur|timme|godzina|hodina|perioda|óra|tunti|pte|data|fecha)\b"
)
_UNIT_CELL = r"([a-zøö]{2,3} (per )?)?[mkg]?wh|[mkg]w|percent|m s|w m ?2"
_IDENTIFIER = r"\b(id|gsrn|ean|nr|no|number|nummer)\b"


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
        return [cell_of(self.rows[0], column) for column in range(len(self.names))]

    @cached_property
    def legends(self) -> list[str]:
        """For each column, the words of a note such as `P: power (W)` or `electricity in kW`."""
        explained = dict(re.findall(r"(?m)^[#\s]*([^:\n]{1,80}): *(.+)$", self.notes))
        declared = {name.lower(): unit for name, unit in re.findall(r"(\w+) in (\S+)", self.notes)}
        return [words(explained.get(name) or declared.get(name.lower(), "")) for name in self.names]

    @cached_property
    def unit_columns(self) -> list[int]:
        """Those that hold a unit, whatever they are called."""
        named = set(self.matching("^(currency|unit)$"))
        cells = enumerate(self.first_row)
        return [column for column, cell in cells if column in named or re.fullmatch(_UNIT_CELL, words(cell))]

    @cached_property
    def publisher(self) -> Publisher:
        return publisher_of(words(" ".join([*self.names[:SEARCHED_ROWS], self.notes])))

    def meaning(self, column: int) -> str:
        return f"{self.words[column]} {self.legends[column]}".strip()

    def unit_clues(self, column: int) -> list[str]:
        """The words that may give a column's unit, the nearest first."""
        in_cells = " ".join(self.first_row[each] for each in self.unit_columns)
        in_passing = re.findall(r"(?i)(?:\bin |[(\[])([a-z€/%²^2]+)", self.notes)
        others = (in_cells, self.stated("(?:unit|einheit|enhed)"), *in_passing, self.publisher.unit)
        return [self.words[column], self.legends[column], *map(words, others)]

    def holds_amounts(self, column: int) -> bool:
        """Rather than text, or the number of a meter."""
        cells = [cell for row in self.rows[:SEARCHED_ROWS] if (cell := cell_of(row, column)).lower() not in MISSING]
        is_text = bool(cells) and not any(re.fullmatch(r"\W*\d[\d\W]{0,24}([eE]\W?\d+)?", cell) for cell in cells)
        is_identifier = re.search(_IDENTIFIER, self.words[column]) or re.fullmatch(r"\d{13,}", self.first_row[column])
        return not is_text and not is_identifier

    def matching(self, pattern: str, among: Iterable[int] | None = None) -> list[int]:
        """The columns whose name or legend matches. Spaces in the pattern may be absent, as in `SPOTPRICEEUR`."""
        search = re.compile(pattern.replace(" ", " ?")).search
        columns = range(len(self.names)) if among is None else among
        return [column for column in columns if search(self.words[column]) or search(self.legends[column])]

    def not_matching(self, pattern: str, among: Sequence[int]) -> list[int]:
        found = set(self.matching(pattern, among))
        return [column for column in among if column not in found]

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

    def only(self, candidates: Sequence[int], what: str) -> int:
        """The one of these that holds amounts."""
        amounts = [column for column in candidates if self.holds_amounts(column)] or candidates
        if len(amounts) != 1:
            count = "several columns" if amounts else "no column"
            raise self.doubt(f"{count} could hold the {what}; name the right one", amounts)
        return amounts[0]
