"""The one reader of price and wind tables. It reads a file rightly, or says what it would have to guess."""

import re
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path

import numpy as np

from adapters.settings import GenerationTableSettings, PriceTableSettings, TableSettings
from adapters.tables.generation import generation_quantity
from adapters.tables.header import Header, TimeColumns, find_header, find_time_columns
from adapters.tables.numbers import parse_numbers
from adapters.tables.place import Place, quote
from adapters.tables.quantities import Quantity, price_quantity, volume_quantity, zone_key
from adapters.tables.stamps import Stamp, parse_number_stamp, parse_stamp
from adapters.tables.times import SKIPPED, Whole, is_month_first, to_utc
from model.days import iso
from model.plant.plant import GeneratorName, Plant
from model.series import Floats, Series

STEP_SECONDS = (60, 300, 600, 900, 1200, 1800, 3600)
MAX_STEPS = 10_000_000
LONGER_STEP_ROWS = 12
"""So many evenly spaced rows are a stretch with a longer step; fewer are rows with gaps between them."""
_AREA = r"^(price area|area|zone|bidding zone|bzn|map code)$"
_LABELS = rf"{_AREA}|^(currency|unit|sequence|forecast type|unnamed 0|index|id)$"


@dataclass(frozen=True, eq=False)
class Table:
    """A file's prices in EUR/MWh or wind in the farm's MW, with NaN in its gaps."""

    series: Series
    taken: str
    """Which columns, unit and time zone were taken."""
    place: Place
    _seconds: Whole
    _lines: Whole

    def require(self, start: datetime, end: datetime) -> None:
        """Raise InputError, naming the place, unless the table has every step of the period."""
        series = self.series
        if start < series.start or end > series.end:
            cause = f"it covers {iso(series.start)} to {iso(series.end)}, but {iso(start)} to {iso(end)} is needed"
            raise self.place.error(None, f"{cause}; choose other days")
        part = series.between(start, end)
        if len(gaps := np.flatnonzero(np.isnan(part.values))):
            moment = part.start + int(gaps[0]) * part.step
            line = int(self._lines[bisect_right(self._seconds, moment.timestamp()) - 1])
            cause = f"there is a gap here: no value for {iso(moment)}; fill it, or choose days without it"
            raise self.place.error(line, f"{cause} (--day, or --from and --to)")


def read_prices(path: Path, plant: Plant, options: PriceTableSettings | None = None) -> Table:
    given = options or PriceTableSettings()
    return _read(Place(path, "files.prices"), plant, given, partial(price_quantity, plant, given))


def read_imbalance_prices(path: Path, plant: Plant, options: PriceTableSettings | None = None) -> Table:
    given = options or PriceTableSettings()
    return _read(Place(path, "files.imbalance"), plant, given, partial(price_quantity, plant, given, is_imbalance=True))


def read_volumes(path: Path, plant: Plant, options: TableSettings | None = None) -> Table:
    """The net sale of each step, in MW."""
    given = options or TableSettings()
    return _read(Place(path, "files.position"), plant, given, partial(volume_quantity, given))


def read_wind(path: Path, plant: Plant, options: GenerationTableSettings | None = None) -> Table:
    return _read_generation(path, plant, "wind", options or GenerationTableSettings())


def read_solar(path: Path, plant: Plant, options: GenerationTableSettings | None = None) -> Table:
    return _read_generation(path, plant, "solar", options or GenerationTableSettings())


def _read_generation(path: Path, plant: Plant, name: GeneratorName, options: GenerationTableSettings) -> Table:
    place = Place(path, f"files.{name}")
    if plant.capacity_mw(name) == 0:
        raise place.error(None, f"the plant has no {name} farm (--set {name}.capacity_mw=MW)")
    table = _read(place, plant, options, partial(generation_quantity, plant, name, options))
    table.series.values.clip(min=0, out=table.series.values)
    return table


@dataclass
class _Rows:
    lines: list[int] = field(default_factory=list)
    stamps: list[Stamp] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)


