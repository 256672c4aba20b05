"""One simulated stack: its states, its warm-up and its ramp."""

from dataclasses import dataclass
from datetime import datetime

from model.days import MINUTE
from model.plant.electrolyzer import Electrolyzer
from model.plant.state import State
from scheduler.simulation.imperfections import Fault, FaultKind, Imperfections


@dataclass
class SimulatedStack:
    number: int
    state: State
    load_mw: float = 0.0
    warm_at: datetime | None = None
    """When the warm-up under way will be over."""
    hours_on: float = 0.0
    starts: int = 0
    wasted_starts: int = 0
    """Those that were called off, or that ended in off again without having made hydrogen, through no fault."""
    has_produced: bool = True


@dataclass(frozen=True)
class StackDrive:
    """What moves the stacks of one electrolyzer."""

    unit: Electrolyzer
    imperfections: Imperfections
    faults: list[Fault]

    @property
    def capacity_mw(self) -> float:
        return self.unit.capacity_mw / self.unit.stacks

    @property
    def min_load_mw(self) -> float:
        return self.unit.min_load_mw / self.unit.stacks

    @property
    def standby_mw(self) -> float:
        return self.unit.standby_mw / self.unit.stacks

    def look_after(self, stack: SimulatedStack, now: datetime) -> None:
        """What happens whatever the setpoint is: a trip, or the end of a warm-up."""
        is_tripping = self._has(stack, "trip", now)
        if is_tripping and stack.state in (State.ON, State.STANDBY):
            stack.state = State.OFF
            stack.load_mw = 0.0
            stack.has_produced = True
        if stack.state is State.STARTING and (is_tripping or self._has(stack, "failed start", now)):
            stack.warm_at = None
            stack.has_produced = True
        if stack.state is State.STARTING and stack.warm_at is not None and now >= stack.warm_at:
            stack.state = State.STANDBY

    def switch(self, stack: SimulatedStack, asked: State, supply_mw: float, now: datetime) -> None:
        unit = self.unit
        if asked is State.OFF:
            _shut_down(stack)
        elif stack.state is State.OFF and (asked is not State.STANDBY or not unit.has_off):
            stack.starts += 1
            stack.has_produced = False
            stack.state = State.STARTING
            stack.warm_at = now + unit.cold_start_minutes * self.imperfections.start_factor * MINUTE
            self.look_after(stack, now)
        if stack.state not in (State.ON, State.STANDBY):
            return
        has_power = supply_mw >= self.min_load_mw - 1e-4
        is_ramping_down = self.imperfections.ramp_minutes > 0 and stack.load_mw > self.min_load_mw + 1e-6
        if has_power and (asked is State.ON or is_ramping_down):
            stack.state = State.ON
        elif unit.has_standby or stack.state is State.STANDBY:
            stack.state = State.STANDBY
        else:
            _shut_down(stack)

    def ramp(self, stack: SimulatedStack, asked_mw: float, now: datetime, hours: float) -> None:
        if stack.state is not State.ON:
            stack.load_mw = 0.0 if stack.state is State.OFF else self.standby_mw
            return
        target_mw = self.min_load_mw if self._has(stack, "stuck load", now) else asked_mw
        if self.imperfections.ramp_minutes > 0:
            reach_mw = self.capacity_mw * hours * 60 / self.imperfections.ramp_minutes
            target_mw = min(max(target_mw, stack.load_mw - reach_mw), stack.load_mw + reach_mw)
        stack.load_mw = min(max(target_mw, self.min_load_mw), self.capacity_mw)

    def made_kg_h(self, stack: SimulatedStack) -> float:
        if stack.state is not State.ON:
            return 0.0
        return self.imperfections.efficiency * self.unit.curve.at(stack.load_mw * self.unit.stacks) / self.unit.stacks

    def _has(self, stack: SimulatedStack, kind: FaultKind, now: datetime) -> bool:
        return any(
            each.kind == kind and each.stack in (None, stack.number) and each.is_active(now) for each in self.faults
        )


def _shut_down(stack: SimulatedStack) -> None:
    if not stack.has_produced:
        stack.wasted_starts += 1
    stack.has_produced = True
    stack.state = State.OFF
