"""The fault harness: the daemon on a fast clock, between loopback sources and a simulated plant.

Every tick checks the invariants. The faults themselves are in `faults`.
"""

import contextlib
import json
import logging
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import chain, pairwise
from pathlib import Path

from adapters.secrets import Secrets
from adapters.solver import ChildSolver
from adapters.sources.registry import open_sources
from model import State
from model.days import DAY, HOUR, QUARTER_HOUR, day_of
from model.schedule.verify import violations
from scheduler.config.load import ConfigSource
from scheduler.daemon.context import Context
from scheduler.daemon.service import Service
from scheduler.simulation.instruments import Instruments
from scheduler.simulation.plant import SimulatedPlant
from scheduler.web.app import create_app
from tests.support.market import DANISH, SECRETS, Market
from tests.support.processes import TOKEN, metric

MORNING = datetime(2026, 3, 10, 9, tzinfo=UTC)


class KeptSolver(ChildSolver):
    """Starting a child takes longer than most tests' plans do. This one ends only with the tests' process."""

    def close(self):
        pass


class Rig:
    kept_solver = KeptSolver()

    def __init__(self, folder, *settings, start=MORNING, seed=1, tick=QUARTER_HOUR, forecast_error=0.0):
        self.true_time, self.clock_error, self.tick_length, self.folder = start, timedelta(0), tick, folder
        self.market = Market(lambda: self.true_time, seed, forecast_error)
        self.settings = [
            *self.market.settings,
            f"service.state_dir={folder}",
            "service.initial_storage_kg=11000",
            "setpoint.validity_seconds=1800",
            "telemetry.max_age_seconds=1800",
            *settings,
        ]
        self.config = ConfigSource(None, self.settings).load()
        level_kg = self.config.service.initial_storage_kg
        self.plant = SimulatedPlant(self.config.plant, self.market.scenario, level_kg, State.STANDBY)
        self.instruments = Instruments(self.plant, seed)
        self.is_measured = bool(forecast_error)
        """Unless the plant reports, and so for most faults, each plan must begin exactly where the last ended."""
        self.around_jobs = contextlib.nullcontext
        self.log, self.service = [], None
        self._seen, self._last_setpoint = {}, None
        self._obeyed, self._obeyed_until = None, start
        self._expired_at = start - DAY
        self._running, self._stack = contextlib.ExitStack(), contextlib.ExitStack()

    def __enter__(self):
        handler = logging.Handler()
        handler.emit = lambda record: self.log.append(record.getMessage())
        for logger in map(logging.getLogger, ("scheduler", "adapters")):
            logger.setLevel(logging.DEBUG)
            logger.addHandler(handler)
            self._stack.callback(logger.removeHandler, handler)
        self._stack.enter_context(self.market)
        self._stack.callback(self.stop)
        self.start()
        return self

    def __exit__(self, error, *_):
        with self._stack:
            if error is None and self.service:
                self.check_everything()

    def now(self):
        return self.true_time + self.clock_error

    @property
    def today(self):
        return day_of(self.now(), DANISH)

    @property
    def setpoint(self):
        return self.service.dispatcher.setpoint

    def plan(self, days_ahead=0):
        return self.service.cache.snapshot.plan_for(self.today + days_ahead * DAY)

    def metric(self, name, **labels):
        return metric(self.http.get("/metrics").text, name, **labels)

    def post(self, path, **body):
        return self.http.post(f"/api/v1/{path}", json=body, headers=TOKEN)

    def start(self):
        config, secrets, sources = self._set_up()
        self.service = self._running.enter_context(Service.open(Context(config, secrets, self.now), sources))
        if self.kept_solver:
            self.service.planner.solver = self.kept_solver
        self.http, self._last_setpoint = create_app(self.service).test_client(), None

    def stop(self):
        self._running.close()
        self.service = None

    def restart(self, after=timedelta(0)):
        self.stop()
        self.true_time += after
        self.start()

    def reload(self, *settings):
        self.settings += settings
        self.service.reload(*self._set_up())

    def _set_up(self):
        self.config, secrets = ConfigSource(None, self.settings).load(), Secrets(SECRETS)
        config = self.config
        return config, secrets, open_sources(config.plant, config.sources, config.files, secrets, config.reserves)

    def step(self):
        """Run every job once, now."""
        self._let_the_plant_catch_up()
        if self.is_measured:
            self.service.inbox.submit("http", self.instruments.read(self.true_time, self.tick_length))
        with self.around_jobs():
            self.service.run_all_jobs()
        if self._obeyed and self.now() > self._obeyed.valid_until:
            self._expired_at = max(self._expired_at, self.now())
        self._obeyed = self.setpoint
        self._check_setpoint()
        self._check_plans()
        assert not [subject for subject in self.service.context.troubles if subject.startswith("job")], self.log[-5:]

    def _let_the_plant_catch_up(self):
        """It goes on under its last setpoint, whether or not the daemon does."""
        while self._obeyed and self._obeyed_until < self.true_time:
            span = min(self.tick_length, self.true_time - self._obeyed_until)
            self.plant.obey(self._obeyed, self._obeyed_until, span)
            self._obeyed_until += span
        self._obeyed_until = self.true_time

    def run(self, span):
        for _ in range(span // self.tick_length):
            self.step()
            self.true_time += self.tick_length
        self.step()

    def run_until(self, clock_time):
        """To the next time that Danish clocks show this."""
        ticks = (self.now() + count * self.tick_length for count in range(1, 2 * DAY // self.tick_length))
        self.run(next(moment for moment in ticks if f"{moment.astimezone(DANISH):%H:%M}" == clock_time) - self.now())

    def recover(self):
        """Recovery needs no person: within two hours of a fault's end, all is well."""
        self.run(2 * HOUR)
        assert not self.service.context.troubles
        assert not self.setpoint.fallback
        assert not self.setpoint.provisional

    # The invariants

    def _check_setpoint(self):
        setpoint, last, unit = self.setpoint, self._last_setpoint, self.config.plant.electrolyzer
        assert setpoint.issued_at <= self.now() < setpoint.valid_until
        assert setpoint.fallback == (setpoint.plan_id is None)
        if setpoint.state is State.ON:
            assert not setpoint.fallback
            assert unit.min_load_mw - 1e-4 <= setpoint.electrolyzer_mw <= unit.capacity_mw + 1e-4
            assert (
                setpoint.electrolyzer_mw + setpoint.compressor_mw
                <= self.service.dispatcher.control.slot.generation_mw
                + (self.config.plant.grid.import_limit_mw or 0)
                + 1e-3
            )
            wind = self.service.dispatcher.control.estimate.wind
            if (measured_mw := wind.measured_mw(self.now(), self.config.telemetry.max_age)) and not wind.is_at_limit:
                assert (
                    setpoint.electrolyzer_mw + setpoint.compressor_mw
                    <= self.config.plant.supply_mw(measured_mw + self.config.plant.solar.capacity_mw) + 1e-3
                )
        else:
            assert setpoint.electrolyzer_mw == (0 if setpoint.state is State.OFF else unit.standby_mw)
        if (
            last
            and last.state is State.OFF
            and not self.is_measured
            and abs(setpoint.issued_at - last.issued_at) <= HOUR
        ):
            assert setpoint.state in (State.OFF, State.STARTING) or not unit.cold_start_minutes
        self._last_setpoint = setpoint

    def _check_plans(self):
        plans = [stored.plan for stored in self.service.cache.snapshot.plans]
        for plan in plans:
            before = self._seen.get(plan.delivery_day)
            if before and before.plan_id == plan.plan_id:
                continue
            revised = plan.steps_between(plan.revision.start, plan.end)
            first = replace(revised[0], storage_correction_kg=0.0)
            assert not list(violations(self.config.plant, plan.revision.initial, [first, *revised[1:]]))
            if before:
                assert plan.revision.number > before.revision.number, "a later plan was lost"
                begun = [step for step in before.steps if step.start <= plan.created_at]
                assert list(plan.steps[: len(begun)]) == begun or plan.start < before.start, "a past step changed"
            self._seen[plan.delivery_day] = plan
        self._seen = {day: plan for day, plan in self._seen.items() if day > self.today - 7 * DAY}
        if self.is_measured:
            tank = self.service.dispatcher.control.estimate.tank
            off_kg, most_kg = abs(tank.level_kg - self.plant.storage_kg), 0.03 * self.config.plant.storage.capacity_kg
            assert off_kg < most_kg, (self.true_time, tank)

    def check_chain(self):
        """The carried state never jumps, but for the plant's own safe state when a setpoint has expired."""
        plans = [self._seen[day] for day in sorted(self._seen) if self._seen[day].start > self._expired_at]
        assert all(step.storage_correction_kg == 0 for plan in plans for step in plan.steps)
        for earlier, later in pairwise(plans):
            assert abs(later.initial.storage_kg - earlier.steps[-1].storage_kg) < 0.1, later.plan_id
            assert later.start > earlier.end or later.initial.state is earlier.steps[-1].state

    def check_everything(self):
        """Each plan is whole in its files and over HTTP, and no secret is anywhere."""
        self.service.persistence.sync()
        for day, plan in self._seen.items():
            if day > self.today - (self.config.service.retention_days - 2) * DAY:
                assert json.loads((self.folder / f"plans/{day}.json").read_text())["plan_id"] == plan.plan_id
                assert len((self.folder / f"plans/{day}.csv").read_text().splitlines()) == 1 + len(plan.steps)
                assert self.http.get(f"/api/v1/plans/{day}", headers=TOKEN).json["plan_id"] == plan.plan_id
        texts = [*self.log, *(self.http.get(path).text for path in ("/metrics", "/page/overview", "/api/v1/status"))]
        for text in chain(texts, _pieces_of_files(self.folder)):
            assert not any(secret[:9] in text for secret in SECRETS.values())


def _pieces_of_files(folder):
    """They overlap a little. A year's results read at once would count as the daemon's memory in the soak."""
    for path in filter(Path.is_file, folder.rglob("*")):
        with path.open(encoding="latin-1") as file:
            piece = ""
            while more := file.read(2**20):
                piece = piece[-20:] + more
                yield piece
