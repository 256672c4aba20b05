"""A simulated plant with its PLC. It shares the model's physics and none of the controller's decisions."""

import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from model.days import HOUR, MINUTE, day_of, edges_between
from model.operation.setpoint import Setpoint
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.simulation.imperfections import IDEAL, Fault, FaultKind, Imperfections
from scheduler.simulation.scenario import Scenario, gust

LEAK_SHARE = 0.1
"""Of the tank, in an hour."""
CAP_SHARE = 0.05
"""Of the generators' capacity: what a grid operator's cap lets out."""
HAND_LOAD_SHARE = 0.4


@dataclass(frozen=True)
class Interval:
    """What the plant really did while one setpoint held. Powers are means."""

    start: datetime
    end: datetime
    state: State
    cold_start: bool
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


@dataclass
class SimulatedPlant:
    plant: Plant
    scenario: Scenario
    storage_kg: float
    state: State
    imperfections: Imperfections = IDEAL
    faults: list[Fault] = field(default_factory=list)
    load_mw: float = 0.0
    wind_limit_mw: float = math.inf
    warm_at: datetime | None = None
    """When the warm-up under way will be over."""
    delivered_kg: dict[date, float] = field(default_factory=lambda: defaultdict(float))
    starts: int = 0
    wasted_starts: int = 0
    """Those that were called off, or that ended in off again without having made hydrogen, through no fault."""
    safe_state: State = State.STANDBY
    latest: Interval | None = None
    _has_produced: bool = True
    _heard: tuple[Setpoint, datetime] | None = None
    """The last setpoint, and when its validity runs out on the PLC's own timer."""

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
        """What happens whatever the setpoint is: a trip, or the end of a warm-up."""
        if self.has("trip", now) and self.state in (State.ON, State.STANDBY):
            self.state = State.OFF
            self.load_mw = 0.0
            self._has_produced = True
        if self.state is State.STARTING and (self.has("trip", now) or self.has("failed start", now)):
            self.warm_at = None
            self._has_produced = True
        if self.state is State.STARTING and self.warm_at is not None and now >= self.warm_at:
            self.state = State.STANDBY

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
        return replace(parts[-1], start=now, cold_start=any(part.cold_start for part in parts), **means, **sums)

    def _followed(self, setpoint: Setpoint, now: datetime, *, has_expired: bool) -> Setpoint:
        """What the PLC goes by. In its safe state it keeps up the steady flow, and the farm to the grid's limit."""
        plant = self.plant
        if self.has("by hand", now):
            return replace(setpoint, state=State.ON, electrolyzer_mw=HAND_LOAD_SHARE * plant.electrolyzer.capacity_mw)
        if not has_expired:
            return setpoint
        share = min(plant.grid.most_export_mw / plant.generation_mw, 1.0) if plant.generation_mw else 0.0
        return replace(
            setpoint,
            state=State.OFF if self.state in (State.OFF, State.STARTING) else self.safe_state,
            electrolyzer_mw=0.0,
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
        self._switch(setpoint.state, supply_mw, start)
        self._ramp(setpoint, supply_mw, start, hours)

        made_kg = self._made_kg_h() * hours
        self._has_produced |= made_kg > 0
        compressed_kg, delivered_kg = self._move_hydrogen(setpoint, made_kg, start, hours)
        self.delivered_kg[day_of(start, self.plant.site.zone)] += delivered_kg
        return Interval(
            start=start,
            end=end,
            state=self.state,
            cold_start=self.starts > starts,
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

    def _switch(self, asked: State, supply_mw: float, now: datetime) -> None:
        unit = self.plant.electrolyzer
        if asked is State.OFF:
            self._shut_down()
        elif self.state is State.OFF and (asked is not State.STANDBY or not unit.has_off):
            self.starts += 1
            self._has_produced = False
            self.state = State.STARTING
            self.warm_at = now + unit.cold_start_minutes * self.imperfections.start_factor * MINUTE
            self.look_after_itself(now)
        if self.state not in (State.ON, State.STANDBY):
            return
        has_power = supply_mw >= unit.min_load_mw - 1e-4
        is_ramping_down = self.imperfections.ramp_minutes > 0 and self.load_mw > unit.min_load_mw + 1e-6
        if has_power and (asked is State.ON or is_ramping_down):
            self.state = State.ON
        elif unit.has_standby or self.state is State.STANDBY:
            self.state = State.STANDBY
        else:
            self._shut_down()

    def _shut_down(self) -> None:
        if not self._has_produced:
            self.wasted_starts += 1
        self._has_produced = True
        self.state = State.OFF

    def _ramp(self, setpoint: Setpoint, supply_mw: float, now: datetime, hours: float) -> None:
        unit = self.plant.electrolyzer
        if self.state is not State.ON:
            self.load_mw = 0.0 if self.state is State.OFF else unit.standby_mw
            return
        target_mw = unit.min_load_mw if self.has("stuck load", now) else setpoint.electrolyzer_mw
        if self.imperfections.ramp_minutes > 0:
            reach_mw = unit.capacity_mw * hours * 60 / self.imperfections.ramp_minutes
            target_mw = min(max(target_mw, self.load_mw - reach_mw), self.load_mw + reach_mw)
        self.load_mw = min(max(target_mw, unit.min_load_mw), supply_mw, unit.capacity_mw)

    def _made_kg_h(self) -> float:
        if self.state is not State.ON:
            return 0.0
        return self.imperfections.efficiency * self.plant.electrolyzer.curve.at(self.load_mw)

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
