"""A simulated plant with its PLC. It shares the model's physics and none of the controller's decisions."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from model.days import HOUR, MINUTE, day_of, edges_between
from model.operation.setpoint import Setpoint
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.simulation.imperfections import IDEAL, Fault, FaultKind, Imperfections
from scheduler.simulation.scenario import Scenario, gust
from scheduler.simulation.stack import SimulatedStack, StackDrive

LEAK_SHARE = 0.1
"""Of the tank, in an hour."""
CAP_SHARE = 0.05
"""Of the generators' capacity: what a grid operator's cap lets out."""
HAND_LOAD_SHARE = 0.4
LIKED_LOAD_SHARE = 0.35
"""Of a stack, for a PLC that picks the stacks itself."""


@dataclass(frozen=True)
class Interval:
    """What the plant really did while one setpoint held. Powers are means."""

    start: datetime
    end: datetime
    state: State
    cold_starts: int
    stack_states: tuple[State, ...]
    wind_mw: float
    solar_mw: float
    generated_mw: float
    electrolyzer_mw: float
    compressor_mw: float
    made_kg: float
    compressed_kg: float
    delivered_kg: float
    storage_kg: float

    @property
    def hours(self) -> float:
        return (self.end - self.start) / HOUR

    @property
    def net_export_mw(self) -> float:
        return self.generated_mw - self.electrolyzer_mw - self.compressor_mw


class SimulatedPlant:
    def __init__(
        self,
        plant: Plant,
        scenario: Scenario,
        storage_kg: float,
        state: State,
        imperfections: Imperfections = IDEAL,
        faults: list[Fault] | None = None,
        safe_state: State = State.STANDBY,
    ) -> None:
        self.plant = plant
        self.scenario = scenario
        self.storage_kg = storage_kg
        self.stacks = [SimulatedStack(number, state) for number in range(1, plant.electrolyzer.stacks + 1)]
        self.imperfections = imperfections
        self.faults = [] if faults is None else faults
        self.safe_state = safe_state
        self.wind_limit_mw = math.inf
        self.delivered_kg: dict[date, float] = defaultdict(float)
        self.latest: Interval | None = None
        self._heard: tuple[Setpoint, datetime] | None = None
        """The last setpoint, and when its validity runs out on the PLC's own timer."""

    @property
    def state(self) -> State:
        states = {stack.state for stack in self.stacks}
        return next(state for state in (State.ON, State.STANDBY, State.STARTING, State.OFF) if state in states)

    @state.setter
    def state(self, state: State) -> None:
        for stack in self.stacks:
            stack.state = state

    @property
    def load_mw(self) -> float:
        return sum(stack.load_mw for stack in self.stacks)

    @property
    def starts(self) -> int:
        return sum(stack.starts for stack in self.stacks)

    @property
    def wasted_starts(self) -> int:
        return sum(stack.wasted_starts for stack in self.stacks)

    @property
    def _drive(self) -> StackDrive:
        return StackDrive(self.plant.electrolyzer, self.imperfections, self.faults)

    @property
    def export_cap_mw(self) -> float:
        return CAP_SHARE * self.plant.generation_mw

    def has(self, kind: FaultKind, now: datetime) -> bool:
        return any(fault.kind == kind and fault.is_active(now) for fault in self.faults)

    def wind_mw(self, now: datetime, span: timedelta) -> float:
        """What the farm can give from now on. Where the scenario has no value, it stands still."""
        mean_mw = self.scenario.mean_mw("wind", now, now + span) if self.plant.wind.capacity_mw else 0.0
        if self.imperfections.gusts == 0 or mean_mw == 0:
            return mean_mw
        capacity_mw = self.plant.wind.capacity_mw
        # Gusts matter most on the steep middle of the power curve.
        steepness = 2 * math.sqrt(mean_mw / capacity_mw * max(1 - mean_mw / capacity_mw, 0.0))
        return min(max(mean_mw + capacity_mw * self.imperfections.gusts * steepness * gust(now), 0.0), capacity_mw)

    def solar_mw(self, now: datetime, span: timedelta) -> float:
        farm = self.plant.solar
        panels_mw = self.scenario.mean_mw("solar", now, now + span) if farm.capacity_mw else 0.0
        return min(panels_mw, farm.inverter_mw or math.inf)

    def look_after_itself(self, now: datetime) -> None:
        drive = self._drive
        for stack in self.stacks:
            drive.look_after(stack, now)

    def obey(self, setpoint: Setpoint, now: datetime, span: timedelta) -> Interval:
        """An imperfect plant is simulated minute by minute."""
        edges = edges_between(now, now + span, span if self.imperfections == IDEAL else MINUTE)
        if self._heard is None or self._heard[0] != setpoint:
            self._heard = setpoint, now + (setpoint.valid_until - setpoint.issued_at)
        expiry = self._heard[1]
        parts = []
        for start, end in pairwise(sorted({*edges, expiry} if now < expiry < now + span else edges)):
            self.latest = self._run(self._followed(setpoint, start, has_expired=start >= expiry), start, end)
            parts.append(self.latest)
        if len(parts) == 1:
            return parts[0]
        hours = span / HOUR
        means: dict[str, Any] = {
            name: sum(getattr(part, name) * part.hours for part in parts) / hours
            for name in ("wind_mw", "solar_mw", "generated_mw", "electrolyzer_mw", "compressor_mw")
        }
        sums: dict[str, Any] = {
            name: sum(getattr(part, name) for part in parts) for name in ("made_kg", "compressed_kg", "delivered_kg")
        }
        return replace(parts[-1], start=now, cold_starts=sum(part.cold_starts for part in parts), **means, **sums)

    def _followed(self, setpoint: Setpoint, now: datetime, *, has_expired: bool) -> Setpoint:
        """What the PLC goes by. In its safe state it keeps up the steady flow, and the farm to the grid's limit."""
        plant = self.plant
        if self.has("by hand", now):
            load_mw = HAND_LOAD_SHARE * plant.electrolyzer.capacity_mw
            return replace(setpoint, state=State.ON, electrolyzer_mw=load_mw, stacks=())
        if not has_expired:
            return setpoint
        share = min(plant.grid.most_export_mw / plant.generation_mw, 1.0) if plant.generation_mw else 0.0
        return replace(
            setpoint,
            state=State.OFF if self.state in (State.OFF, State.STARTING) else self.safe_state,
            electrolyzer_mw=0.0,
            stacks=(),
            wind_limit_mw=share * plant.wind.capacity_mw,
            solar_limit_mw=share * plant.solar.capacity_mw,
            storage_in_kg_h=0.0,
            storage_out_kg_h=plant.hydrogen.min_delivery_kg_h if plant.delivers_at(now) else 0.0,
        )

    def _run(self, setpoint: Setpoint, start: datetime, end: datetime) -> Interval:
        hours = (end - start) / HOUR
        self.look_after_itself(start)
        self.wind_limit_mw = setpoint.wind_limit_mw
        wind_mw = self.wind_mw(start, end - start)
        solar_mw = self.solar_mw(start, end - start)
        generated_mw = min(wind_mw, setpoint.wind_limit_mw) + min(solar_mw, setpoint.solar_limit_mw)
        if self.has("farm stopped", start):
            generated_mw = 0.0
        supply_mw = self.plant.supply_mw(generated_mw)
        starts = self.starts
        made_kg = self._run_the_stacks(self._orders(setpoint), supply_mw, start, hours)
        compressed_kg, delivered_kg = self._move_hydrogen(setpoint, made_kg, start, hours)
        self.delivered_kg[day_of(start, self.plant.site.zone)] += delivered_kg
        return Interval(
            start=start,
            end=end,
            state=self.state,
            cold_starts=self.starts - starts,
            stack_states=tuple(stack.state for stack in self.stacks),
            wind_mw=wind_mw,
            solar_mw=solar_mw,
            generated_mw=generated_mw,
            electrolyzer_mw=self.load_mw,
            compressor_mw=self.plant.compressor.mwh_per_kg * compressed_kg / hours,
            made_kg=made_kg,
            compressed_kg=compressed_kg,
            delivered_kg=delivered_kg,
            storage_kg=self.storage_kg,
        )

    def _orders(self, setpoint: Setpoint) -> list[tuple[State, float]]:
        """For each stack. From the totals alone, the first few share the load and the others stand by."""
        count = len(self.stacks)
        if count > 1 and len(setpoint.stacks) == count and not self.imperfections.sequences_itself:
            return [(each.state, each.load_mw) for each in setpoint.stacks]
        if count == 1 or setpoint.state is not State.ON:
            return [(setpoint.state, setpoint.electrolyzer_mw)] * count
        drive = self._drive
        on = min(max(int(setpoint.electrolyzer_mw / (LIKED_LOAD_SHARE * drive.capacity_mw)), 1), count)
        idle_mw = drive.standby_mw * sum(stack.state is not State.OFF for stack in self.stacks[on:])
        return [(State.ON, (setpoint.electrolyzer_mw - idle_mw) / on)] * on + [(State.STANDBY, 0.0)] * (count - on)

    def _run_the_stacks(
        self, orders: list[tuple[State, float]], supply_mw: float, now: datetime, hours: float
    ) -> float:
        """What they make. Where power is short, the last stacks stop, and the others give way alike."""
        drive = self._drive
        left_mw = supply_mw - drive.standby_mw * sum(state is not State.OFF for state, _ in orders)
        for stack, (state, load_mw) in zip(self.stacks, orders, strict=True):
            drive.switch(stack, state, left_mw + drive.standby_mw * (state is not State.OFF), now)
            drive.ramp(stack, load_mw, now, hours)
            left_mw -= (drive.min_load_mw - drive.standby_mw) * (stack.state is State.ON)
        running = [stack for stack in self.stacks if stack.state is State.ON]
        over_mw = self.load_mw - supply_mw
        above_minimum_mw = sum(stack.load_mw - drive.min_load_mw for stack in running)
        for stack in running:
            if over_mw > 0 and above_minimum_mw > 0:
                stack.load_mw -= over_mw * (stack.load_mw - drive.min_load_mw) / above_minimum_mw
            stack.hours_on += hours
            stack.has_produced = True
        return sum(drive.made_kg_h(stack) for stack in running) * hours

    def _move_hydrogen(self, setpoint: Setpoint, made_kg: float, now: datetime, hours: float) -> tuple[float, float]:
        """What is compressed and what is delivered. Whatever the customer leaves goes to the tank, even a full one."""
        stored_kg = min(setpoint.storage_in_kg_h * hours, made_kg)
        most_drawn_kg = min(self.plant.storage.max_outflow_kg_h * hours, self.storage_kg + stored_kg)
        drawn_kg = min(setpoint.storage_out_kg_h * hours, most_drawn_kg)
        offered_kg = made_kg - stored_kg + drawn_kg
        limit_kg = self.imperfections.customer_limit * self.plant.electrolyzer.full_load_kg_h * hours
        is_taking = self.plant.delivers_at(now) and not self.has("no customer", now)
        taken_kg = min(self.imperfections.customer_share * offered_kg, limit_kg) if is_taking else 0.0
        leaked_kg = LEAK_SHARE * self.plant.storage.capacity_kg * hours if self.has("leak", now) else 0.0
        self.storage_kg = max(self.storage_kg + made_kg - taken_kg - leaked_kg, 0.0)
        return max(stored_kg, made_kg - taken_kg), taken_kg
