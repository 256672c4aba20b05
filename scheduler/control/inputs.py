"""What the controller is told."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from adapters.store.entries import StoredPlan
from model.market.award import ReserveBook
from model.operation.readings import Amount, Readings
from model.operation.stack_record import StackRecords
from model.physics.slot import Slot
from model.plant.lined_up import whole_of
from model.plant.plant import GeneratorName, Plant
from model.schedule.overrides import Override, apply_overrides
from model.schedule.plan import Plan
from model.series import Series
from scheduler.config.schema import Config
from scheduler.control.generation import Generation


@dataclass(frozen=True)
class ControlInputs:
    """All that bears on a setpoint, besides the configuration and the past."""

    stored_plans: Sequence[StoredPlan]
    overrides: Sequence[Override]
    readings: Readings
    prices_eur_mwh: Series | None = None
    """Published ones only."""
    forecasts_mw: Mapping[GeneratorName, Series] = field(default_factory=dict)
    locked_out: frozenset[str] = frozenset()
    """The subjects of the lock-outs that have not been acknowledged."""
    recorded_balance_mwh: float = 0.0
    """The month's RFNBO balance by the stored results, for a controller that has no memory."""
    balance_corrections_mwh: float | None = None
    """The part of that which settlement meter readings have added, if the results could be read."""
    stack_records: StackRecords = field(default_factory=dict)
    reserves: ReserveBook = field(default_factory=ReserveBook)

    @property
    def plans(self) -> list[Plan]:
        return [stored.plan for stored in self.stored_plans]

    def fresh(self, config: Config, now: datetime) -> Readings:
        stacks = whole_of(config.plant.electrolyzer).stacks
        return self.readings.between(now - config.telemetry.max_age, now).with_totals(stacks)

    def silent_stacks(self, config: Config, now: datetime) -> list[int]:
        """The ids of those that have stopped reporting while others go on."""
        fresh = self.fresh(config, now).stacks
        stacks = whole_of(config.plant.electrolyzer).stacks
        return [each for each in sorted(self.readings.stacks) if fresh and each not in fresh and each <= stacks]

    def deals_in_reserves(self, config: Config, moment: datetime) -> bool:
        return config.sells_reserves or bool(self.reserves.at(moment))

    def plan_at(self, moment: datetime) -> Plan | None:
        return next((plan for plan in reversed(self.plans) if plan.start <= moment < plan.end), None)

    def price_at(self, moment: datetime) -> float | None:
        return self.prices_eur_mwh.at(moment) if self.prices_eur_mwh else None

    def reading_of(self, config: Config, name: GeneratorName) -> Amount | None:
        """What a generator can give. For a lone one without such a sensor, its meter stands in."""
        reading = self.readings.amounts.get(f"{name}_mw")
        metered = self.readings.amounts.get("generation_mw")
        is_silent = metered is not None and (reading is None or metered.time - reading.time > config.telemetry.max_age)
        if is_silent and len(config.plant.generators) == 1:
            reading = metered
        if reading is not None and name == "solar" and config.plant.solar.inverter_mw is not None:
            return replace(reading, value=min(reading.value, config.plant.solar.inverter_mw))
        return reading

    def unhindered_forecast_mw(self, plant: Plant, name: GeneratorName, moment: datetime) -> float | None:
        """None where an outage or an inverter cuts it, since what they take away is no error of the forecast."""
        forecast_mw = self.forecast_at(name, moment)
        unlimited = Slot(moment, moment + timedelta.resolution, 0.0, math.inf, solar_mw=math.inf)
        most_mw = Generation.of(apply_overrides(plant, unlimited, self.overrides)).mw(name)
        return None if forecast_mw is None or most_mw < forecast_mw else forecast_mw

    def forecast_at(self, name: GeneratorName, moment: datetime) -> float | None:
        return self.forecasts_mw[name].at(moment) if name in self.forecasts_mw else None
