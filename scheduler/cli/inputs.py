"""What a command is given to plan on: a starting state, and files or the live sources."""

import contextlib
import logging
import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from adapters.secrets import Secrets
from adapters.sources.base import Reply, Source, SourceError
from adapters.sources.registry import open_sources
from adapters.store.entries import HINTS, InputKind
from adapters.store.store import Store
from adapters.tables.reader import READERS
from adapters.tables.table import Table
from adapters.text import decode
from model.days import DAY, HOUR, MARKET_TIME, day_bounds, day_of, iso
from model.errors import H2schedError, InputError
from model.market.award import ReserveBook
from model.market.reserve_rules import ProductName
from model.market.reserve_settlement import ActivationPrices, by_direction
from model.plant.state import PlantState, State, nearest_state
from model.schedule.overrides import demand_kg
from model.schedule.plan import Origin
from model.series import Series
from scheduler.analysis.history import History
from scheduler.cli.files import Files
from scheduler.config.schema import Config
from scheduler.planning.inputs import InputDays, days_to_ask, span_of
from scheduler.planning.market_day import MarketRequest
from scheduler.planning.problem import PlanInputs
from scheduler.planning.replies import accept_reply, what_is_lacking

log = logging.getLogger(__name__)

T = TypeVar("T")

PATIENCE = timedelta(minutes=2)
"""How long a command waits in all for a source that asks it to."""


def initial_state(config: Config, storage_kg: float, state_name: str = "on") -> PlantState:
    plant = config.plant
    state = State(state_name)
    if not 0 <= storage_kg <= plant.max_storage_reading_kg:
        raise InputError(f"--storage-kg: give a level from 0 to the tank's {plant.storage.capacity_kg:g} kg")
    if nearest_state(plant.electrolyzer, state) is not state:
        raise InputError(f"--state: a plant with the states {plant.electrolyzer.states} has no state {state}")
    return PlantState(storage_kg, state)


def read_table(config: Config, kind: str, path: Path) -> Table:
    table = READERS[kind](path, config.plant, getattr(config.files, kind))
    log.info("%s: %s", path, table.taken)
    return table


def read_history(config: Config, files: Files) -> tuple[History, list[Table]]:
    """Raises InputError unless there are prices, and a file for each of the plant's generators."""
    for name in ("prices", *config.plant.generators):
        if getattr(files, name) is None:
            otherwise = "" if name == "prices" else f", or --set {name}.capacity_mw=0 if there is no such farm"
            raise InputError(f"give --{name} FILE{otherwise}")
    wanted: dict[str, tuple[str, Path | None]] = {
        "prices_eur_mwh": ("prices", files.prices),
        "wind_mw": ("wind", files.wind),
        "solar_mw": ("solar", files.solar),
        "forecast_mw": ("wind", files.wind_forecast),
        "solar_forecast_mw": ("solar", files.solar_forecast),
        "imbalance_prices_eur_mwh": ("imbalance", files.imbalance_prices),
    }
    tables = {name: read_table(config, kind, path) for name, (kind, path) in wanted.items() if path is not None}
    read: dict[str, Any] = {
        name: table.imbalance_prices if wanted[name][0] == "imbalance" else table.series
        for name, table in tables.items()
    }
    return History(**read, hints=read_hints(config, files)), list(tables.values())


def read_reserve_prices(config: Config, files: Files) -> tuple[dict[ProductName, Series], Table | None]:
    """Of the products that are sold. Raises InputError if a file is given that lacks one."""
    path = files.reserve_prices or config.files.reserve_prices.path
    if path is None or not config.sells_reserves:
        return {}, None
    table = read_table(config, "reserve_prices", path)
    for product in config.reserves.products:
        if product.name not in table.beside:
            raise InputError(
                f"{path}: it has no price for {product.title}; add it, or --set reserves.{product.name}_mw=0"
            )
    return {product.name: table.beside[product.name] for product in config.reserves.products}, table


def read_activation_prices(config: Config, path: Path | None) -> tuple[ActivationPrices, Table | None]:
    if path is None or not config.sells_reserves:
        return {}, None
    table = read_table(config, "activation_prices", path)
    return by_direction(table.beside), table


def read_hints(config: Config, files: Files) -> dict[InputKind, Series]:
    """From the files that are given, or else from those that are configured as sources."""
    hints = {}
    for kind in HINTS:
        configured = getattr(config.files, kind).path if "file" in getattr(config.sources, kind) else None
        if (path := getattr(files, kind) or configured) is not None:
            hints[kind] = read_table(config, kind, path).series
    return hints


def useful_hints(hints: Mapping[InputKind, Series], start: datetime, end: datetime) -> dict[InputKind, Series]:
    """Those that say something of a period. The others are named, since their user will believe that they count."""
    useful = {}
    for kind, series in hints.items():
        if np.nan_to_num(series.between(start, end).values).any():
            useful[kind] = series
        else:
            name = kind.replace("_", " ")
            log.warning("the %s has no values from %s to %s; the estimate goes without it", name, iso(start), iso(end))
    return useful


def gather_hints(config: Config, files: Files, day: date, now: datetime) -> dict[InputKind, Series]:
    """The live sources are asked only if they are for the prices too, and may fail."""
    hints = read_hints(config, files)
    if files.prices is None and config.sources.market_wind and "market_wind" not in hints:
        with contextlib.suppress(SourceError):
            hints["market_wind"] = gather(config, "market_wind", None, day=day, span=(now, now), now=now)[0]
    start, end = day_bounds(day, config.plant.site.zone)
    return useful_hints(hints, start, end + config.planning.lookahead_hours * HOUR)


