"""What the controller is told, and what it carries from one setpoint to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from adapters.store.entries import StoredPlan
from model.operation.readings import Readings
from model.plant.plant import GeneratorName
from model.schedule.overrides import Override
from model.series import Series
from scheduler.control.dispatch.lull import Lull
from scheduler.control.dispatch.matching import Balance
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.stretch import Command
from scheduler.control.record.recording import Recording
from scheduler.control.supervise.following import Following
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.supervisor import Supervisor


@dataclass(frozen=True)
class ControlInputs:
    """All that bears on a setpoint, besides the configuration and the past."""

    plans: Sequence[StoredPlan]
    overrides: Sequence[Override]
    readings: Readings
    prices_eur_mwh: Series | None = None
    """Published ones only."""
    forecasts_mw: Mapping[GeneratorName, Series] = field(default_factory=dict)
    is_locked_out: bool = False
    """A lock-out's alarm has not been acknowledged."""
    recorded_balance_mwh: float = 0.0
    """The month's RFNBO balance by the stored results, for a controller that has no memory."""

    def forecast_at(self, name: GeneratorName, moment: datetime) -> float | None:
        return self.forecasts_mw[name].at(moment) if name in self.forecasts_mw else None


@dataclass(frozen=True)
class Surprise:
    """How far measurements have moved the inventory from what the setpoints asked for, since the plan was made."""

    plan_id: str | None = None
    stored_kg: float = 0.0
    delivered_kg: float = 0.0


@dataclass(frozen=True)
class Memory:
    """It is saved, so that a restart forgets nothing. One that a later version cannot read is simply not used."""

    estimate: Estimate
    supervisor: Supervisor
    commanded: Spell
    command: Command
    lull: Lull = field(default_factory=Lull)
    following: Following = field(default_factory=Following)
    is_brimful: bool = False
    surprise: Surprise = field(default_factory=Surprise)
    recording: Recording | None = None
    unrecorded_start: Literal["cold", "warm"] | None = None
    balance: Balance = field(default_factory=Balance)

    @property
    def time(self) -> datetime:
        return self.estimate.time
