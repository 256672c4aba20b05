"""The daemon against the simulated plant with a reading each minute, and a score of how it went."""

import contextlib
import math
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta

from adapters.secrets import Secrets
from model.days import DAY, HOUR, MINUTE, QUARTER_HOUR, day_bounds, edges_between
from model.milp.solve import solve
from model.operation.telemetry import RefusedError
from model.plant.state import State
from model.series import Series
from scheduler.config.load import ConfigSource
from scheduler.daemon.context import Context
from scheduler.daemon.service import Service
from scheduler.simulation.imperfections import IDEAL, Fault
from scheduler.simulation.instruments import Instruments
from scheduler.simulation.lockstep import SteppedClock
from scheduler.simulation.plant import SimulatedPlant
from scheduler.simulation.scenario import Scenario
from scheduler.web.app import create_app
from tests.support.market import SECRETS
from tests.support.processes import TOKEN


@dataclass
class Score:
    over_export_limit_at: list = field(default_factory=list)
    """The ticks, beyond the first of each run."""
    over_tank: int = 0
    highest_kg: float = 0.0
    plans: Counter = field(default_factory=Counter)
    """By day and trigger."""
    lowest_kg: dict = field(default_factory=dict)

    @property
    def over_export_limit(self):
        return len(self.over_export_limit_at)


class Trial:
    """`edit` may change each telemetry message before it is sent."""

    def __init__(self, folder, *settings, scenario=None, flaws=IDEAL, first_day=date(2026, 2, 3), tick=MINUTE):
        lasting = f"setpoint.validity_seconds={max(tick.total_seconds(), 120)}"
        config = ConfigSource(None, [f"service.state_dir={folder}", lasting, *settings]).load()
        if "initial_storage_kg" not in config.service.model_fields_set:
            half = config.service.model_copy(update={"initial_storage_kg": config.plant.storage.capacity_kg / 2})
            config = config.model_copy(update={"service": half})
        self.config, self.tick = config, tick
        self.plant = SimulatedPlant(
            config.plant, scenario or steady(), config.service.initial_storage_kg, State.STANDBY, flaws
        )
        self.plant.safe_state = config.safe_state
        self.instruments = Instruments(self.plant)
        self.clock = SteppedClock(day_bounds(first_day, config.plant.site.zone)[0])
        self.edit = lambda message: message
        self.score, self.setpoints, self.intervals = Score(), [], []
        self._was_over, self._plan_ids, self._running = False, set(), contextlib.ExitStack()

    def __enter__(self):
        context = Context(self.config, Secrets(SECRETS), self.clock, demo=True)
        sources = self.plant.scenario.sources(self.config)
        self.service = self._running.enter_context(Service.open(context, sources))
        # Starting the solver's own process takes longer than a short trial does.
        self.service.planner.solver.solve = solve
        self.http = create_app(self.service).test_client()
        return self

    def __exit__(self, *_):
        self._running.close()

    def restart(self, after=timedelta(0)):
        """Meanwhile the plant is left with its last setpoint."""
        setpoint, until = self.setpoint, self.now + after
        self.__exit__()
        while self.now < until:
            span = min(self.tick, until - self.now)
            self._score(self.plant.obey(setpoint, self.now, span))
            self.clock.time += span
        self.__enter__()

    @property
    def now(self):
        return self.clock.time

    @property
    def setpoint(self):
        return self.service.dispatcher.setpoint

    @property
    def status(self):
        return self.http.get("/api/v1/status").json

    @property
    def alarms(self):
        return self.http.get("/api/v1/alarms").json

    @property
    def kinds(self):
        return [alarm["kind"] for alarm in self.alarms]

    def results(self, days_back=0):
        return self.http.get(f"/api/v1/results/{self.service.context.today - days_back * DAY}").json

    def post(self, path, **body):
        answer = self.http.post(f"/api/v1/{path}", json=body, headers=TOKEN)
        assert answer.status_code < 300, answer.text

    def acknowledge(self, kind):
        for alarm in self.alarms:
            if alarm["kind"] == kind:
                assert self.http.post(f"/api/v1/alarms/{alarm['id']}/acknowledge", headers=TOKEN).status_code == 200

    def break_it(self, kind, lasts, stack=None):
        self.plant.faults.append(Fault(kind, self.now, lasts, stack=stack))

    def run(self, span):
        """The setpoints of that time."""
        first = len(self.setpoints)
        for _ in range(span // self.tick):
            with contextlib.suppress(RefusedError):
                self.service.inbox.submit("simulation", self.edit(self.instruments.read(self.now, self.tick)))
            for job in self.service.jobs.values():
                job()
            self.setpoints.append(self.setpoint)
            self._score(self.plant.obey(self.setpoint, self.now, self.tick))
            self.clock.time += self.tick
        return self.setpoints[first:]

    def _score(self, interval):
        score, limit_mw = self.score, self.config.plant.grid.export_limit_mw
        self.intervals.append(interval)
        if self.plant.has("export cap", interval.start):
            limit_mw = self.plant.export_cap_mw
        is_ppa = self.config.plant.grid.connection == "ppa"
        export_mw = interval.generated_mw if is_ppa else interval.net_export_mw
        is_over = limit_mw is not None and export_mw > limit_mw * 1.001
        score.over_export_limit_at += [interval.start] * (is_over and self._was_over)
        self._was_over = is_over
        score.over_tank += interval.storage_kg > self.config.plant.storage.capacity_kg * 1.001
        score.highest_kg = max(score.highest_kg, interval.storage_kg)
        day = self.service.context.today
        score.lowest_kg[day] = min(score.lowest_kg.get(day, math.inf), interval.storage_kg)
        for stored in self.service.cache.snapshot.plans:
            if stored.plan.plan_id not in self._plan_ids:
                self._plan_ids.add(stored.plan.plan_id)
                score.plans[day, stored.plan.revision.trigger] += 1


def steady(price_eur_mwh=10.0, wind_mw=80.0, forecast_mw=None):
    """`wind_mw` may be a function of the time. The prices wave a little, since a flat day is refused."""

    def series(value, step):
        def span(start, end):
            return Series.of(start, step, map(value, edges_between(start, end, step)[:-1]))

        return span

    prices = series(lambda moment: price_eur_mwh + moment.hour / 100, QUARTER_HOUR)
    real = series(wind_mw, MINUTE) if callable(wind_mw) else series(lambda _: wind_mw, HOUR)
    return Scenario(
        "steady", prices, real, forecast=None if forecast_mw is None else series(lambda _: forecast_mw, HOUR)
    )
