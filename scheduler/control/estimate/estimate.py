"""The state estimate: what is known of the plant at one moment, and how it follows from the moment before."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Self

from model.days import HOUR, day_of
from model.operation.alarm import Condition, sensor_not_credible
from model.outlook.sun_correction import SunErrors
from model.outlook.wind_correction import WindErrors
from model.physics.flows import Flows
from model.plant.plant import GeneratorName, Plant
from scheduler.config.schema import Config
from scheduler.control.estimate.customer import Customer
from scheduler.control.estimate.generator import Generator
from scheduler.control.estimate.hydrogen_balance import HydrogenBalance
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.meter import Meter
from scheduler.control.estimate.power_balance import PowerBalance
from scheduler.control.estimate.stream import Trust
from scheduler.control.estimate.tank import Tank
from scheduler.control.generation import Generation


@dataclass(frozen=True)
class Estimate:
    time: datetime
    tank: Tank
    meter: Meter
    customer: Customer = field(default_factory=Customer)
    wind: Generator = field(default_factory=Generator)
    solar: Generator = field(default_factory=Generator)
    wind_errors: WindErrors = field(default_factory=WindErrors)
    sun_errors: SunErrors = field(default_factory=SunErrors)
    power: PowerBalance = field(default_factory=PowerBalance)
    hydrogen: HydrogenBalance = field(default_factory=HydrogenBalance)

    @classmethod
    def unmeasured(cls, plant: Plant, inventory: Inventory) -> Self:
        tank = Tank(inventory.storage_kg, ceiling_kg=max(plant.storage.capacity_kg, inventory.storage_kg))
        return cls(inventory.time, tank, Meter(inventory.delivered_today_kg))

    @property
    def inventory(self) -> Inventory:
        return Inventory(self.time, self.tank.level_kg, self.meter.delivered_kg)

    def is_meter_in_question(self, plant: Plant) -> bool:
        """It stands still, and the gauge cannot yet tell whether the customer does too."""
        customer = self.customer
        return (
            customer.unmetered_kg > 0
            and self.tank.standstill is not None
            and customer.is_too_early_to_tell(plant, self.tank)
        )

    def generator(self, name: GeneratorName) -> Generator:
        return self.wind if name == "wind" else self.solar

    def measured_generators(self, config: Config) -> dict[GeneratorName, Generator]:
        max_age = config.telemetry.max_age
        return {
            name: self.generator(name)
            for name in config.plant.generators
            if self.generator(name).measured_mw(self.time, max_age) is not None
        }

    def available(self, config: Config, expected: Generation, at: datetime) -> Generation:
        """What the generators can give: as their sensors say, unless the meters belie that."""
        reported = self.as_reported(config, expected, at)
        return reported if self.power.most_mw is None else reported.scaled_to(config.plant, self.power.most_mw)

    def as_reported(self, config: Config, expected: Generation, at: datetime) -> Generation:
        """As measured, else as expected."""
        max_age = config.telemetry.max_age
        return Generation(
            self.wind.available_mw(expected.wind_mw, at, max_age),
            self.solar.available_mw(expected.solar_mw, at, max_age),
        )

    def trust(self, config: Config) -> dict[str, Trust]:
        """By the name of each quantity's measurement."""
        return {
            "storage_kg": self.tank.trust(config, self.time),
            "delivered_today_kg": self.meter.trust(config, self.time),
            "wind_mw": self.wind.trust(self.time, config.telemetry.max_age),
            "solar_mw": self.solar.trust(self.time, config.telemetry.max_age),
            "export_mw": "calculated" if self.power.metered.export_mw is None else "measured",
        }

    def doubts(self, config: Config) -> list[Condition]:
        doubts = {
            "storage_kg": self.tank.doubt(config, self.time),
            "delivered_today_kg": self.meter.doubt(config, self.time),
            "wind_mw": self.wind.doubt(self.time, config.telemetry.max_age),
            "solar_mw": self.solar.doubt(self.time, config.telemetry.max_age),
        }
        alone = [sensor_not_credible(name, f"{why}; it is calculated instead") for name, why in doubts.items() if why]
        unaccounted = self.hydrogen.condition(self.time)
        return [*alone, *self.power.conditions, *([unaccounted] if unaccounted else [])]

    def after(self, plant: Plant, flows: Flows, until: datetime) -> "Estimate":
        """By calculation alone, within one day."""
        hours = (until - self.time) / HOUR
        made_kg = flows.made_kg_h * hours
        offered_kg = flows.delivered_kg_h * hours
        tank = self.tank.filled(plant, flows.stored_kg_h * hours, hours, made_kg=made_kg)
        return replace(
            self,
            time=until,
            tank=tank,
            meter=self.meter.plus(offered_kg),
            customer=self.customer.offered(offered_kg, made_kg),
            hydrogen=self.hydrogen.after(
                until - self.time,
                made_kg=made_kg,
                delivered_kg=offered_kg,
                stored_kg=tank.level_kg - self.tank.level_kg,
                is_metered=self.power.metered.made_kg_h is not None,
            ),
        )

    def left_alone(self) -> "Estimate":
        """Nothing is known of what follows, so the meters are not held to the calculation of it."""
        return replace(self, power=self.power.unmetered(), hydrogen=replace(self.hydrogen, is_interrupted=True))

    def after_a_break(self, plant: Plant, until: datetime, *, drawn_kg: float, today_kg: float) -> "Estimate":
        """`drawn_kg` has gone to the customer meanwhile, `today_kg` of it on the day of `until`."""
        is_new_day = day_of(until, plant.site.zone) != day_of(self.time, plant.site.zone)
        meter = self.meter.on_a_new_day() if is_new_day else self.meter
        tank = self.tank.filled(plant, -drawn_kg, (until - self.time) / HOUR)
        return replace(self, time=until, tank=tank, meter=meter.plus(today_kg))

    def on_a_new_day(self) -> "Estimate":
        return replace(self, meter=self.meter.on_a_new_day())

    def at_midnight(self, plant: Plant) -> "Estimate":
        """The day's last offers are never metered. A customer who has been taking less is taken to have gone on so."""
        customer = self.customer
        if self.meter.counts_as_it_flows and self.is_meter_in_question(plant) and customer.seems_served(self.tank):
            # The day cannot wait for the gauge to be certain.
            return replace(self, meter=self.meter.plus(customer.unmetered_kg), customer=Customer())
        if not customer.is_taking_less or customer.offered_kg_h == 0:
            return self
        left_kg = customer.offered_kg * max(1 - customer.taken_kg_h / customer.offered_kg_h, 0.0)
        tank = self.tank.filled(plant, left_kg, 0.0, may_overfill=True)
        return replace(self, meter=self.meter.plus(-left_kg), tank=tank)
