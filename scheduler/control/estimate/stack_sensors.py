"""What a stack reports of its state and its load, and what it is therefore really doing."""

from dataclasses import dataclass, replace

from model.days import MINUTE
from model.operation.readings import Amount, Readings, ReportedState
from model.physics.operating_point import OperatingPoint
from model.plant.electrolyzer import Electrolyzer
from model.plant.state import State, idle_load_mw
from scheduler.control.estimate.stream import Trust

STRAY_REPORT_LASTS = 2 * MINUTE
"""For this long, a report of off counts for nothing against a load that is still there."""
LEAP_SHARE = 0.1
"""Of the capacity. A load so far above both its last reading and what was asked for is believed the second time."""
LOAD_ERROR_SHARE = 0.01
"""Of the capacity: how far the load may be from its reading."""


@dataclass(frozen=True)
class StackSensors:
    load: Amount | None = None
    """As measured, while that is fresh. Likewise the report."""
    report: ReportedState | None = None
    load_fall_mw: float = 0.0
    """How far the load fell between its last two readings."""
    doubted_load: Amount | None = None
    """The last reading, if it was a leap that waits for its second."""
    is_by_hand: bool = False

    @property
    def load_mw(self) -> float | None:
        return None if self.load is None else self.load.value

    @property
    def state(self) -> State | None:
        return None if self.report is None else self.report.value

    @property
    def trust(self) -> dict[str, Trust]:
        reported = {"electrolyzer_mw": self.load, "state": self.report}
        return {name: "calculated" if value is None else "measured" for name, value in reported.items()}

    def read(self, unit: Electrolyzer, fresh: Readings, asked_mw: float) -> "StackSensors":
        """`asked_mw` is the last setpoint's load."""
        load = fresh.amounts.get("electrolyzer_mw")
        doubted_load = None
        if load is not None and self.load is not None and self.doubted_load in (None, load):
            is_leap = load.value > max(self.load.value, asked_mw) + LEAP_SHARE * unit.capacity_mw
            if is_leap:
                doubted_load = load
                load = self.load
        report = fresh.state
        if report is not None and load is not None and report.value is State.OFF:
            has_load = load.value > 0.9 * unit.min_load_mw and load.time >= report.time
            if has_load and self.report is not None and report.time - report.since < STRAY_REPORT_LASTS:
                report = self.report
        fall_mw = self.load_fall_mw
        if load is not None and load != self.load:
            fall_mw = 0.0 if self.load is None else max(self.load.value - load.value, 0.0)
        is_by_hand = fresh.value("remote") == 0
        return StackSensors(load, report, load_fall_mw=fall_mw, doubted_load=doubted_load, is_by_hand=is_by_hand)

    def carrying_out(self, unit: Electrolyzer, asked: OperatingPoint) -> OperatingPoint:
        """The point that the plant is really at: the one asked for, unless it reports otherwise."""
        state = self.state
        load_mw = self.load_mw
        if state is None:
            is_loaded = load_mw is not None and load_mw > (unit.standby_mw + unit.min_load_mw) / 2
            is_idle = load_mw is not None and self.is_by_hand and asked.state is State.ON
            state = State.ON if is_loaded else State.STANDBY if is_idle else asked.state
        if state is State.OFF and asked.state is State.STARTING and not self.is_by_hand:
            state = State.STARTING
        if state is State.OFF and load_mw is not None and load_mw < LOAD_ERROR_SHARE * unit.capacity_mw:
            load_mw = 0.0  # The noise of a sensor that cannot read below zero would add up.
        if load_mw is None and state is asked.state:
            load_mw = asked.electrolyzer_mw
        if load_mw is None:
            load_mw = unit.min_load_mw if state is State.ON else idle_load_mw(unit, state)
        return replace(asked, state=state, electrolyzer_mw=load_mw)
