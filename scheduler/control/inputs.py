"""What the controller is told."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from adapters.store.entries import StoredPlan
from model.operation.readings import Readings
from model.plant.plant import GeneratorName
from model.schedule.overrides import Override
from model.schedule.plan import Plan
from model.series import Series
from scheduler.config.schema import Config


@dataclass(frozen=True)
class ControlInputs:
    """All that bears on a setpoint, besides the configuration and the past."""

    stored_plans: Sequence[StoredPlan]
    overrides: Sequence[Override]
    readings: Readings
    prices_eur_mwh: Series | None = None
    """Published ones only."""
    forecasts_mw: Mapping[GeneratorName, Series] = field(default_factory=dict)
    is_locked_out: bool = False
    """A lock-out's alarm has not been acknowledged."""
    recorded_balance_mwh: float = 0.0
    """The month's RFNBO balance by the stored results, for a controller that has no memory."""

    @property
    def plans(self) -> list[Plan]:
        return [stored.plan for stored in self.stored_plans]

    def fresh(self, config: Config, now: datetime) -> Readings:
        return self.readings.between(now - config.telemetry.max_age, now)

    def plan_at(self, moment: datetime) -> Plan | None:
        return next((plan for plan in reversed(self.plans) if plan.start <= moment < plan.end), None)

    def price_at(self, moment: datetime) -> float | None:
        return self.prices_eur_mwh.at(moment) if self.prices_eur_mwh else None

    def forecast_at(self, name: GeneratorName, moment: datetime) -> float | None:
        return self.forecasts_mw[name].at(moment) if name in self.forecasts_mw else None
