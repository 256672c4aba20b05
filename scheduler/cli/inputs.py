"""What a command is given to plan on: a starting state, and files or the live sources."""

import logging
from collections.abc import Sequence
from datetime import date, datetime
from pathlib import Path

from adapters.secrets import Secrets
from adapters.sources.base import Source, SourceError
from adapters.sources.registry import open_sources
from adapters.store.entries import InputKind
from adapters.tables.reader import Table, read_prices, read_wind
from model.days import day_bounds
from model.errors import InputError
from model.plant.state import PlantState, State, nearest_state
from model.schedule.plan import Origin
from model.series import Series
from scheduler.config.schema import Config
from scheduler.planning.inputs import InputDays, days_to_ask, span_of
from scheduler.planning.replies import accept_reply

log = logging.getLogger(__name__)


def initial_state(config: Config, storage_kg: float, state: State = State.ON) -> PlantState:
    if not 0 <= storage_kg <= config.max_storage_reading_kg:
        raise InputError(f"--storage-kg: give a level from 0 to the tank's {config.storage.capacity_kg:g} kg")
    if nearest_state(config.electrolyzer, state) is not state:
        raise InputError(f"--state: a plant with the states {config.electrolyzer.states} has no state {state}")
    return PlantState(storage_kg, state)


def read_table(config: Config, kind: InputKind, path: Path) -> Table:
    files = config.files
    plant = config.plant
    table = read_prices(path, plant, files.prices) if kind == "prices" else read_wind(path, plant, files.wind)
    log.info("%s: %s", path, table.taken)
    return table


def ask(config: Config, kind: InputKind, source: Source, day: date, now: datetime) -> InputDays:
    """A day from one source, with its history and, for the wind, its look-ahead. Raises SourceError."""
    days = days_to_ask(config, kind, day, day)
    reply = source.fetch(*span_of(config, days), now)
    accepted = accept_reply(config, kind, reply, source=source.name, held=InputDays(), days=days, now=now)
    if day not in accepted.given:
        raise SourceError(f"{day}: {accepted.refused.get(day, 'nothing is published')}")
    return InputDays(accepted.changed)


def ask_in_turn(config: Config, kind: InputKind, sources: Sequence[Source], day: date, now: datetime) -> InputDays:
    for source in sources:
        try:
            return ask(config, kind, source, day=day, now=now)
        except SourceError as error:
            log.warning("no %s from %s: %s", kind, source.name, error)
    raise SourceError(f"no source has the {kind} for {day}; try again later, or give --{kind} FILE")


def gather(config: Config, kind: InputKind, path: Path | None, *, day: date, now: datetime) -> tuple[Series, Origin]:
    """An input that covers a day: from its file if there is one, else from the first live source that has it."""
    if path is not None:
        table = read_table(config, kind, path)
        table.require(*day_bounds(day, config.site.zone))
        return table.series, Origin("file", now)
    sources = open_sources(config.plant, config.sources, config.files, Secrets.load())
    days = ask_in_turn(config, kind, getattr(sources, kind), day=day, now=now)
    return days.series, days.by_day[day].origin
