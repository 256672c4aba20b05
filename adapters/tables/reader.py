"""The one reader of tables. It reads a file rightly, or says what it would have to guess."""

import re
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from adapters.settings import GenerationTableSettings, PriceTableSettings, TableSettings
from adapters.tables.generation import generation_quantity
from adapters.tables.header import Header, find_headers
from adapters.tables.numbers import parse_numbers
from adapters.tables.place import PLACEHOLDERS, OtherZoneError, Place, TableError, quote
from adapters.tables.quantities import Quantity, price_quantity, volume_quantity
from adapters.tables.selection import columns_for_the_zone, select_rows, where_offers
from adapters.tables.stamps import Stamp, parse_number_stamp, parse_stamp
from adapters.tables.steps import as_series, in_order, step_lengths
from adapters.tables.time_columns import TimeColumns, find_time_columns, zone_named
from adapters.tables.times import Whole, is_month_first, to_utc
from model.days import iso
from model.plant.plant import GeneratorName, Plant
from model.series import Floats, Series

Options = TypeVar("Options", bound=TableSettings)
Choose = Callable[[Options, Header, list[int]], Quantity]
"""Finds the values among these columns."""


@dataclass(frozen=True, eq=False)
class Table:
    """A file's prices in EUR/MWh or wind in the farm's MW, with NaN in its gaps."""

    series: Series
    taken: str
    """Which columns, unit and time zone were taken."""
    stated: dict[str, str]
    """The `unit` and the `timezone`, where they were not assumed."""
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
    return read_table(Place(path, "files.prices"), plant, given, price_quantity)


def read_imbalance_prices(path: Path, plant: Plant, options: PriceTableSettings | None = None) -> Table:
    given = options or PriceTableSettings()
    return read_table(Place(path, "files.imbalance"), plant, given, partial(price_quantity, is_imbalance=True))


def read_volumes(path: Path, plant: Plant, options: TableSettings | None = None) -> Table:
    """The net sale of each step, in MW."""
    given = options or TableSettings()
    return read_table(Place(path, "files.position"), plant, given, volume_quantity)


def read_wind(path: Path, plant: Plant, options: GenerationTableSettings | None = None) -> Table:
    return _read_generation(path, plant, "wind", options or GenerationTableSettings())


def read_solar(path: Path, plant: Plant, options: GenerationTableSettings | None = None) -> Table:
    return _read_generation(path, plant, "solar", options or GenerationTableSettings())


def _read_generation(path: Path, plant: Plant, name: GeneratorName, options: GenerationTableSettings) -> Table:
    place = Place(path, f"files.{name}")
    if plant.capacity_mw(name) == 0:
        raise place.error(None, f"the plant has no {name} farm (--set {name}.capacity_mw=SIZE)")
    table = read_table(place, plant, options, partial(generation_quantity, plant, name))
    most_mw = plant.solar.inverter_mw if name == "solar" else None
    table.series.values.clip(0, most_mw, out=table.series.values)
    return table


@dataclass
class _Rows:
    lines: list[int] = field(default_factory=list)
    stamps: list[Stamp] = field(default_factory=list)
    cells: list[str] = field(default_factory=list)


def read_table(place: Place, plant: Plant, options: Options, choose: Choose[Options]) -> Table:
    def read_with(**changes: object) -> Table | TableError:
        try:
            return _read_a_sheet(place, plant, options.model_copy(update=changes), choose)
        except TableError as error:
            return error

    table = read_with()
    if isinstance(table, TableError):
        raise place.error(table.line, table.cause, *_offers_that_work(table, options, read_with))
    # An option may say what the file does not, or mend what cannot be so. It may not overrule the file.
    for key in ("unit", "timezone"):
        own = read_with(**{key: None}) if getattr(options, key, None) else None
        if isinstance(own, Table) and key in own.stated and not _are_alike(own.series, table.series):
            cause = f"the file says {own.stated[key]}, but {place.section}.{key} is {getattr(options, key)}"
            raise place.error(None, f"{cause}; remove that setting, or mend the file")
    return table


def _are_alike(one: Series, other: Series) -> bool:
    return one.start == other.start and np.array_equal(one.values, other.values, equal_nan=True)


def _offers_that_work(error: TableError, options: TableSettings, read_with: Callable[..., object]) -> list[str]:
    """Each is tried. It works if the file is then read, or if only a doubt about something else is left."""
    working = []
    for offer in error.offers:
        key, _, value = offer.partition("=")
        name, _, label = key.partition(".")
        if value in PLACEHOLDERS:
            working.append(offer)
            continue
        outcome = read_with(**{name: options.where | {label: value} if label else value})
        if not isinstance(outcome, TableError):
            working.append(offer)
        elif outcome.offers and outcome.cause != error.cause:
            working += [] if any(each.startswith(f"{key}=") for each in outcome.offers) else [offer]
    return working


