"""The daemon's parts, wired together. What drives its jobs, a real clock or a demo's, is the caller's affair."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from typing import Self

from adapters.outputs.base import Output
from adapters.outputs.registry import check_outputs, open_outputs
from adapters.secrets import Secrets
from adapters.solver import deadline_seconds
from adapters.sources.registry import Sources
from adapters.store.lock import exclusive
from model.days import DAY, iso
from model.errors import H2schedError
from model.operation.readings import Readings
from model.operation.telemetry import ORDERS
from scheduler.config.schema import Config
from scheduler.daemon.bookkeeper import Bookkeeper
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.dispatcher import Dispatcher
from scheduler.daemon.doorkeeper import Doorkeeper
from scheduler.daemon.fetcher import Fetcher
from scheduler.daemon.inbox import MeasurementInbox
from scheduler.daemon.missed_demand import MissedDemand
from scheduler.daemon.persistence import Persistence
from scheduler.daemon.planner import PLANS_PER_RUN, Planner
from scheduler.daemon.reserve_prices import ReservePrices
from scheduler.daemon.settler import Settler

log = logging.getLogger(__name__)

SLACK_SECONDS = 60
SIDE_JOBS = ("settle",)
"""The plant loses nothing while these stand still, so they never make the watchdog restart the daemon."""


class Service:
    def __init__(self, context: Context, cache: Cache, persistence: Persistence, sources: Sources) -> None:
        self.context = context
        self.cache = cache
        self.persistence = persistence
        self.alarms = persistence.alarms
        self.doorkeeper = Doorkeeper(context)
        self.fetcher = Fetcher(context, cache, sources, save=persistence.sync)
        self.bookkeeper = Bookkeeper(context, persistence)
        self.bookkeeper.run()
        self.dispatcher = Dispatcher(
            context, cache, alarms=self.alarms, recorder=persistence.recorder, bookkeeper=self.bookkeeper
        )
        self.dispatcher.watchers.append(self.bookkeeper.conditions)
        self.inbox = MeasurementInbox(context, cache, tank_kg=lambda: self.dispatcher.control.estimate.tank.ceiling_kg)
        self.dispatcher.watchers.append(self.inbox.conditions)
        self.planner = Planner(
            context, cache, persistence, dispatcher=self.dispatcher, has_fetched=lambda: self.fetcher.has_run
        )
        self.dispatcher.watchers.append(self.planner.conditions)
        self.settler = Settler(context, cache, persistence, sources.imbalance)
        self.reserve_prices = ReservePrices(context, cache, persistence, sources)
        self._missed_demand = MissedDemand(context, persistence)
        self.jobs: dict[str, Callable[[], object]] = {
            "fetch": self.fetcher.run,
            "sync": self._sync,
            "plan": self.planner.run,
            "setpoint": self.dispatcher.run,
            "settle": self._settle,
        }
        self._finished = {name: time.monotonic() for name in self.jobs if name not in SIDE_JOBS}
        self.dispatcher.outputs = self._open_outputs()

    @classmethod
    @contextlib.contextmanager
    def open(cls, context: Context, sources: Sources) -> Iterator[Self]:
        with exclusive(context.config.service.state_dir):
            cache = Cache(context)
            persistence = Persistence(context, cache)
            persistence.open()
            if not context.demo and any(stored.plan.demo for stored in cache.snapshot.plans):
                folder = context.config.service.state_dir
                raise H2schedError(f"{folder} holds a demo's plans; set service.state_dir to another folder")
            service = cls(context, cache, persistence, sources)
            try:
                yield service
            finally:
                service.interrupt()
                for output in service.dispatcher.outputs:
                    output.close()
                persistence.sync()

    def run_job(self, name: str) -> None:
        """A job that meets an expected fault has still made progress. One that ends in a defect has not."""
        try:
            self.jobs[name]()
        except Exception:
            self.context.counters.job_errors.labels(name).inc()
            if f"job {name}" not in self.context.troubles:
                log.exception("the %s job failed", name)
            self.context.report(f"job {name}", f"the {name} job is failing; see the log", logging.DEBUG)
        else:
            if name in self._finished:
                self._finished[name] = time.monotonic()
            self.context.resolve(f"job {name}", f"the {name} job works again")

    def run_all_jobs(self) -> None:
        for name in self.jobs:
            self.run_job(name)

    def recent_readings(self) -> Readings:
        """A quantity that was last reported a day ago, perhaps once by hand, is no longer expected.

        Nor is a grid operator's order, which ends when it is no longer sent.
        """
        now = self.context.now()
        max_age = self.context.config.telemetry.max_age
        recent = self.cache.readings.between(now - max(DAY, 2 * max_age), now + DAY)
        recent = recent.with_totals(self.context.config.plant.electrolyzer.stacks)
        expected = {
            name: each for name, each in recent.amounts.items() if name not in ORDERS or each.time >= now - max_age
        }
        return Readings(expected, recent.state)

    @property
    def source_names(self) -> list[tuple[str, str]]:
        """Each after its kind of input."""
        sides = (self.settler.sources, self.reserve_prices.capacity, self.reserve_prices.activation)
        return [*self.fetcher.names, *((side.kind, name) for side in sides for name in side.names)]

    def stalled_jobs(self) -> list[str]:
        """Those that have not finished a run in the longest time that one can take."""
        config = self.context.config
        longest_seconds = {
            # A source may need two requests.
            "fetch": 2 * len(self.fetcher.names) * config.sources.timeout_seconds + SLACK_SECONDS,
            "sync": SLACK_SECONDS,
            "plan": PLANS_PER_RUN * deadline_seconds(config.planning.time_limit_seconds) + SLACK_SECONDS,
            "setpoint": config.setpoint.validity_seconds / 4,
        }
        return [name for name, since in self._finished.items() if time.monotonic() - since > longest_seconds[name]]

    def reload(self, config: Config, secrets: Secrets, sources: Sources) -> None:
        """Raises InputError, having changed nothing, if the outputs cannot be set up."""
        check_outputs(config.mqtt)
        old = self.context.config
        old_secrets = self.context.secrets
        old_sources = self.fetcher.sources
        fixed = {"state_dir": old.service.state_dir, "listen": old.service.listen}
        if waiting := [f"service.{key}" for key, value in fixed.items() if getattr(config.service, key) != value]:
            log.warning("%s will change only with a restart", " and ".join(waiting))
        self.context.config = config.model_copy(update={"service": config.service.model_copy(update=fixed)})
        self.context.secrets = secrets
        self.fetcher.use(sources)
        self.settler.use(sources.imbalance)
        self.reserve_prices.use(sources)
        old_sources.close()
        if (config.mqtt, config.modbus, config.opcua, secrets) != (old.mqtt, old.modbus, old.opcua, old_secrets):
            outputs = self.dispatcher.outputs
            self.dispatcher.outputs = ()
            for output in outputs:
                output.close()
                self.context.resolve(f"output {output.name}")
                self.context.resolve(f"part of {output.name}")
            self.dispatcher.outputs = self._open_outputs()
        self.planner.replan()

    def interrupt(self) -> None:
        """Make whatever a job is waiting for end now."""
        self.context.is_stopping = True
        self.fetcher.sources.close()
        self.planner.solver.close()

    def _open_outputs(self) -> list[Output]:
        config = self.context.config
        return open_outputs(
            config.mqtt,
            config.modbus,
            config.opcua,
            mqtt_password=self.context.secrets.get("H2SCHED_MQTT_PASSWORD"),
            state_dir=config.service.state_dir,
            inbox=self.inbox,
            door=self.doorkeeper,
            now=self.context.now,
        )

    def _settle(self) -> None:
        self._missed_demand.run()
        self.bookkeeper.run()
        self.reserve_prices.run()
        self.settler.run()

    def _sync(self) -> None:
        self.doorkeeper.refresh()
        self.persistence.sync()
        context = self.context
        control = self.dispatcher.control
        if control.plan:
            context.resolve("fallback", "a plan covers now; the fallback has ended")
        elif self.planner.has_tried:
            context.report("fallback", "no plan covers now: the setpoint is the safe state", logging.ERROR)
        latest = max(self.recent_readings().times.values(), default=None)
        if latest and context.now() - latest > context.config.telemetry.max_age:
            context.report("measurements", f"no measurement since {iso(latest)}; going on from the calculated state")
        else:
            context.resolve("measurements", "measurements are arriving again" if latest else None)