def gather_forecasts(
    config: Config, files: Files, day: date, *, span: tuple[datetime, datetime], now: datetime
) -> dict[InputKind, tuple[Series, Origin]]:
    """For each generator that the plant has. A file for one that it lacks is refused."""
    paths: dict[InputKind, Path | None] = {"wind": files.wind, "solar": files.solar}
    return {
        name: gather(config, name, path, day=day, span=span, now=now)
        for name, path in paths.items()
        if path is not None or name in config.plant.generators
    }


def ask(config: Config, kind: InputKind, source: Source, day: date, now: datetime) -> InputDays:
    """A day from one source, with its history and, for the wind, its look-ahead. Raises SourceError."""
    days = days_to_ask(config, kind, day, day)
    reply = _fetch_patiently(source, span_of(config.plant, days), now)
    accepted = accept_reply(config, kind, reply, source=source.name, held=InputDays(), days=days, now=now)
    if lacking := what_is_lacking(config.plant, kind, accepted, [day]):
        raise SourceError(lacking)
    return InputDays(accepted.changed)


def _fetch_patiently(source: Source, span: tuple[datetime, datetime], now: datetime) -> Reply:
    patience = PATIENCE
    while True:
        try:
            return source.fetch(*span, now)
        except SourceError as error:
            if error.retry_after is None:
                raise
            seconds = max(error.retry_after.total_seconds(), 1.0)
            if error.retry_after > patience:
                raise SourceError(f"{error}; it asks for a wait of {seconds:.0f} s, so try again then") from None
            log.warning("%s: %s; waiting %.0f s, as it asks", source.name, error, seconds)
            time.sleep(seconds)
            # However short the waits are, there are at most four.
            patience -= max(error.retry_after, PATIENCE / 4) + timedelta.resolution


def ask_in_turn(config: Config, kind: InputKind, sources: Sequence[Source], day: date, now: datetime) -> InputDays:
    for source in sources:
        try:
            return ask(config, kind, source, day=day, now=now)
        except SourceError as error:
            log.warning("no %s from %s: %s", kind, source.name, error)
    raise SourceError(f"no source has the {kind} for {day}; try again later, or give --{kind.replace('_', '-')} FILE")


def gather(
    config: Config, kind: InputKind, path: Path | None, *, day: date, span: tuple[datetime, datetime], now: datetime
) -> tuple[Series, Origin]:
    """A day's input: from its file, which must cover `span`, or else from the first live source that has it."""
    if path is not None:
        table = read_table(config, kind, path)
        table.require(*span)
        return table.series, Origin("file", now)
    sources = open_sources(config.plant, config.sources, config.files, Secrets.load())
    days = ask_in_turn(config, kind, getattr(sources, kind), day=day, now=now)
    return days.series, days.by_day[day].origin


def market_day_inputs(
    config: Config, day: date, files: Files, *, initial: PlantState, balance_mwh: float, now: datetime
) -> tuple[PlanInputs, MarketRequest]:
    """For a bid or an offer, which are made before the day's prices."""
    plant = config.plant
    start, end = day_bounds(day, MARKET_TIME)
    if files.prices is None:
        last_known = min(day - DAY, day_of(now, plant.site.zone))
        history, _ = gather(config, "prices", None, day=last_known, span=(start, start), now=now)
    else:
        history = read_table(config, "prices", files.prices).series
    forecasts = gather_forecasts(config, files, day, span=(start, end), now=now)
    # Where the market's day begins within the plant's, the hours before it are taken to have delivered their share.
    midnight, next_midnight = day_bounds(day_of(start, plant.site.zone), plant.site.zone)
    share_kg = demand_kg(plant, day_of(start, plant.site.zone), ()) * ((start - midnight) / (next_midnight - midnight))
    request = MarketRequest(day, start, replace(initial, delivered_today_kg=share_kg), "asked for")
    return plan_inputs(history, forecasts, balance_mwh, gather_hints(config, files, day, now)), request


def holding_what_is_awarded(config: Config, inputs: PlanInputs, day: date) -> PlanInputs:
    """A plan or a bid that is only printed may still be acted on, so it leaves the room that the daemon knows of."""
    stored = from_the_store(config, lambda store: store.reserves.between(day - DAY, day + DAY))
    book = stored.reserves if stored else ReserveBook()
    if config.sells_reserves and day not in book.days:
        log.warning("no offer or award for %s is stored, so this leaves no room for reserves", day)
    return replace(inputs, reserves=book, activation_fraction=config.reserves.activation_fraction)


def from_the_store(config: Config, read: Callable[[Store], T]) -> T | None:
    """None if there is none that can be read."""
    try:
        return read(Store(config.service.state_dir))
    except (H2schedError, OSError):
        return None


def read_json(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return decode(file.read(2**20)).encode()
    except (OSError, UnicodeError) as error:
        raise InputError(f"it cannot be read: {getattr(error, 'strerror', error)}") from None


def plan_inputs(
    prices: Series,
    forecasts: Mapping[InputKind, tuple[Series, Origin]],
    balance_mwh: float,
    hints: Mapping[InputKind, Series],
) -> PlanInputs:
    if not math.isfinite(balance_mwh):
        raise InputError("--rfnbo-balance-mwh: give a number")
    series = {name: forecast for name, (forecast, _) in forecasts.items()}
    return PlanInputs(prices, series.get("wind"), solar_mw=series.get("solar"), balance_mwh=balance_mwh, hints=hints)
