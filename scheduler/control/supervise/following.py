"""Whether the plant does what it is asked to. A load that is still on its way there is only ramping."""

from dataclasses import dataclass
from datetime import datetime

from model.days import MINUTE
from model.operation.alarm import AlarmKind, Condition
from model.physics.operating_point import OperatingPoint
from model.plant.electrolyzer import Electrolyzer
from model.plant.state import State
from scheduler.control.estimate.stack_sensors import StackSensors

# These are shares of the electrolyzer's capacity.
ASTRAY_SHARE = 0.075
PROGRESS_SHARE = 0.05

STALLED_AFTER = 2 * MINUTE
PATIENCE = 5 * MINUTE
STATE_PATIENCE = 15 * MINUTE
"""For a plant that reports only its state, in which no ramp can be seen."""


@dataclass(frozen=True)
class Following:
    astray_since: datetime | None = None
    astray_mw: float = 0.0
    """The load at that time."""
    is_below: bool = False

    def seen(self, unit: Electrolyzer, asked: OperatingPoint, sensors: StackSensors, now: datetime) -> "Following":
        capacity_mw = unit.capacity_mw
        if sensors.load_mw is None:
            is_astray = sensors.report is not None and (sensors.report.value is State.ON) != (asked.state is State.ON)
            return Following(self.astray_since or now) if is_astray else Following()
        missing_mw = asked.electrolyzer_mw - sensors.load_mw
        if abs(missing_mw) <= ASTRAY_SHARE * capacity_mw:
            return Following()
        is_below = missing_mw > 0
        progress_mw = sensors.load_mw - self.astray_mw if is_below else self.astray_mw - sensors.load_mw
        if self.astray_since is None or is_below != self.is_below or progress_mw > PROGRESS_SHARE * capacity_mw:
            return Following(now, sensors.load_mw, is_below)
        return self

    def has_stalled(self, now: datetime) -> bool:
        """Too early for an alarm, but no longer to be relied on."""
        return self.astray_since is not None and now - self.astray_since >= STALLED_AFTER

    def condition(self, asked: OperatingPoint, sensors: StackSensors, now: datetime) -> Condition | None:
        if self.astray_since is None:
            return None
        lasted = now - self.astray_since
        if sensors.load_mw is not None and lasted > PATIENCE:
            text = f"it reports {sensors.load_mw:.1f} MW while {asked.electrolyzer_mw:.1f} MW are asked for"
        elif sensors.report is not None and lasted > STATE_PATIENCE:
            text = f"it reports {sensors.report.value} while it is asked for {asked.state}"
        else:
            return None
        return Condition(AlarmKind.LOAD_NOT_FOLLOWED, f"the electrolyzer does not follow its load: {text}")
