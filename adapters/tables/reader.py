"""The one reader of tables. It reads a file rightly, or says what it would have to guess."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from adapters.settings import (
    GenerationTableSettings,
    PriceTableSettings,
    ReservePriceTableSettings,
    TableSettings,
    VolumeTableSettings,
)
from adapters.tables.columns import Columns, Options
from adapters.tables.generation import generation_table, market_wind_table
from adapters.tables.layout import find_headers
from adapters.tables.offers import Outcome, are_alike, with_tried_offers
from adapters.tables.place import OtherZoneError, Place, TableError
from adapters.tables.prices import day_ahead_table, imbalance_table
from adapters.tables.reserves import activation_price_table, award_table, capacity_price_table
from adapters.tables.table import Table
from adapters.tables.volumes import volume_table
from model.plant.plant import GeneratorName, Plant

Read = Callable[[Columns[Options]], Table]


def read_prices(path: Path, plant: Plant, options: PriceTableSettings | None = None) -> Table:
    return read_table(Place(path, "files.prices"), plant, options or PriceTableSettings(), day_ahead_table)


def read_imbalance_prices(path: Path, plant: Plant, options: PriceTableSettings | None = None) -> Table:
    """Where a shortage has a price of its own, that is beside the one for a surplus."""
    return read_table(Place(path, "files.imbalance"), plant, options or PriceTableSettings(), imbalance_table)


def read_price_forecast(path: Path, plant: Plant, options: PriceTableSettings | None = None) -> Table:
    return read_table(Place(path, "files.price_forecast"), plant, options or PriceTableSettings(), day_ahead_table)


def read_market_wind(path: Path, plant: Plant, options: TableSettings | None = None) -> Table:
    """In whatever unit it has."""
    given = options or TableSettings()
    return read_table(Place(path, "files.market_wind"), plant, given, partial(market_wind_table, plant))


def read_volumes(path: Path, plant: Plant, options: VolumeTableSettings | None = None) -> Table:
    """The net sale of each step, in MW."""
    given = options or VolumeTableSettings()
    return read_table(Place(path, "files.position"), plant, given, partial(volume_table, plant))


def read_wind(path: Path, plant: Plant, options: GenerationTableSettings | None = None) -> Table:
    return _read_generation(path, plant, "wind", options or GenerationTableSettings())


def read_solar(path: Path, plant: Plant, options: GenerationTableSettings | None = None) -> Table:
    return _read_generation(path, plant, "solar", options or GenerationTableSettings())


def read_reserve_prices(path: Path, plant: Plant, options: ReservePriceTableSettings | None = None) -> Table:
    given = options or ReservePriceTableSettings()
    return read_table(Place(path, "files.reserve_prices"), plant, given, capacity_price_table)


def read_activation_prices(path: Path, plant: Plant, options: PriceTableSettings | None = None) -> Table:
    given = options or PriceTableSettings()
    return read_table(Place(path, "files.activation_prices"), plant, given, activation_price_table)


def read_awards(path: Path, plant: Plant, options: TableSettings | None = None) -> Table:
    return read_table(Place(path, "files.award"), plant, options or TableSettings(), award_table)


READERS: dict[str, Callable[..., Table]] = {
    "prices": read_prices,
    "wind": read_wind,
    "solar": read_solar,
    "imbalance": read_imbalance_prices,
    "market_wind": read_market_wind,
    "price_forecast": read_price_forecast,
    "position": read_volumes,
    "reserve_prices": read_reserve_prices,
    "activation_prices": read_activation_prices,
    "award": read_awards,
}
"""By their section of `[files]`."""


def _read_generation(path: Path, plant: Plant, name: GeneratorName, options: GenerationTableSettings) -> Table:
    place = Place(path, f"files.{name}")
    if plant.capacity_mw(name) == 0:
        raise place.error(None, f"the plant has no {name} farm (--set {name}.capacity_mw=SIZE)")
    return read_table(place, plant, options, partial(generation_table, plant, name))


def read_table(place: Place, plant: Plant, options: Options, read: Read[Options]) -> Table:
    def read_with(**changes: object) -> Outcome:
        try:
            return _read_a_sheet(place, plant, options.model_copy(update=changes), read)
        except TableError as error:
            return error.with_traceback(None)  # Its frames hold the whole file.

    table = read_with()
    if isinstance(table, TableError):
        raise with_tried_offers(table, options, read_with)
    # An option may say what the file does not, or mend what cannot be so. It may not overrule the file.
    for key in ("unit", "timezone", "times_mark", "positive"):
        own = read_with(**{key: None}) if getattr(options, key, None) else None
        if isinstance(own, Table) and key in own.stated and not are_alike(own, table):
            cause = f"the file says {own.stated[key]}, but {place.section}.{key} is {getattr(options, key)}"
            raise place.error(None, f"{cause}; remove that setting, or mend the file")
    return table


def _read_a_sheet(place: Place, plant: Plant, options: Options, read: Read[Options]) -> Table:
    """The first with a table that is not for another zone."""
    refusals = []
    for header in find_headers(place, options):
        try:
            return read(Columns.under(header, plant.site, options))
        except OtherZoneError as error:
            refusals.append(error)
    raise refusals[0]
