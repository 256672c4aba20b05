"""`demo`: set up a simulation, serve its page, and pace it."""

import logging
import queue
import tempfile
import time
from datetime import date
from pathlib import Path

from adapters.secrets import Secrets
from model.days import DAY, day_of
from model.errors import H2schedError, InputError
from scheduler.analysis.period import Period, shared_days
from scheduler.cli.inputs import read_table
from scheduler.cli.output import print_table
from scheduler.cli.run import caught_signals
from scheduler.clock import wall_clock
from scheduler.config.load import ConfigSource
from scheduler.config.schema import Config
from scheduler.logs import set_up_logging
from scheduler.simulation.lockstep import FORECAST_ERROR, TICK, Simulation, demo_config, simulate
from scheduler.simulation.scenario import Scenario
from scheduler.web.server import WebServer

log = logging.getLogger(__name__)


def run_demo(
    source: ConfigSource,
    prices: Path | None,
    wind: Path | None,
    first: date | None,
    days: int | None,
    speed: float,
    disturb: bool | None,
    seed: int,
) -> None:
    config = source.load()
    secrets = Secrets.load()
    set_up_logging(secrets, config.service.log_level)
    if (prices is None) != (wind is None):
        raise InputError("give both --prices and --wind, or neither for synthetic data")
    error = FORECAST_ERROR if (prices is None if disturb is None else disturb) else 0.0
    if prices and wind:
        tables = [read_table(config, "prices", prices), read_table(config, "wind", wind)]
        first = first or shared_days(config.plant, tables)[0]
        last: date | None = Period.within(config.plant, tables, first, first + (days - 1) * DAY if days else None).last
        scenario = Scenario("file", tables[0].series.between, tables[1].series.between, error)
    else:
        first = first or day_of(wall_clock(), config.site.zone)
        last = first + (days - 1) * DAY if days else None
        scenario = Scenario.synthetic(config.plant, seed, error)

    config = demo_config(config, _scratch_folder(config, source))
    with (
        caught_signals() as signals,
        simulate(config, secrets, scenario, first_day=first, last_day=last) as simulation,
        WebServer(simulation.service) as web,
    ):
        _listen(web, config.service.listen)
        print(f"Demo: a simulated plant on {'your files' if prices else 'SYNTHETIC prices and wind'}, from {first}.")
        print(f"Watch it at {web.url}\nPlans are written to {simulation.service.persistence.files.folder}")
        print("Stop it with Ctrl-C.", flush=True)
        _pace(simulation, last, TICK.total_seconds() / speed, signals)
        _print_days(simulation)


def _scratch_folder(config: Config, source: ConfigSource) -> Path:
    """A new temporary folder, unless the command line names one that is empty."""
    folder = config.service.state_dir
    if source.sets("service.state_dir"):
        if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
            return folder
        log.warning("%s is not empty, so the demo leaves it alone", folder)
    return Path(tempfile.mkdtemp(prefix="h2sched-demo-"))


def _listen(web: WebServer, address: str) -> None:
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


def _print_days(simulation: Simulation) -> None:
    rows = []
    for day, delivered_kg in list(simulation.plant.delivered_kg.items())[-60:]:
        if plan := simulation.service.persistence.plan(day):
            amounts = (plan.totals.profit_eur, delivered_kg, plan.demand_kg, plan.steps[-1].storage_kg)
            rows.append([str(day), str(len(plan.steps)), str(plan.revision.number), *(f"{x:,.0f}" for x in amounts)])
    print()
    print_table(["Day", "Steps", "Revisions", "Profit, EUR", "Delivered, kg", "Demand, kg", "Tank at end, kg"], rows)