def _read_a_sheet(place: Place, plant: Plant, options: Options, choose: Choose[Options]) -> Table:
    """The first with a table that is not for another zone."""
    refusals = []
    for header in find_headers(place, options):
        try:
            return _read_under(header, plant, options, choose)
        except OtherZoneError as error:
            refusals.append(error)
    raise refusals[0]


def _read_under(header: Header, plant: Plant, options: Options, choose: Choose[Options]) -> Table:
    place = header.place
    header, labels = select_rows(header, plant.site.bidding_zone, options)
    times = find_time_columns(header, options, plant.site.zone)
    free = [column for column, name in enumerate(header.names) if name and column not in (*times.all, *labels)]
    quantity = choose(options, header, columns_for_the_zone(header, plant.site.bidding_zone, free))
    times = replace(times, marks_end=times.marks_end or quantity.marks_end)
    rows = _collect(header, times, quantity.column)

    values = parse_numbers(place, rows.lines, rows.cells, options.decimal, plain=header.grid.separator != ";")
    order = options.date_order or ("day-first" if times.is_day_first else None)
    month_first = order == "month-first" if order else is_month_first(place, rows.lines, rows.stamps)
    seconds = to_utc(place, rows.lines, rows.stamps, values=values, zone=times.zone, month_first=month_first)
    tell_apart = partial(where_offers, header, labels=[column for column in free if column != quantity.column])
    seconds, values, lines = in_order(place, seconds, values, np.array(rows.lines), offers=tell_apart)
    step, lengths = step_lengths(place, seconds, lines)
    if times.marks_end:
        seconds = seconds - lengths
    values = _converted(place, quantity, values, hours=lengths / 3600, lines=lines)

    stated = {"unit": quantity.unit} if quantity.is_stated else {}
    if not times.zone.is_assumed:
        stated["timezone"] = str(times.zone.info)
    return Table(
        series=as_series(seconds, values, lengths, step),
        taken=_describe(header, times, quantity, stamps=rows.stamps, month_first=month_first, step=step),
        stated=stated,
        place=place,
        _seconds=seconds,
        _lines=lines,
    )


def _collect(header: Header, times: TimeColumns, column: int) -> _Rows:
    rows = _Rows()
    width = len(header.names)
    named_width = max(index for index, name in enumerate(header.names) if name) + 1
    undated: tuple[int, str] | None = None
    for line, cells in header.rows:
        if len(cells) > width and any(cells[named_width:]):
            cure = "put numbers with a decimal comma in quotes"
            raise header.place.error(line, f"the row has {len(cells)} fields but the header {width}; {cure}")
        cells.extend([""] * (width - len(cells)))
        text = cells[times.column]
        if times.clock_column is not None:
            text = f"{text.removesuffix('T00:00:00')} {cells[times.clock_column]}"
        stamp = parse_stamp(text) or parse_number_stamp(text)
        if stamp is None and not re.match(r"\W*\d", text):
            undated = undated or (line, text)  # It does no harm if no dated row follows it.
            continue
        if stamp is None or undated:
            at, found = undated or (line, text)
            raise header.place.error(at, f"{quote(found)} is not a date and time, such as 2025-01-31T12:00:00Z")
        if times.zone_column is not None and stamp.zone is None:
            own_zone = zone_named(cells[times.zone_column])
            stamp = stamp if own_zone == times.zone.info else stamp._replace(zone=own_zone)
        rows.lines.append(line)
        rows.stamps.append(stamp)
        rows.cells.append(cells[column])
    return rows


def _converted(place: Place, quantity: Quantity, values: Floats, hours: Floats, lines: Whole) -> Floats:
    if 0 < np.nanmax(np.abs(values)) < quantity.doubt_below:
        raise place.error(
            int(lines[0]), f"the values are all too small to be in {quantity.unit}; state the unit", *quantity.offers
        )
    converted = quantity.convert(values, hours)
    if len(beyond := np.flatnonzero((converted < quantity.low) | (converted > quantity.high))):
        row = beyond[np.argmin(lines[beyond])]
        raise place.error(
            int(lines[row]), f"{values[row]:g} taken as {converted[row]:g} {quantity.beyond}", *quantity.offers
        )
    return converted.round(6)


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
