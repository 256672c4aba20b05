"""`check`: try everything that the daemon will need, changing nothing."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from adapters.outputs.registry import check_outputs
from adapters.secrets import NAMES, Secrets
from adapters.solver import ChildSolver
from adapters.sources.base import SourceError
from adapters.sources.open_meteo import FREE_URL, OpenMeteo
from adapters.sources.registry import Sources, open_sources
from adapters.store.database import Database
from adapters.store.entries import InputKind
from model.days import HOUR, day_of
from model.errors import H2schedError
from model.plant.state import PlantState
from model.schedule.problem import Problem, Slot, split_into_days
from scheduler.cli.inputs import ask
from scheduler.clock import wall_clock
from scheduler.config.fit import misfits
from scheduler.config.schema import Config
from scheduler.logs import one_line

Finding = tuple[Literal["ok", "note", "warning", "FAILED"], str, str]


def print_checks(config: Config, path: Path | None, offline: bool) -> None:
    secrets = Secrets.load()
    failed = []
    check_outputs(config.mqtt)
    sources = open_sources(config.plant, config.sources, config.files, secrets)
    for verdict, subject, detail in _findings(config, path, secrets, sources=sources, offline=offline):
        print(f"{verdict:<7} {subject:<14} {one_line(secrets.redact(detail))[:400]}", flush=True)
        if verdict == "FAILED":
            failed.append(subject)
    if failed:
        raise H2schedError(f"not usable: {', '.join(failed)}")


def _findings(
    config: Config, path: Path | None, secrets: Secrets, sources: Sources, offline: bool
) -> Iterator[Finding]:
    yield (
        "ok",
        "configuration",
        f"{path or 'built in'}: {config.describe()}; {config.site.bidding_zone}, {config.site.timezone}",
    )
    for misfit in misfits(config):
        yield "warning", "configuration", misfit
    for name in NAMES:
        yield ("ok", "secret", f"{name} is set") if secrets.get(name) else ("note", "secret", f"{name} is not set")
    yield _state_folder(config.service.state_dir)
    yield _solver(config)
    if any(isinstance(source, OpenMeteo) and source.url == FREE_URL for source in (*sources.wind, *sources.solar)):
        yield "note", "forecast", "Open-Meteo's free endpoint is for non-commercial use only; set OPEN_METEO_API_KEY"
    if not offline:
        yield from _sources(config, sources)


def _state_folder(folder: Path) -> Finding:
    existing = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))  # noqa: PTH110
    if not (existing.is_dir() and os.access(existing, os.W_OK | os.X_OK)):
        return (
            "FAILED",
            "state folder",
            f"{existing} is not a folder that this user can write in; see service.state_dir",
        )
    if not (database := Database(folder)).path.exists():
        return "ok", "state folder", f"{folder} has no store yet; the first start makes one"
    try:
        database.check()
    except H2schedError as error:
        return "FAILED", "state folder", str(error)
    return "ok", "state folder", f"{database.path} is sound"


def _solver(config: Config) -> Finding:
    now = wall_clock()
    days = split_into_days(
        config.plant, [Slot(now, now + HOUR, 0.0, config.wind.capacity_mw, solar_mw=config.solar.capacity_mw)]
    )
    try:
        with ChildSolver() as solver:
            solver.solve(Problem(config.plant, PlantState(), days))
    except H2schedError as error:
        return "FAILED", "solver", str(error)
    return "ok", "solver", "CBC plans a trial hour for this plant"


def _sources(config: Config, sources: Sources) -> Iterator[Finding]:
    now = wall_clock()
    today = day_of(now, config.site.zone)
    kinds: list[InputKind] = ["prices", *config.generators]
    for kind in kinds:
        has_one = False
        for source in getattr(sources, kind):
            try:
                days = ask(config, kind, source, day=today, now=now).by_day
            except SourceError as error:
                yield "note", kind, f"{source.name} fails: {error}"
            else:
                has_one = True
                yield "ok", kind, f"{source.name} gives {min(days)} to {max(days)}"
        if not has_one:
            yield "FAILED", kind, "no source gives today"
