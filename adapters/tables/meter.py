"""Settlement meter readings: the exchange with the grid, and perhaps the load and the production."""

import re
from functools import partial
from pathlib import Path

from adapters.settings import TableSettings
from adapters.tables.header import Header
from adapters.tables.place import Place
from adapters.tables.quantities import Quantity, only_column, power_unit
from adapters.tables.reader import Table, read_table
from model.market.meter_data import MeterData
from model.operation.telemetry import OVER_RANGE
from model.plant.plant import Plant

_OPTIONAL = {
    "import_mw": r"import",
    "electrolyzer_mw": r"electroly[sz]er",
    "hydrogen_kg": r"hydrogen|\bh2\b",
}
"""By the name that the docs give each column."""


def read_meter_data(path: Path, plant: Plant, options: TableSettings | None = None) -> tuple[MeterData, list[Table]]:
    """With the table of each column, which says how it was read."""
    place = Place(path, "files.meter")
    given = options or TableSettings()
    found: dict[str, int] = {}

    def export(options: TableSettings, header: Header, free: list[int]) -> Quantity:
        column = _export_column(options, header, free)
        found.clear()
        found.update(_optional_columns(header, [each for each in free if each != column]))
        least_mw = 0.0 if "import_mw" in found else -OVER_RANGE * plant.max_consumption_mw
        return _power(header, column, least_mw, OVER_RANGE * plant.generation_mw)

    def optional(name: str, options: TableSettings, header: Header, free: list[int]) -> Quantity:
        if name == "hydrogen_kg":
            return _hydrogen(plant, header, found[name])
        most_mw = plant.max_consumption_mw if name == "import_mw" else plant.electrolyzer.capacity_mw
        return _power(header, found[name], 0.0, OVER_RANGE * most_mw)

    exported = read_table(place, plant, given, export)
    others = {name: read_table(place, plant, given, partial(optional, name)) for name in found}
    series = {name: table.series for name, table in others.items()}
    data = MeterData(
        exported.series,
        import_mw=series.get("import_mw"),
        electrolyzer_mw=series.get("electrolyzer_mw"),
        hydrogen_kg_h=series.get("hydrogen_kg"),
    )
    return data, [exported, *others.values()]


def _export_column(options: TableSettings, header: Header, free: list[int]) -> int:
    if options.column:
        return header.named(options.column, "column", free)
    named = _amounts(header, "export", free)
    if not named:
        raise header.doubt("no column is called export_mw, so it is not known which way is positive", free)
    return only_column(header, named, "export")


def _optional_columns(header: Header, free: list[int]) -> dict[str, int]:
    """One without any value counts as absent."""
    counts = {column: sum(column < len(cells) and bool(cells[column]) for _, cells in header.rows) for column in free}
    filled = [column for column in free if counts[column]]
    found = {}
    for name, pattern in _OPTIONAL.items():
        columns = _amounts(header, pattern, filled)
        if len(columns) > 1:
            names = " and ".join(repr(header.names[each]) for each in columns)
            raise header.place.error(header.line, f"{names} could each be {name}; keep one of them")
        if columns and counts[columns[0]] == 1 < len(header.rows):
            raise header.place.error(header.line, f"{header.names[columns[0]]!r} has only one value; give two or none")
        if columns:
            found[name] = columns[0]
    return found


def _amounts(header: Header, pattern: str, free: list[int]) -> list[int]:
    others = header.matching(r"pri[cs]|eur\b|dkk\b|tariff|var|status|quality|deliver|cap\b|limit")
    return [column for column in header.matching(pattern) if column in free and column not in others]


def _power(header: Header, column: int, least_mw: float, most_mw: float) -> Quantity:
    if not re.search(r"\b[mk]wh?\b", header.words[column]):
        cause = f"{header.names[column]!r} names no unit; end it in _mw, _kw, _mwh or _kwh"
        raise header.place.error(header.line, cause)
    unit, convert = power_unit(header.words[column])
    beyond = f"MW in {header.names[column]!r} is outside this plant's {least_mw:.4g} to {most_mw:.4g}"
    return Quantity(column, unit, convert, least_mw, most_mw, beyond=f"{beyond}; check its unit and its sign")


def _hydrogen(plant: Plant, header: Header, column: int) -> Quantity:
    name = header.words[column]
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
    )
