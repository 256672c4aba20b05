"""Whether the plant does what it is asked to. A load that is still on its way there is only ramping."""

from dataclasses import dataclass
from datetime import datetime

from model.days import MINUTE
from model.operation.alarm import AlarmKind, Condition
from model.physics.operating_point import OperatingPoint
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.control.estimate.estimate import Estimate

# These are shares of the electrolyzer's capacity.
ASTRAY_SHARE = 0.075
PROGRESS_SHARE = 0.05

PATIENCE = 5 * MINUTE
STATE_PATIENCE = 15 * MINUTE
"""For a plant that reports only its state, in which no ramp can be seen."""


@dataclass(frozen=True)
class Following:
    astray_since: datetime | None = None
    astray_mw: float = 0.0
    """The load at that time."""
    is_below: bool = False

    def seen(self, plant: Plant, asked: OperatingPoint, estimate: Estimate) -> "Following":
        capacity_mw = plant.electrolyzer.capacity_mw
        if estimate.load_mw is None:
            is_astray = estimate.report is not None and (estimate.report.value is State.ON) != (asked.state is State.ON)
            return Following(self.astray_since or estimate.time) if is_astray else Following()
        missing_mw = asked.electrolyzer_mw - estimate.load_mw
        if abs(missing_mw) <= ASTRAY_SHARE * capacity_mw:
            return Following()
        is_below = missing_mw > 0
        progress_mw = estimate.load_mw - self.astray_mw if is_below else self.astray_mw - estimate.load_mw
        if self.astray_since is None or is_below != self.is_below or progress_mw > PROGRESS_SHARE * capacity_mw:
            return Following(estimate.time, estimate.load_mw, is_below)
        return self

    def has_stalled(self, now: datetime) -> bool:
        """Too early for an alarm, but no longer to be relied on."""
        return self.astray_since is not None and now - self.astray_since >= MINUTE

    def condition(self, asked: OperatingPoint, estimate: Estimate) -> Condition | None:
        if self.astray_since is None:
            return None
        lasted = estimate.time - self.astray_since
        if estimate.load_mw is not None and lasted > PATIENCE:
            text = f"it reports {estimate.load_mw:.1f} MW while {asked.electrolyzer_mw:.1f} MW are asked for"
        elif estimate.report is not None and lasted > STATE_PATIENCE:
            text = f"it reports {estimate.report.value} while it is asked for {asked.state}"
        else:
            return None
        return Condition(AlarmKind.LOAD_NOT_FOLLOWED, f"the electrolyzer does not follow its load: {text}")
