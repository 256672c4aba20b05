"""A simulated plant: it obeys each setpoint as far as its physics allows, and reports what it measures."""

from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from model.days import DAY, HOUR, day_of
from model.operation.setpoint import Setpoint
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.operating_point import OperatingPoint
from model.schedule.problem import Slot
from model.schedule.step import Step
from scheduler.control.limits import follow
from scheduler.simulation.scenario import Scenario

TRIP_EVERY = 30 * DAY
TRIP_LASTS = HOUR


@dataclass
class SimulatedPlant:
    plant: Plant
    scenario: Scenario
    state: PlantState
    first_trip: datetime | None
    """The electrolyzer drops to off then, and every thirty days after, and cannot be started for an hour."""
    last_step: Step | None = None
    delivered_kg: dict[date, float] = field(default_factory=dict)

    def wind_mw(self, now: datetime, tick: timedelta) -> float:
        """Where the world has no wind value, the farm stands still."""
        wind = self.scenario.wind_mw(now, now + HOUR)
        return float(wind.means([now, now + tick])[0]) if wind.covers(now, now + tick) else 0.0

    def measure(self, now: datetime, tick: timedelta) -> dict[str, object]:
        if self._is_tripped(now) and self.state.state is not State.OFF:
            self.state = replace(self.state, state=State.OFF, minutes_in_state=0.0)
        is_running = self.last_step is not None and self.last_step.state is self.state.state
        measured: dict[str, object] = {
            "storage_kg": self.state.storage_kg,
            "electrolyzer_mw": self.last_step.electrolyzer_mw if self.last_step and is_running else 0.0,
            "delivered_today_kg": self.delivered_kg.get(day_of(now, self.plant.site.zone), 0.0),
            "state": self.state.state,
        }
        return measured | ({"wind_mw": self.wind_mw(now, tick)} if self.scenario.forecast_error else {})

    def obey(self, setpoint: Setpoint, now: datetime, tick: timedelta) -> Step:
        point = OperatingPoint(
            setpoint.state,
            setpoint.electrolyzer_mw,
            setpoint.storage_in_kg_h,
            storage_out_kg_h=setpoint.storage_out_kg_h,
            reason="",
        )
        if self._is_tripped(now):
            point = point.idle(self.plant, State.OFF, "")
        # Without forecast errors the wind is as planned, even where the wind file is finer than the plan.
        wind_mw = self.wind_mw(now, tick) if self.scenario.forecast_error else setpoint.wind_mw
        self.last_step = step = follow(
            self.plant, point, Slot(now, now + tick, 0.0, wind_mw), self.state, demand_kg=0.0, hours_left=0.0
        )
        self.state = step.apply_to(self.state)
        day = day_of(now, self.plant.site.zone)
        self.delivered_kg[day] = self.delivered_kg.get(day, 0.0) + step.delivered_kg
        return step

    def _is_tripped(self, now: datetime) -> bool:
        if self.first_trip is None or now < self.first_trip or not self.plant.electrolyzer.has_off:
            return False
        return (now - self.first_trip) % TRIP_EVERY < TRIP_LASTS
