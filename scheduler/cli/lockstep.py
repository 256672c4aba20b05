"""`demo --lockstep`: the daemon on the caller's clock and the caller's plant, a line in and a line out."""

import contextlib
import logging
import sys
from datetime import UTC, datetime
from itertools import chain

from adapters.formats import to_json
from adapters.secrets import Secrets
from adapters.settings import ModbusSettings, MqttSettings, OpcUaSettings
from adapters.tables.table import Table
from adapters.tables.times import YEARS
from model.days import day_bounds
from model.operation.telemetry import RefusedError, fields_of, time_of
from scheduler.analysis.period import shared_days
from scheduler.cli.demo import DemoOptions, listen, scratch_folder
from scheduler.clock import wall_clock
from scheduler.config.load import ConfigSource
from scheduler.config.schema import Config
from scheduler.daemon.context import Context
from scheduler.daemon.service import Service
from scheduler.logs import set_up_logging
from scheduler.simulation.lockstep import SteppedClock
from scheduler.web.server import WebServer

log = logging.getLogger(__name__)


def run_in_lockstep(source: ConfigSource, options: DemoOptions) -> None:
    config = options.with_its_hints(source.load())
    secrets = Secrets.load()
    set_up_logging(secrets, config.service.log_level)
    scenario, tables = options.scenario(config, is_disturbed=bool(options.disturb))
    config = _cut_off_from_the_real_plant(config, source)

    lines = (line for line in sys.stdin.buffer if line.strip())
    first = next(lines, None)
    if first is None:
        return
    clock = SteppedClock(_time_of(first) or _default_start(config, options, tables))
    context = Context(config, secrets, clock, demo=True)
    with Service.open(context, scenario.sources(config)) as service, WebServer(service) as web:
        listen(web, config.service.listen)
        log.info("serving %s, with the state in %s", web.url, config.service.state_dir)
        for line in chain([first], lines):
            clock.time = max(clock.time, _time_of(line) or clock.time)
            _submit(service, line)
            service.run_all_jobs()
            service.persistence.sync()  # So that a command that is given next finds this tick's alarms and results.
            print(to_json(service.dispatcher.setpoint).decode(), flush=True)


def _cut_off_from_the_real_plant(config: Config, source: ConfigSource) -> Config:
    """A real PLC may be listening to the configured outputs, so only those that the command line names are opened."""
    folder = scratch_folder(config, is_named="state_dir" in config.service.model_fields_set, may_resume=True)
    sections = {
        "service": config.service.model_copy(update={"state_dir": folder}),
        "mqtt": config.mqtt if source.sets("mqtt.host") else MqttSettings(),
        "modbus": config.modbus if source.sets("modbus.enabled") else ModbusSettings(),
        "opcua": config.opcua if source.sets("opcua.enabled") else OpcUaSettings(),
    }
    return config.model_copy(update=sections)


def _default_start(config: Config, options: DemoOptions, tables: list[Table]) -> datetime:
    day = options.first_day or (shared_days(config.plant, tables)[0] if tables else None)
    return wall_clock() if day is None else day_bounds(day, config.plant.site.zone)[0]


def _time_of(line: bytes) -> datetime | None:
    try:
        stated = time_of(fields_of(line))
    except RefusedError:
        return None
    return stated.astimezone(UTC) if stated is not None and stated.year in YEARS else None


def _submit(service: Service, line: bytes) -> None:
    """A line that has only a time just moves the clock. The inbox logs and counts whatever it refuses."""
    with contextlib.suppress(RefusedError):
        if _time_of(line) is None or set(fields_of(line)) != {"time"}:
            service.inbox.submit("simulation", line)
