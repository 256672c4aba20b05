"""The daemon and the simulated plant in lockstep, on a clock that moves only when both are done."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from pathlib import Path

from adapters.secrets import Secrets
from model.days import DAY, HOUR, MINUTE, day_bounds, hour_of
from model.market.reserve_settlement import by_direction
from scheduler.config.schema import Config
from scheduler.daemon.context import Context
from scheduler.daemon.service import Service
from scheduler.simulation.grid_operator import order_mw
from scheduler.simulation.imperfections import TYPICAL, Fault
from scheduler.simulation.instruments import Instruments
from scheduler.simulation.plant import Interval, SimulatedPlant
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
    instruments: Instruments
    clock: SteppedClock
    tick_length: timedelta

    def tick(self) -> Interval:
        """Measure, run every job once, and let the plant follow the setpoint until the next tick."""
        message = self.instruments.read(self.clock.time, self.tick_length)
        self.service.inbox.submit("simulation", message | self._order())
        self.service.run_all_jobs()
        return self.plant.obey(self.service.dispatcher.setpoint, self.clock.time, self.tick_length)

    def _order(self) -> dict[str, float]:
        """The grid operator's, on the reserves that it has bought."""
        scenario = self.plant.scenario
        now = self.clock.time
        if not (scenario.activation_prices and self.service.context.config.sells_reserves):
            return {}
        hour = (hour_of(now), hour_of(now) + HOUR)
        prices = {way: each.at(now) for way, each in by_direction(scenario.activation_prices(*hour)).items()}
        awarded = self.service.cache.snapshot.market.reserves.at(now)
        return {"activation_mw": order_mw(awarded, scenario.prices_eur_mwh(*hour).at(now) or 0.0, prices)}

    def close_the_last_day(self) -> None:
        """One more setpoint, with which the controller records the time since the last."""
        self.service.inbox.submit("simulation", self.instruments.read(self.clock.time, self.tick_length))
        self.service.run_job("setpoint")

    def move_on(self) -> None:
        self.clock.time += self.tick_length


def demo_config(config: Config, state_dir: Path) -> Config:
    """The plant's own configuration, cut off from its real state and outputs and fitted to the clock's ticks."""
    if "initial_storage_kg" not in config.service.model_fields_set:
        config = config.with_settings("service", initial_storage_kg=config.plant.storage.capacity_kg / 2)
    if "enabled" not in config.bidding.model_fields_set:
        config = config.with_settings("bidding", enabled=True)
    lasting_seconds = 3 * TICK.total_seconds()
    return (
        config.with_settings("service", state_dir=state_dir)
        .with_settings("mqtt", host=None)
        .with_settings("modbus", enabled=False)
        .with_settings("opcua", enabled=False)
        .with_settings("setpoint", validity_seconds=lasting_seconds)
        .with_settings("telemetry", max_age_seconds=lasting_seconds)
    )


def demo_plant(config: Config, scenario: Scenario, first_day: date) -> SimulatedPlant:
    """Ideal, or with forecast errors typical: then its first stack trips on the second day and every thirty after."""
    plant = SimulatedPlant(
        config.plant, scenario, config.service.initial_storage_kg, config.safe_state, safe_state=config.safe_state
    )
    if scenario.forecast_error:
        first_trip = day_bounds(first_day, config.plant.site.zone)[0] + FIRST_TRIP_AFTER
        plant.imperfections = TYPICAL
        plant.faults.append(Fault("trip", first_trip, lasts=TICK, every=30 * DAY, stack=1))
    return plant


@contextlib.contextmanager
def simulate(
    config: Config,
    secrets: Secrets,
    plant: SimulatedPlant,
    *,
    first_day: date,
    last_day: date | None,
    tick: timedelta = TICK,
) -> Iterator[Simulation]:
    clock = SteppedClock(day_bounds(first_day, config.plant.site.zone)[0])
    context = Context(config, secrets, clock, demo=True, last_day=last_day)
    with Service.open(context, plant.scenario.sources(config)) as service:
        yield Simulation(service, plant, instruments=Instruments(plant), clock=clock, tick_length=tick)
