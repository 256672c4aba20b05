"""Settlement meter readings: the exchange with the grid, and perhaps the load and the production."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from adapters.placeholders import without_placeholders
from adapters.settings import TableSettings
from adapters.tables.columns import Columns
from adapters.tables.header import Header
from adapters.tables.place import Place
from adapters.tables.quantities import Quantity
from adapters.tables.reader import read_table
from adapters.tables.sides import PURCHASE, SALE, side_of, stated_sign
from adapters.tables.table import Table
from adapters.tables.units import POWER_UNITS, as_megawatts, first_unit, is_energy, unit_in
from model.market.meter_data import MeterData
from model.operation.telemetry import OVER_RANGE
from model.plant.plant import Plant

_OPTIONAL = {
    "import_mw": PURCHASE,
    "electrolyzer_mw": r"electroly[sz]er",
    "hydrogen_kg": r"hydrogen|\bh2\b",
}
"""By the name that the docs give each column."""
_OTHER_AMOUNTS = r"pri[cs]|eur\b|dkk\b|tariff|var|status|quality|deliver|cap\b|limit|tank|stor|level"
_BEHIND_THE_METER = r"wind|solar|generat|compress|sold|position"
_CURE = "give export_mw, negative for an import, or export_mw and import_mw"


def read_meter_data(path: Path, plant: Plant, options: TableSettings | None = None) -> tuple[MeterData, Table]:
    """With the table, which says how it was read."""
    table = read_table(Place(path, "files.meter"), plant, options or TableSettings(), partial(_meter_table, plant))
    data = MeterData(
        table.series,
        import_mw=table.beside.get("import_mw"),
        electrolyzer_mw=table.beside.get("electrolyzer_mw"),
        hydrogen_kg_h=table.beside.get("hydrogen_kg"),
    )
    return data, table


def _meter_table(plant: Plant, columns: Columns[TableSettings]) -> Table:
    header = columns.header
    export = _export_column(header, columns.free) if columns.chosen is None else columns.chosen
    found = _optional_columns(columns, [each for each in columns.free if each != export])
    _refuse_what_may_be_misread(columns, export, used={export, *found.values()})
    least_mw = 0.0 if "import_mw" in found else -OVER_RANGE * plant.max_consumption_mw
    table = columns.table(_power(header, export, least_mw, OVER_RANGE * plant.generation_mw))
    quantities = {name: _optional(plant, header, name, column) for name, column in found.items()}
    also = "".join(f"; {header.names[each.column]!r} in {each.unit}" for each in quantities.values())
    beside = {name: columns.table(quantity).series for name, quantity in quantities.items()}
    return _without_empty_days(replace(table, taken=table.taken + also, beside=beside))


def _without_empty_days(table: Table) -> Table:
    """A day on which every meter shows exactly nothing has not been read yet."""
    export = without_placeholders(table.series, *table.beside.values())
    if np.isnan(export.values).all():
        raise table.place.error(None, "it has only zeros, which stand for readings that are not yet in")
    if np.array_equal(export.values, table.series.values, equal_nan=True):
        return table
    # A step counts by its import, if that has a column.
    is_unread = np.isnan(export.values) & ~np.isnan(table.series.values)
    own_steps = {name: each.resample(export.start, export.end, export.step) for name, each in table.beside.items()}
    beside = {name: replace(each, values=np.where(is_unread, np.nan, each.values)) for name, each in own_steps.items()}
    return replace(table, series=export, beside=beside, taken=f"{table.taken}; a day of zeros is taken as not yet read")


def _export_column(header: Header, free: list[int]) -> int:
    named = _amounts(header, SALE, header.not_matching("sold|sale", free))
    if not named:
        raise header.doubt(f"no column is called export_mw, so it is not known which way is positive; {_CURE}", [])
    return header.only(named, "export")


def _refuse_what_may_be_misread(columns: Columns[TableSettings], export: int, *, used: set[int]) -> None:
    header = columns.header
    if (stated_sign(header, export) or side_of(header.meaning(export))) < 0:
        raise header.place.error(header.line, f"in {header.names[export]!r} an import is positive; {_CURE}")
    if (factor := header.stated(r"\w*(?:factor|faktor|multiplier)")) not in ("", "1"):
        raise header.place.error(None, f"a note gives a factor of {factor}; multiply the readings by it, and remove it")
    unused = header.not_matching(
        f"{_OTHER_AMOUNTS}|{_BEHIND_THE_METER}", [each for each in columns.free if each not in used]
    )
    for column in unused:
        is_power = header.holds_amounts(column) and unit_in(header.words[column]) in POWER_UNITS
        if (is_power and len(used) == 1) or side_of(header.first_row[column]):
            raise header.place.error(header.line, f"{header.names[column]!r} may tell of the import; {_CURE}")


def _optional_columns(columns: Columns[TableSettings], free: list[int]) -> dict[str, int]:
    """One without any value counts as absent."""
    header = columns.header
    found = {}
    for name, pattern in _OPTIONAL.items():
        counts = {column: sum(map(bool, columns.cells(column))) for column in _amounts(header, pattern, free)}
        filled = [column for column, count in counts.items() if count]
        if len(filled) > 1:
            names = " and ".join(repr(header.names[each]) for each in filled)
            raise header.place.error(header.line, f"{names} could each be {name}; keep one of them")
        if filled and counts[filled[0]] == 1 < len(header.rows):
            raise header.place.error(header.line, f"{header.names[filled[0]]!r} has only one value; give two or none")
        if filled:
            found[name] = filled[0]
    return found


def _amounts(header: Header, pattern: str, free: list[int]) -> list[int]:
    return header.not_matching(_OTHER_AMOUNTS, header.matching(pattern, free))


def _optional(plant: Plant, header: Header, name: str, column: int) -> Quantity:
    if name == "hydrogen_kg":
        return _hydrogen(plant, header, column)
    most_mw = plant.max_consumption_mw if name == "import_mw" else plant.electrolyzer.capacity_mw
    return _power(header, column, 0.0, OVER_RANGE * most_mw)


def _power(header: Header, column: int, least_mw: float, most_mw: float) -> Quantity:
    unit = first_unit(header.unit_clues(column), POWER_UNITS)
    if unit is None:
        cause = f"{header.names[column]!r} names no unit; end it in _mw, _kw, _mwh or _kwh"
        raise header.place.error(header.line, cause)
    beyond = f"MW in {header.names[column]!r} is outside this plant's {least_mw:.4g} to {most_mw:.4g}"
    return Quantity(
        column,
        unit,
        partial(as_megawatts, unit),
        low=least_mw,
        high=most_mw,
        beyond=f"{beyond}; check its unit and its sign",
        is_metered_amount=is_energy(unit),
    )


def _hydrogen(plant: Plant, header: Header, column: int) -> Quantity:
    name = header.meaning(column)
    if not re.search(r"\bkg\b", name):
        raise header.place.error(header.line, f"{header.names[column]!r} is not in kilograms; give hydrogen_kg")
    is_rate = re.search(r"\bkg (per )?h", name) is not None
    most_kg_h = OVER_RANGE * plant.electrolyzer.full_load_kg_h
    return Quantity(
        column,
        unit="kg/h" if is_rate else "kg",
        convert=lambda values, hours: values if is_rate else values / hours,
        low=0.0,
        high=most_kg_h,
        beyond=f"kg/h is outside this plant's 0 to {most_kg_h:.4g}; give each step's amount, not a running total",
        is_metered_amount=not is_rate,
    )
