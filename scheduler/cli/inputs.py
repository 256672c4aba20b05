"""What a command is given to plan on: a starting state, and files or the live sources."""

import contextlib
import logging
import math
import time
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any, Literal

import numpy as np

from adapters.secrets import Secrets
from adapters.sources.base import Reply, Source, SourceError
from adapters.sources.registry import open_sources
from adapters.store.entries import HINTS, InputKind
from adapters.tables.reader import READERS
from adapters.tables.table import Table
from model.days import HOUR, day_bounds, iso
from model.errors import InputError
from model.plant.state import PlantState, State, nearest_state
from model.schedule.plan import Origin
from model.series import Series
from scheduler.analysis.history import History
from scheduler.cli.files import Files
from scheduler.config.schema import Config
from scheduler.planning.inputs import InputDays, days_to_ask, span_of
from scheduler.planning.problem import PlanInputs
from scheduler.planning.replies import accept_reply, what_is_lacking

log = logging.getLogger(__name__)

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


def read_table(config: Config, kind: InputKind | Literal["imbalance"], path: Path) -> Table:
    table = READERS[kind](path, config.plant, getattr(config.files, kind))
    log.info("%s: %s", path, table.taken)
    return table


def read_history(config: Config, files: Files) -> tuple[History, list[Table]]:
    """Raises InputError unless there are prices, and a file for each of the plant's generators."""
    for name in ("prices", *config.plant.generators):
        if getattr(files, name) is None:
            otherwise = "" if name == "prices" else f", or --set {name}.capacity_mw=0 if there is no such farm"
            raise InputError(f"give --{name} FILE{otherwise}")
    wanted: dict[str, tuple[InputKind | Literal["imbalance"], Path | None]] = {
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
