"""When each row of a table applies."""

import re
from dataclasses import dataclass
from datetime import tzinfo
from functools import partial

from adapters.settings import TableSettings
from adapters.tables.cells import Row, cell_of
from adapters.tables.header import Header
from adapters.tables.marks import Mark, ends_in_utc, shown_mark, with_days_that_end_at_24
from adapters.tables.numbered import STEP_NUMBER, starts_of_numbered_steps
from adapters.tables.place import Place, quote
from adapters.tables.stamps import Stamp, parse_number_stamp, parse_stamp
from adapters.tables.time_columns import TimeColumns, zone_named
from adapters.tables.times import Whole, Zone, date_of, is_month_first, to_utc
from model.series import Floats


@dataclass(frozen=True)
class RowTimes:
    rows: list[Row]
    """Those that have a time."""
    lines: list[int]
    stamps: list[Stamp]
    zone: Zone
    is_month_first: bool
    mark: Mark | None

    @property
    def written_in(self) -> tzinfo:
        return self.stamps[0].zone or self.zone.info

    def seconds(self, place: Place, values: Floats, *, are_ends: bool) -> Whole:
        """In UTC. The values tell the two passes of a repeated hour apart."""
        convert = partial(to_utc, place, self.lines, values=values, zone=self.zone, month_first=self.is_month_first)
        return ends_in_utc(self.stamps, convert) if are_ends and not self.stamps[0].zone else convert(self.stamps)


def read_times(header: Header, columns: TimeColumns, options: TableSettings) -> RowTimes:
    place = header.place
    rows, stamps = _dated_rows(header, columns)
    lines = [line for line, _ in rows]
    order = options.date_order or ("day-first" if header.publisher.is_day_first else None)
    month_first = order == "month-first" if order else is_month_first(place, lines, stamps)
    if columns.is_numbered and columns.clock_column is not None:
        days = [date_of(place, line, stamp, month_first) for line, stamp in zip(lines, stamps, strict=True)]
        numbers = [_step_number(place, row, columns.clock_column) for row in rows]
        starts = starts_of_numbered_steps(place, lines, days, numbers, zone=columns.zone.info, mark=columns.mark)
        return RowTimes(rows, lines, starts, columns.zone, is_month_first=False, mark="start")
    stamps = with_days_that_end_at_24(stamps)
    return RowTimes(rows, lines, stamps, columns.zone, month_first, mark=columns.mark or shown_mark(stamps))


def _dated_rows(header: Header, times: TimeColumns) -> tuple[list[Row], list[Stamp]]:
    rows, stamps = [], []
    width = len(header.names)
    named_width = max(index for index, name in enumerate(header.names) if name) + 1
    undated: tuple[int, str] | None = None
    for row in header.rows:
        line, cells = row
        if len(cells) > width and any(cells[named_width:]):
            cure = "put numbers with a decimal comma in quotes"
            raise header.place.error(line, f"the row has {len(cells)} fields but the header {width}; {cure}")
        text = cell_of(row, times.column)
        if times.clock_column is not None and not times.is_numbered:
            text = f"{text.removesuffix('T00:00:00')} {cell_of(row, times.clock_column)}"
        stamp = parse_stamp(text) or parse_number_stamp(text)
        if stamp is None and not re.match(r"\W*\d", text):
            undated = undated or (line, text)  # It does no harm if no dated row follows it.
            continue
        if stamp is None or undated:
            at, found = undated or (line, text)
            raise header.place.error(at, f"{quote(found)} is not a date and time, such as 2025-01-31T12:00:00Z")
        if times.zone_column is not None and stamp.zone is None:
            own_zone = zone_named(cell_of(row, times.zone_column))
            stamp = stamp if own_zone == times.zone.info else stamp._replace(zone=own_zone)
        rows.append(row)
        stamps.append(stamp)
    return rows, stamps


def _step_number(place: Place, row: Row, column: int) -> int:
    found = STEP_NUMBER.fullmatch(cell_of(row, column))
    if found is None:
        raise place.error(row[0], f"{quote(cell_of(row, column))} is not the number of a step")
    return int(found[1])