def _read(place: Place, plant: Plant, options: TableSettings, choose: Callable[[Header, list[int]], Quantity]) -> Table:
    header = find_header(place, options)
    times = find_time_columns(header, options, plant.site.zone)
    taken_up = {
        *times.all,
        *header.matching(_LABELS),
        *(header.named(name, "where.NAME=VALUE") for name in options.where),
    }
    quantity = choose(header, [column for column, name in enumerate(header.names) if name and column not in taken_up])
    times = replace(times, marks_end=times.marks_end or quantity.marks_end)
    rows = _collect(header, times, quantity.column, _RowFilter(header, plant, options))

    values = parse_numbers(place, rows.lines, rows.cells, options.decimal, plain=header.grid.separator != ";")
    order = options.date_order or ("day-first" if times.is_day_first else None)
    month_first = order == "month-first" if order else is_month_first(place, rows.lines, rows.stamps)
    seconds = to_utc(place, rows.lines, rows.stamps, values=values, zone=times.zone, month_first=month_first)
    seconds, values, lines = _in_order(place, seconds, values, np.array(rows.lines))
    step, lengths = _step_lengths(place, seconds, lines)
    if times.marks_end:
        seconds = seconds - lengths
    values = _converted(place, quantity, values, hours=lengths / 3600, lines=lines)

    taken = _describe(header, times, quantity, stamps=rows.stamps, month_first=month_first, step=step)
    return Table(
        series=_as_series(seconds, values, lengths, step), taken=taken, place=place, _seconds=seconds, _lines=lines
    )


class _RowFilter:
    """Keeps the plant's zone, the day-ahead auction and whatever `where` asks for."""

    def __init__(self, header: Header, plant: Plant, options: TableSettings) -> None:
        self._header = header
        self._zone = plant.site.bidding_zone
        self._wanted = {column: {zone_key(self._zone)} for column in header.matching(_AREA)}
        self._wanted |= {column: {"", "1", "sequence1", "withoutsequence"} for column in header.matching("^sequence$")}
        self._wanted |= {
            header.named(name, "where.NAME=VALUE"): {zone_key(text)} for name, text in options.where.items()
        }
        # The unit was taken from the first row, and a forecast must be of one kind.
        self._uniform: dict[int, str] = dict.fromkeys(header.matching("^(currency|unit|forecast type)$"), "")
        self._passed_over: dict[int, set[str]] = {column: set() for column in self._wanted}

    def keeps(self, line: int, cells: list[str]) -> bool:
        for column, wanted in self._wanted.items():
            if zone_key(cells[column]) not in wanted:
                if len(self._passed_over[column]) < 12:
                    self._passed_over[column].add(cells[column])
                return False
        for column, first in self._uniform.items():
            if first and cells[column] not in ("", first):
                name = self._header.names[column]
                cause = f"{name} is {quote(cells[column])} here and {quote(first)} above; choose one"
                raise self._header.place.error(line, cause, f"where.{name}=VALUE")
            self._uniform[column] = first or cells[column]
        return True

    def nothing_kept(self) -> Exception:
        header = self._header
        column, found = max(self._passed_over.items(), key=lambda item: len(item[1]), default=(0, set()))
        cause = f"no row is for this plant: {header.names[column]} is {', '.join(map(quote, sorted(found)))}"
        if column in header.matching(_AREA):
            cause += f", not {self._zone}; use another file (or --set site.bidding_zone=ZONE)"
        return header.place.error(header.line + 1, cause)


def _collect(header: Header, times: TimeColumns, column: int, row_filter: _RowFilter) -> _Rows:
    rows = _Rows()
    width = len(header.names)
    footer = None
    named_width = max(index for index, name in enumerate(header.names) if name) + 1
    for line, cells in header.rows:
        if cells[0].startswith("#") or cells == header.names:
            continue
        if len(cells) > width and any(cells[named_width:]):
            cause = (
                f"the row has {len(cells)} fields but the header {width}; put numbers with a decimal comma in quotes"
            )
            raise header.place.error(line, cause)
        cells.extend([""] * (width - len(cells)))
        text = cells[times.column]
        if times.clock_column is not None:
            text = f"{text.removesuffix('T00:00:00')} {cells[times.clock_column]}"
        stamp = parse_stamp(text) or parse_number_stamp(text)
        # Undated lines that end the file, such as a total or a credit, are no part of the table.
        if stamp is None and not re.match(r"\W*\d", text):
            footer = footer or (line, text)
        elif stamp is None or footer:
            line, text = footer or (line, text)  # noqa: PLW2901
            raise header.place.error(line, f"{quote(text)} is not a date and time, such as 2025-01-31T12:00:00Z")
        elif row_filter.keeps(line, cells):
            rows.lines.append(line)
            rows.stamps.append(stamp)
            rows.cells.append(cells[column])
    if not rows.lines:
        raise row_filter.nothing_kept()
    return rows


