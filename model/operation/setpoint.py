"""What the plant is asked to do now. These fields are the published JSON."""

from dataclasses import dataclass
from datetime import datetime

from model.plant.state import State


@dataclass(frozen=True)
class StackSetpoint:
    id: int
    state: State
    load_mw: float


@dataclass(frozen=True, kw_only=True)
class Setpoint:
    state: State
    electrolyzer_mw: float
    compressor_mw: float
    wind_mw: float
    """What the farm is expected to give, after any curtailment."""
    wind_limit_mw: float
    """The most that the farm may give; its capacity when there is nothing to curtail."""
    storage_in_kg_h: float
    storage_out_kg_h: float
    reason: str
    plan_id: str | None
    provisional: bool
    fallback: bool
    """No plan covers now, and this is the configured safe state."""
    demo: bool
    """It is for a simulated plant."""
    heartbeat: int
    issued_at: datetime
    valid_until: datetime
    solar_mw: float = 0.0
    solar_limit_mw: float = 0.0
    """These two are as for the wind."""
    stacks: tuple[StackSetpoint, ...] = ()
    """They add up to `state` and `electrolyzer_mw`."""
    reserve_up_mw: float = 0.0
    reserve_down_mw: float = 0.0
    """The room that is to be held."""
    activation_mw: float = 0.0
    """The order in force, which `electrolyzer_mw` follows as far as it can; positive is up."""

    @property
    def summary(self) -> str:
        return f"{self.state} at {self.electrolyzer_mw:.1f} MW: {self.reason}"
