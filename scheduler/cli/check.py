"""`check`: try everything that the daemon will need, changing nothing."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from adapters.network import PortInUseError, listen
from adapters.outputs.mqtt import try_the_broker
from adapters.outputs.registry import check_outputs
from adapters.secrets import NAMES, Secrets
from adapters.solver import ChildSolver
from adapters.sources.base import SourceError
from adapters.sources.open_meteo import FREE_URL, OpenMeteo
from adapters.sources.registry import Sources, open_sources
from adapters.store.database import Database
from adapters.store.entries import HINTS, InputKind
from adapters.users import UserFile
from model.days import DAY, HOUR, day_of
from model.errors import H2schedError
from model.physics.slot import Slot
from model.plant.state import PlantState
from model.schedule.problem import Problem, split_into_days
from scheduler.cli.inputs import ask
from scheduler.cli.status import NotLetInError, ask_the_daemon
from scheduler.clock import wall_clock
from scheduler.config.fit import misfits
from scheduler.config.schema import Config
from scheduler.logs import one_line

MOST_CHARACTERS = 1000


class Finding(NamedTuple):
    verdict: Literal["ok", "note", "warning", "FAILED"]
    subject: str
    detail: str


def print_checks(config: Config, path: Path | None, offline: bool) -> None:
    secrets = Secrets.load()
    failed = []
    sources = open_sources(config.plant, config.sources, config.files, secrets, config.reserves)
    for verdict, subject, detail in _findings(config, path, secrets, sources=sources, offline=offline):
        print(f"{verdict:<7} {subject:<14} {one_line(secrets.redact(detail))[:MOST_CHARACTERS]}", flush=True)
        if verdict == "FAILED":
            failed.append(subject)
    if failed:
        raise H2schedError(f"not usable: {', '.join(dict.fromkeys(failed))}")


def check_for_reload(config: Config) -> None:
    """Raises the InputError for which the daemon would refuse a reload."""
    open_sources(config.plant, config.sources, config.files, Secrets.load())
    check_outputs(config.mqtt)
    print("The configuration is accepted.")


def _findings(
    config: Config, path: Path | None, secrets: Secrets, *, sources: Sources, offline: bool
) -> Iterator[Finding]:
    plant = config.plant
    yield _user()
    site = f"{plant.site.bidding_zone}, {plant.site.timezone}"
    yield Finding("ok", "configuration", f"{path or 'built in'}: {plant.describe()}; {site}")
    for misfit in misfits(config, day_of(wall_clock(), config.plant.site.zone)):
        yield Finding("warning", "configuration", misfit)
    for name in NAMES:
        is_set = secrets.get(name) is not None
        yield Finding("ok" if is_set else "note", "secret", f"{name} is {'set' if is_set else 'not set'}")
    yield _state_folder(config.service.state_dir)
    yield _solver(config)
    yield from _access(config, secrets)
    yield from _outputs(config, secrets, offline=offline)
    if any(
        isinstance(source, OpenMeteo) and source.url == FREE_URL
        for source in (*sources.wind, *sources.solar, *sources.market_wind)
    ):
        terms = "Open-Meteo's free endpoint is for non-commercial use only; set OPEN_METEO_API_KEY"
        yield Finding("note", "forecast", terms)
    if not offline:
        yield from _sources(config, sources)


def _user() -> Finding:
    """The installed command runs `check` in a copy of the service's unit, and says so in the environment."""
    if os.environ.get("H2SCHED_AS_SERVICE"):
        return Finding("ok", "user", "checking as the service: with its user, its sandbox and its credentials")
    return Finding("note", "user", "checking as you; once it is installed, `sudo h2sched check` checks as the service")


def _outputs(config: Config, secrets: Secrets, *, offline: bool) -> Iterator[Finding]:
    is_running, own = _ask_for_outputs(config)

    def is_the_daemons(name: str) -> bool | None:
        return None if own is None else name in own and own[name]["up"]

    yield _port("http", config.service.listen, "service.listen", is_the_daemons=is_running)
    if config.modbus.enabled:
        yield _port("modbus", config.modbus.listen, "modbus.listen", is_the_daemons=is_the_daemons("modbus"))
    if config.opcua.enabled:
        yield _port("opcua", config.opcua.listen, "opcua.listen", is_the_daemons=is_the_daemons("opcua"))
        yield _opcua(config)
    if config.mqtt.host:
        yield _broker(config, secrets, offline=offline, is_daemon_running=own is None or "mqtt" in own)
    for name, output in (own or {}).items():
        if output["trouble"]:
            yield Finding("warning", name, f"in the running daemon it is down: {output['trouble']}")


def _ask_for_outputs(config: Config) -> tuple[bool, dict[str, Any] | None]:
    """Whether a daemon runs, and its outputs by name. They are None if it will not say."""
    try:
        return True, {output["name"]: output for output in ask_the_daemon(config.service.listen)["outputs"]}
    except NotLetInError:
        return True, None
    except H2schedError:
        return False, {}


