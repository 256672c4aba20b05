"""The daemon and the simulated plant in lockstep, on a clock that moves only when both are done."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path

from adapters.secrets import Secrets
from adapters.settings import ModbusSettings, MqttSettings
from model.days import HOUR, MINUTE, day_bounds
from model.plant.state import PlantState
from model.schedule.step import Step
from scheduler.config.schema import Config
from scheduler.daemon.context import Context
from scheduler.daemon.service import Service
from scheduler.simulation.plant import SimulatedPlant
from scheduler.simulation.scenario import Scenario

TICK = 5 * MINUTE
FORECAST_ERROR = 0.1
FIRST_TRIP_AFTER = 34.5 * HOUR


@dataclass
class SteppedClock:
    time: datetime

    def __call__(self) -> datetime:
        return self.time


@dataclass(frozen=True)
class Simulation:
    service: Service
    plant: SimulatedPlant
    clock: SteppedClock

    def tick(self) -> Step:
        """Measure, run every job once, and let the plant follow the setpoint until the next tick."""
        self.service.inbox.submit("simulation", self.plant.measure(self.clock.time, TICK))
        self.service.run_all_jobs()
        return self.plant.obey(self.service.dispatcher.setpoint, self.clock.time, TICK)

    def move_on(self) -> None:
        self.clock.time += TICK


def demo_config(config: Config, state_dir: Path) -> Config:
    """The plant's own configuration, cut off from its real state and outputs and fitted to the clock's ticks."""
    service = config.service.model_copy(update={"state_dir": state_dir})
    if "initial_storage_kg" not in config.service.model_fields_set:
        service = service.model_copy(update={"initial_storage_kg": config.storage.capacity_kg / 2})
    lasting_seconds = 3 * TICK.total_seconds()
    sections = {
        "service": service,
        "mqtt": MqttSettings(),
        "modbus": ModbusSettings(),
        "setpoint": config.setpoint.model_copy(update={"validity_seconds": lasting_seconds}),
        "telemetry": config.telemetry.model_copy(update={"max_age_seconds": lasting_seconds}),
    }
    return config.model_copy(update=sections)


@contextlib.contextmanager
def simulate(
    config: Config, secrets: Secrets, scenario: Scenario, first_day: date, last_day: date | None
) -> Iterator[Simulation]:
    clock = SteppedClock(day_bounds(first_day, config.site.zone)[0])
    initial = PlantState(config.service.initial_storage_kg, config.safe_state)
    first_trip = clock.time + FIRST_TRIP_AFTER if scenario.forecast_error else None
    plant = SimulatedPlant(config.plant, scenario, initial, first_trip)
    context = Context(config, secrets, clock, demo=True, last_day=last_day)
    with Service.open(context, scenario.sources(config, last_day)) as service:
        yield Simulation(service, plant, clock)