def _in_order(place: Place, seconds: Whole, values: Floats, lines: Whole) -> tuple[Whole, Floats, Whole]:
    """The rows by time, each time once, from the first value to the last."""
    order = np.lexsort((np.isnan(values), seconds))
    order = order[seconds[order] != SKIPPED]
    seconds = seconds[order]
    values = values[order]
    lines = lines[order]
    is_repeat = np.diff(seconds, prepend=-2) == 0
    if len(clashes := np.flatnonzero(is_repeat & (np.abs(values - np.roll(values, 1)) > 1e-9))):
        row = int(clashes[0])
        cause = (
            f"{iso(datetime.fromtimestamp(seconds[row], UTC))} is {values[row]:g} here but {values[row - 1]:g} on line "
            f"{lines[row - 1]}; remove one, or give the zone that the times are in, or the rows to read"
        )
        raise place.error(int(lines[row]), cause, "timezone=NAME or where.COLUMN=VALUE")
    known = np.flatnonzero(~is_repeat & ~np.isnan(values))
    if len(known) < 2:
        raise place.error(None, "it has fewer than two values, so the length of a step cannot be told", "column=NAME")
    keep = np.flatnonzero(~is_repeat)
    keep = keep[(keep >= known[0]) & (keep <= known[-1])]
    return seconds[keep], values[keep], lines[keep]


def _step_lengths(place: Place, seconds: Whole, lines: Whole) -> tuple[int, Whole]:
    """The table's shortest step, and each row's own, since a file can pass from hours to quarter-hours."""
    spacing = np.diff(seconds)
    run_starts = np.flatnonzero(np.diff(spacing, prepend=-1))
    run_rows = np.diff(run_starts, append=len(spacing))
    rows_in_run = np.repeat(run_rows, run_rows)
    step = int(spacing[rows_in_run >= min(3, run_rows.max())].min())
    if step not in STEP_SECONDS:
        line = int(lines[np.argmax(spacing == step) + 1])
        raise place.error(line, f"the rows are {step / 60:g} minutes apart; a step must divide an hour")
    if len(strays := np.flatnonzero((seconds - seconds[np.argmax(spacing == step)]) % step)):
        raise place.error(int(lines[strays[0]]), f"this time is not on the table's steps of {step // 60} minutes")
    if (seconds[-1] - seconds[0]) // step > MAX_STEPS:
        raise place.error(int(lines[-1]), f"the table spans more than the limit of {MAX_STEPS:,} steps")
    is_longer = (rows_in_run >= LONGER_STEP_ROWS) & np.isin(spacing, STEP_SECONDS)
    lengths = np.append(np.where(is_longer, spacing, step), step)
    # The last row of a stretch is as long as the others, if there is room.
    last_rows = np.flatnonzero(is_longer & ~np.append(is_longer[1:], False)) + 1
    room = np.append(spacing, 3600)[last_rows]
    lengths[last_rows] = np.where(room >= lengths[last_rows - 1], lengths[last_rows - 1], step)
    return step, lengths


def _converted(place: Place, quantity: Quantity, values: Floats, hours: Floats, lines: Whole) -> Floats:
    if 0 < np.nanmax(np.abs(values)) < quantity.doubt_below:
        raise place.error(
            int(lines[0]), f"the values are all too small to be in {quantity.unit}; state the unit", "unit=UNIT"
        )
    converted = quantity.convert(values, hours)
    if len(beyond := np.flatnonzero((converted < quantity.low) | (converted > quantity.high))):
        row = beyond[np.argmin(lines[beyond])]
        raise place.error(
            int(lines[row]), f"{values[row]:g} taken as {converted[row]:g} {quantity.beyond}", quantity.option
        )
    return converted.round(6)


def _as_series(seconds: Whole, values: Floats, lengths: Whole, step: int) -> Series:
    counts = lengths // step
    within_row = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    positions = np.repeat((seconds - seconds[0]) // step, counts) + within_row
    series = np.full(positions[-1] + 1, np.nan)
    series[positions] = np.repeat(values, counts)
    return Series(datetime.fromtimestamp(seconds[0], UTC), timedelta(seconds=step), series)


def _describe(
    header: Header, times: TimeColumns, quantity: Quantity, *, stamps: list[Stamp], month_first: bool, step: int
) -> str:
    columns = " and ".join(repr(header.names[each]) for each in (times.column, times.clock_column) if each is not None)
    if all(stamp.zone for stamp in stamps):
        zone = "the zone that each states"
    elif times.zone.is_assumed:
        zone = f"{times.zone.info} (assumed: site.timezone)"
    else:
        zone = str(times.zone.info)
    details = [
        f"values from {header.names[quantity.column]!r} in {quantity.unit}",
        f"{'end' if times.marks_end else 'start'} times from {columns} in {zone}",
    ]
    if any(stamp.order_is_open for stamp in stamps):
        details.append("month first" if month_first else "day first")
    details.append(f"{step // 60}-minute steps")
    if header.grid.sheet:
        details.append(f"sheet {header.grid.sheet!r}")
    return ", ".join(details)