def _access(config: Config, secrets: Secrets) -> Iterator[Finding]:
    try:
        users = UserFile(config.service.state_dir).read()
    except H2schedError as error:
        yield Finding("warning", "users", str(error))
        return
    if config.service.read_needs_token and not (users or secrets.get("H2SCHED_API_TOKEN")):
        yield Finding("warning", "users", "reading needs a token, and no one has one; see `h2sched user add`")


def _port(output: str, address: str, key: str, *, is_the_daemons: bool | None) -> Finding:
    try:
        listen(address, key).close()
    except PortInUseError as error:
        if is_the_daemons is None:
            return Finding(
                "warning", output, f"{address} is in use; only with a token does the daemon say if by itself"
            )
        if is_the_daemons:
            return Finding("ok", output, f"the running daemon listens on {address}")
        return Finding("FAILED", output, str(error))
    except H2schedError as error:
        return Finding("FAILED", output, str(error))
    return Finding("ok", output, f"{address} is free to listen on")


def _opcua(config: Config) -> Finding:
    from adapters.outputs.opcua.trial import try_the_server

    try:
        return Finding("ok", "opcua", try_the_server(config.opcua, config.service.state_dir))
    except H2schedError as error:
        return Finding("FAILED", "opcua", str(error))


def _broker(config: Config, secrets: Secrets, *, offline: bool, is_daemon_running: bool) -> Finding:
    try:
        check_outputs(config.mqtt)
        if offline:
            return Finding("note", "mqtt", "the broker is not tried with --offline")
        try_the_broker(config.mqtt, secrets.get("H2SCHED_MQTT_PASSWORD"), is_daemon_running=is_daemon_running)
    except H2schedError as error:
        return Finding("FAILED", "mqtt", str(error))
    return Finding("ok", "mqtt", f"{config.mqtt.host} takes what is published")


def _state_folder(folder: Path) -> Finding:
    database = Database(folder)
    existing = next(each for each in (folder, *folder.absolute().parents) if os.path.exists(each))  # noqa: PTH110
    parts = (
        existing,
        database.path,
        *(folder / name for name in ("plans", "bids", "positions", "offers", "awards", "results")),
    )
    barred = [each for each in parts if os.path.exists(each) and not os.access(each, os.W_OK)]  # noqa: PTH110
    if barred or not existing.is_dir():
        cause = f"this user cannot write to {barred[0]}" if barred else f"{existing} is not a folder"
        cure = "under systemd it must belong to h2sched, and lie in /var/lib/h2sched or the unit's ReadWritePaths"
        return Finding("FAILED", "state folder", f"{cause}; see service.state_dir: {cure}")
    if os.environ.get("H2SCHED_AS_SERVICE") and any(folder.is_relative_to(each) for each in ("/tmp", "/var/tmp")):
        return Finding(
            "FAILED", "state folder", f"the service's {folder} is emptied at each stop; see service.state_dir"
        )
    if not database.path.exists():
        return Finding("ok", "state folder", f"{folder} has no store yet; the first start makes one")
    try:
        database.check()
    except H2schedError as error:
        return Finding("FAILED", "state folder", str(error))
    return Finding("ok", "state folder", f"{database.path} is sound")


def _solver(config: Config) -> Finding:
    plant = config.plant
    now = wall_clock()
    days = split_into_days(
        plant,
        [Slot(now, now + HOUR, 0.0, plant.wind.capacity_mw, solar_mw=plant.solar.capacity_mw)],
    )
    try:
        with ChildSolver() as solver:
            solver.solve(Problem(plant, PlantState(), days))
    except H2schedError as error:
        return Finding("FAILED", "solver", str(error))
    return Finding("ok", "solver", "CBC plans a trial hour for this plant")


def _sources(config: Config, sources: Sources) -> Iterator[Finding]:
    now = wall_clock()
    today = day_of(now, config.plant.site.zone)
    kinds: list[InputKind] = ["prices", *config.plant.generators, *(kind for kind in HINTS if getattr(sources, kind))]
    for kind in kinds:
        has_one = False
        for source in getattr(sources, kind):
            try:
                days = ask(config, kind, source, day=today, now=now).by_day
            except SourceError as error:
                yield Finding("warning", kind, f"{source.name} fails: {error}")
            else:
                has_one = True
                yield Finding("ok", kind, f"{source.name} gives {min(days)} to {max(days)}")
        if not has_one and kind not in HINTS:
            yield Finding("FAILED", kind, "no source gives today")
    if config.sells_reserves:
        yield from _reserve_sources(config, sources)


def _reserve_sources(config: Config, sources: Sources) -> Iterator[Finding]:
    now = wall_clock()
    if not sources.reserve_prices:
        yield Finding("warning", "reserves", "there is no source of their prices, so awards must be given each day")
    for source in sources.reserve_prices:
        try:
            named = source.fetch(now - DAY, now, now).named
        except SourceError as error:
            yield Finding("warning", "reserves", f"{source.name} fails: {error}")
            continue
        for product in config.reserves.products:
            has_it = product.name in named and named[product.name].at(now - HOUR) is not None
            said = f"{source.name} has {'the' if has_it else 'no'} price of {product.title} for the last hour"
            yield Finding("ok" if has_it else "warning", "reserves", said)
