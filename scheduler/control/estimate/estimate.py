"""The state estimate: what is known of the plant at one moment, and how it follows from the moment before."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Self

from model.days import HOUR, day_of
from model.operation.alarm import Condition, sensor_not_credible
from model.operation.readings import Amount, Readings
from model.outlook.wind_correction import WindErrors
from model.physics.flows import Flows
from model.plant.plant import GeneratorName, Plant
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.estimate.customer import Customer
from scheduler.control.estimate.generator import Generator
from scheduler.control.estimate.inventory import Inventory, planned_flows_kg
from scheduler.control.estimate.meter import Meter
from scheduler.control.estimate.stream import Stream, Trust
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
    export_mw: float | None = None
    """As measured, while that is fresh."""

    @classmethod
    def unmeasured(cls, plant: Plant, inventory: Inventory) -> Self:
        tank = Tank(inventory.storage_kg, ceiling_kg=max(plant.storage.capacity_kg, inventory.storage_kg))
        return cls(inventory.time, tank, Meter(inventory.delivered_today_kg))

    @property
    def inventory(self) -> Inventory:
        return Inventory(self.time, self.tank.level_kg, self.meter.delivered_kg)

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
        """What the generators can give: as measured, else as expected."""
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
            "export_mw": "calculated" if self.export_mw is None else "measured",
        }

    def doubts(self, config: Config) -> list[Condition]:
        doubts = {
            "storage_kg": self.tank.doubt(config, self.time),
            "delivered_today_kg": self.meter.doubt(config, self.time),
            "wind_mw": self.wind.doubt(self.time, config.telemetry.max_age),
            "solar_mw": self.solar.doubt(self.time, config.telemetry.max_age),
        }
        return [sensor_not_credible(name, f"{why}; it is calculated instead") for name, why in doubts.items() if why]

    def with_export(self, fresh: Readings) -> "Estimate":
        export = fresh.amounts.get("export_mw")
        return replace(self, export_mw=None if export is None else export.value)

    def after(self, plant: Plant, flows: Flows, until: datetime) -> "Estimate":
        """By calculation alone, within one day."""
        hours = (until - self.time) / HOUR
        offered_kg = flows.delivered_kg_h * hours
        return replace(
            self,
            time=until,
            tank=self.tank.filled(plant, flows.stored_kg_h * hours, hours),
            meter=self.meter.plus(offered_kg),
            customer=self.customer.offered(offered_kg, flows.made_kg_h * hours),
        )

    def on_a_new_day(self) -> "Estimate":
        return replace(self, meter=self.meter.on_a_new_day())

    def at_midnight(self, plant: Plant) -> "Estimate":
        """The day's last offers are never metered. A customer who has been taking less is taken to have gone on so."""
        customer = self.customer
        if not customer.is_taking_less or customer.offered_kg_h == 0:
            return self
        left_kg = customer.offered_kg * max(1 - customer.taken_kg_h / customer.offered_kg_h, 0.0)
        tank = self.tank.filled(plant, left_kg, 0.0, may_overfill=True)
        return replace(self, meter=self.meter.plus(-left_kg), tank=tank)

    def corrected(self, config: Config, readings: Readings, plans: Sequence[Plan]) -> "Estimate":
        """With the meter's and the gauge's new readings, each carried on from its time by the plans."""
        estimate = self
        zone = config.plant.site.zone
        meter = self._news(readings, "delivered_today_kg", self.meter.stream)
        if meter is not None and day_of(meter.time, zone) == day_of(self.time, zone):
            estimate = estimate._with_meter(config, meter, planned_flows_kg(plans, meter.time, self.time)[1])
        gauge = self._news(readings, "storage_kg", self.tank.stream)
        if gauge is not None:
            stored_since_kg = planned_flows_kg(plans, gauge.time, self.time)[0]
            estimate = replace(estimate, tank=estimate.tank.read(config, gauge, stored_since_kg))
            estimate = estimate._with_meter_checked_by_gauge(config.plant)
        return estimate

    def with_generation(
        self, config: Config, name: GeneratorName, reading: Amount, *, limit_mw: float, forecast_mw: float | None
    ) -> "Estimate":
        capacity_mw = config.plant.capacity_mw(name)
        max_age = config.telemetry.max_age
        generator = self.generator(name).read(
            reading, capacity_mw=capacity_mw, limit_mw=limit_mw, forecast_mw=forecast_mw or 0.0, max_age=max_age
        )
        if name == "solar":
            return replace(self, solar=generator)
        errors = self.wind_errors
        if forecast_mw is not None and generator.measured_mw(self.time, max_age) is not None:
            wind_mw = generator.available_mw(forecast_mw, self.time, max_age)
            errors = errors.seen(reading.time, measured=wind_mw / capacity_mw, forecast=forecast_mw / capacity_mw)
        return replace(self, wind=generator, wind_errors=errors)

    def _news(self, readings: Readings, name: str, stream: Stream) -> Amount | None:
        reading = readings.amounts.get(name)
        is_news = reading is not None and reading != stream.last and reading.time <= self.time
        return reading if is_news else None

    def _with_meter(self, config: Config, reading: Amount, offered_since_kg: float) -> "Estimate":
        meter = self.meter.read(config, reading, offered_since_kg)
        is_usable = meter.trust(config, self.time) == "measured" and meter.suspect_since is None
        follows_on = meter.stream.count > 1 and self.meter.believed is not None
        if not (is_usable and follows_on) or meter.delivered_kg is None or self.meter.delivered_kg is None:
            return replace(self, meter=meter, customer=replace(self.customer, offered_kg=0.0))
        left_kg = self.meter.delivered_kg - meter.delivered_kg
        # From a tank that may be empty, less comes than was asked for, through no fault of the customer's.
        may_be_empty = self.tank.level_kg <= self.tank.margin_kg
        taken_kg = self.customer.offered_kg - (0.0 if may_be_empty else left_kg)
        customer = self.customer.took(
            config.plant, taken_kg, meter.stream.gap, level_kg=self.tank.level_kg, now=self.time
        )
        tank = self.tank
        if customer.is_taking_less and not may_be_empty:
            tank = tank.filled(config.plant, left_kg, 0.0, may_overfill=True)
        return replace(self, meter=meter, customer=customer, tank=tank)

    def _with_meter_checked_by_gauge(self, plant: Plant) -> "Estimate":
        if self.tank.is_stuck or not self.customer.is_meter_stuck(plant, self.tank):
            return self
        meter = replace(self.meter.plus(self.customer.unmetered_kg), is_stuck=True)
        assert self.tank.believed
        tank = replace(self.tank, level_kg=self.tank.believed.value, moved_kg=0.0, suspect=None)
        return replace(self, meter=meter, tank=tank, customer=Customer())
