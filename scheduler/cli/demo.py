"""`demo`: set up a simulation, serve its page, and pace it."""

import logging
import queue
import tempfile
import time
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from adapters.outputs.files import write_atomically
from adapters.secrets import Secrets
from adapters.store.entries import HINTS
from adapters.tables.table import Table
from model.days import DAY, day_of
from model.errors import H2schedError
from model.series import Series
from scheduler.analysis.period import Period, shared_days
from scheduler.cli.files import Files
from scheduler.cli.inputs import read_activation_prices, read_hints, read_history, read_reserve_prices, read_table
from scheduler.cli.output import print_table
from scheduler.cli.run import caught_signals
from scheduler.clock import wall_clock
from scheduler.config.load import ConfigSource
from scheduler.config.schema import Config
from scheduler.logs import set_up_logging
from scheduler.simulation.lockstep import FORECAST_ERROR, TICK, Simulation, demo_config, demo_plant, simulate
from scheduler.simulation.scenario import Scenario, Span
from scheduler.web.server import WebServer

log = logging.getLogger(__name__)


DEMO_MARK = "DEMO"


@dataclass(frozen=True)
class DemoOptions:
    files: Files
    first_day: date | None
    days: int | None
    speed: float
    disturb: bool | None
    seed: int

    def scenario(self, config: Config, *, is_disturbed: bool) -> tuple[Scenario, list[Table]]:
        """With the tables that it is made of, of which synthetic data has none."""
        error = FORECAST_ERROR if is_disturbed else 0.0
        scenario = Scenario.synthetic(config.plant, self.seed, error)
        tables: list[Table] = []
        if self.has_files:
            history, tables = read_history(config, replace(self.files, imbalance_prices=None))
            scenario = replace(history.scenario(), forecast_error=error)
        path = self.files.imbalance_prices or config.files.imbalance.path
        if path is not None:
            scenario = replace(
                scenario, imbalance_prices=read_table(config, "imbalance", path).imbalance_prices.between
            )
        hints: dict[str, Any] = {kind: series.between for kind, series in read_hints(config, self.files).items()}
        reserves: dict[str, Any] = {
            "reserve_prices": read_reserve_prices(config, self.files)[0],
            "activation_prices": read_activation_prices(config, self.files.activation_prices)[0],
        }
        reserves = {kind: partial(_between, named) for kind, named in reserves.items() if named}
        return replace(scenario, **hints, **reserves), tables

    def with_its_hints(self, config: Config) -> Config:
        """A file that is given turns its source on."""
        return config.with_settings("sources", **{kind: ("file",) for kind in HINTS if getattr(self.files, kind)})

    @property
    def has_files(self) -> bool:
        return any((self.files.prices, self.files.wind, self.files.solar))


def _between(named: Mapping[str, Series], start: datetime, end: datetime) -> dict[str, Series]:
    return {name: series.between(start, end) for name, series in named.items()}


def run_demo(source: ConfigSource, options: DemoOptions) -> None:
    config = options.with_its_hints(source.load())
    secrets = Secrets.load()
    set_up_logging(secrets, config.service.log_level)
    is_disturbed = not options.has_files if options.disturb is None else options.disturb
    scenario, tables = options.scenario(config, is_disturbed=is_disturbed)
    first, last = _days(config, options, tables)
    if tables and not is_disturbed:
        scenario = _in_the_prices_steps(scenario, tables[0].series.step)

    config = demo_config(config, scratch_folder(config, is_named=source.sets("service.state_dir")))
    with (
        caught_signals() as signals,
        simulate(config, secrets, demo_plant(config, scenario, first), first_day=first, last_day=last) as simulation,
        WebServer(simulation.service) as web,
    ):
        listen(web, config.service.listen)
        print(f"Demo: a simulated plant on {'your files' if tables else 'SYNTHETIC prices and weather'}, from {first}.")
        print(f"Watch it at {web.url}\nPlans are written to {simulation.service.persistence.files.folder}")
        if secrets.get("H2SCHED_API_TOKEN") is None:
            print("To acknowledge alarms and give instructions on the page, start it with H2SCHED_API_TOKEN set.")
        print("Stop it with Ctrl-C.", flush=True)
        _pace(simulation, last, TICK.total_seconds() / options.speed, signals)
        _print_days(simulation)


def _days(config: Config, options: DemoOptions, tables: list[Table]) -> tuple[date, date | None]:
    """The first, and the last if there is one."""
    plant = config.plant
    first = options.first_day
    if first is None:
        first = shared_days(plant, tables)[0] if tables else day_of(wall_clock(), plant.site.zone)
    last = first + (options.days - 1) * DAY if options.days else None
    return first, Period.within(plant, tables, first, last).last if tables else last


def _in_the_prices_steps(scenario: Scenario, step: timedelta) -> Scenario:
    """So that the generation is just as planned, even where its file is finer than the plan."""

    def resampled(span: Span | None) -> Span | None:
        return None if span is None else lambda start, end: span(start, end).resample(start, end, step)

    return replace(scenario, wind_mw=resampled(scenario.wind_mw), solar_mw=resampled(scenario.solar_mw))


def scratch_folder(config: Config, *, is_named: bool, may_resume: bool = False) -> Path:
    """A new temporary folder, unless one is named that is empty or, if it may be resumed, an earlier demo's."""
    folder = config.service.state_dir
    is_empty = not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))
    if is_named and not (is_empty or (may_resume and (folder / DEMO_MARK).exists())):
        log.warning("%s is not empty, so the demo leaves it alone", folder)
        is_named = False
    if not is_named:
        folder = Path(tempfile.mkdtemp(prefix="h2sched-demo-"))
    write_atomically(folder / DEMO_MARK, b"This folder holds the state of a simulated plant.\n")
    return folder


def listen(web: WebServer, address: str) -> None:
    try:
        web.listen(address)
    except H2schedError:
        log.warning("%s is not free, so the demo takes another port", address)
        web.listen("127.0.0.1:0")


def _pace(simulation: Simulation, last: date | None, tick_seconds: float, signals: queue.SimpleQueue[int]) -> None:
    while last is None or simulation.service.context.today <= last:
        began = time.monotonic()
        simulation.tick()
        try:
            signals.get(timeout=max(0.0, tick_seconds - (time.monotonic() - began)))
        except queue.Empty:
            simulation.move_on()
        else:
            return
    simulation.close_the_last_day()


def _print_days(simulation: Simulation) -> None:
    persistence = simulation.service.persistence
    today = simulation.service.context.today
    rows = []
    for results in persistence.results(today - 60 * DAY, today):
        plan = persistence.plan(results.delivery_day)
        totals = results.totals
        amounts = (totals.profit_eur, totals.delivered_kg, totals.demand_kg, totals.storage_kg)
        counts = (len(results.steps), plan.revision.number if plan else 0)
        rows.append([str(results.delivery_day), *map(str, counts), *(f"{amount:,.0f}" for amount in amounts)])
    print()
    print_table(["Day", "Steps", "Revisions", "Profit, EUR", "Delivered, kg", "Demand, kg", "Tank at end, kg"], rows)
