"""`run`: the service on the real clock, under APScheduler, signals and systemd. The decisions live elsewhere."""

import contextlib
import logging
import queue
import signal
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.interval import IntervalTrigger

from adapters import systemd
from adapters.secrets import Secrets
from adapters.sources.registry import Sources, open_sources
from model.errors import H2schedError
from scheduler.clock import wall_clock
from scheduler.config.load import ConfigSource
from scheduler.config.schema import Config
from scheduler.daemon.context import Context
from scheduler.daemon.service import Service
from scheduler.logs import set_up_logging
from scheduler.web.server import WebServer

log = logging.getLogger(__name__)

INTERVAL_SECONDS = {"fetch": 2, "sync": 2, "plan": 1, "setpoint": 1, "settle": 2}


def run_daemon(source: ConfigSource) -> None:
    with caught_signals() as signals:
        config, secrets, sources = _set_up(source)
        with Service.open(Context(config, secrets), sources) as service, WebServer(service) as web:
            # A plant that gets its setpoints another way is not stopped for want of a port; `_supervise` keeps trying.
            if not service.dispatcher.outputs:
                web.listen(config.service.listen)
            _try_to_listen(service, web)
            with _jobs_running(service) as jobs:
                log.info("running at %s, with its state in %s", web.url or "no address", config.service.state_dir)
                systemd.notify("READY=1")
                _supervise(service, jobs, web, source=source, signals=signals)
                systemd.notify("STOPPING=1")
        log.info("stopped")


@contextlib.contextmanager
def caught_signals() -> Iterator[queue.SimpleQueue[int]]:
    signals: queue.SimpleQueue[int] = queue.SimpleQueue()
    numbers = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP)
    before = {number: signal.signal(number, lambda number, _: signals.put(number)) for number in numbers}
    try:
        yield signals
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _set_up(source: ConfigSource) -> tuple[Config, Secrets, Sources]:
    config = source.load()
    secrets = Secrets.load()
    set_up_logging(secrets, config.service.log_level, with_time=True)
    return config, secrets, open_sources(config.plant, config.sources, config.files, secrets, config.reserves)


class _Every(IntervalTrigger):  # type: ignore[misc]
    """Counts from now, so that a clock that jumps ahead leaves no missed runs to list."""

    def get_next_fire_time(self, previous_fire_time: datetime | None, now: datetime) -> datetime:
        interval: timedelta = self.interval
        return now + interval if previous_fire_time else now


@contextlib.contextmanager
def _jobs_running(service: Service) -> Iterator[BackgroundScheduler]:
    jobs = BackgroundScheduler(timezone=UTC, job_defaults={"misfire_grace_time": None})
    for name, seconds in INTERVAL_SECONDS.items():
        jobs.add_job(service.run_job, _Every(seconds=seconds, timezone=UTC), args=[name], id=name)
    service.inbox.on_a_new_order = lambda: jobs.add_job(service.run_job, args=["setpoint"])
    jobs.start()
    try:
        yield jobs
    finally:
        service.interrupt()
        jobs.shutdown()


def _supervise(
    service: Service, jobs: BackgroundScheduler, web: WebServer, source: ConfigSource, signals: queue.SimpleQueue[int]
) -> None:
    """Until told to stop: reload when asked, and feed the watchdog while every job makes progress."""
    pause_seconds = min(1.0, (systemd.watchdog_seconds() or 3) / 3)
    while True:
        if stalled := service.stalled_jobs():
            service.context.report("stalled", f"no progress in these jobs: {', '.join(stalled)}", logging.ERROR)
        else:
            service.context.resolve("stalled", "all jobs are making progress again")
            systemd.notify("WATCHDOG=1", f"STATUS={service.dispatcher.setpoint.summary}")
        # APScheduler would wait for a clock that was stepped back to catch up.
        for job in jobs.get_jobs():
            if job.id in INTERVAL_SECONDS and job.next_run_time > wall_clock() + job.trigger.interval:
                job.modify(next_run_time=wall_clock())
        _try_to_listen(service, web)
        with contextlib.suppress(queue.Empty):
            if signals.get(timeout=pause_seconds) != signal.SIGHUP:
                return
            _reload(service, source)


def _try_to_listen(service: Service, web: WebServer) -> None:
    try:
        web.listen(service.context.config.service.listen)
    except H2schedError as error:
        service.context.report("output http", str(error), logging.ERROR)
    else:
        service.context.resolve("output http")


def _reload(service: Service, source: ConfigSource) -> None:
    systemd.notify("RELOADING=1")
    try:
        service.reload(*_set_up(source))
    except H2schedError as error:
        service.context.report("reload", f"the reload failed and the old configuration stays: {error}", logging.ERROR)
    else:
        service.context.resolve("reload")
        log.info("configuration reloaded")
    systemd.notify("READY=1")
