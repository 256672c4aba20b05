"""The electrolyzer's states, and what the plant carries from one step into the next."""

from dataclasses import dataclass
from enum import StrEnum

from model.plant.electrolyzer import Electrolyzer


class State(StrEnum):
    """What the electrolyzer is doing. `STARTING` is the warm-up after a cold start."""

    OFF = "off"
    STANDBY = "standby"
    STARTING = "starting"
    ON = "on"


def nearest_state(unit: Electrolyzer, state: State) -> State:
    """`state`, or what stands in for it in a variant that lacks it."""
    if state is State.STANDBY and not unit.has_standby:
        return State.OFF
    if state in (State.OFF, State.STARTING) and not unit.has_off:
        return State.STANDBY
    return state


def idle_load_mw(unit: Electrolyzer, state: State) -> float:
    """The load in any state but on."""
    return 0.0 if state is State.OFF else unit.standby_mw


@dataclass(frozen=True, slots=True)
class Starts:
    cold: int = 0
    warm: int = 0

    @classmethod
    def between(cls, before: State, after: State) -> "Starts":
        is_cold = before is State.OFF and after is not State.OFF
        return cls(cold=int(is_cold), warm=int(before is State.STANDBY and after is State.ON))

    def __add__(self, other: "Starts") -> "Starts":
        return Starts(self.cold + other.cold, self.warm + other.warm)


@dataclass(frozen=True, slots=True)
class PlantState:
    """What the plant carries from one step into the next."""

    storage_kg: float = 0.0
    state: State = State.ON
    minutes_in_state: float | None = None
    """None: for longer than any minimum time."""
    delivered_today_kg: float = 0.0

    def minutes_left_of(self, minutes: float) -> float:
        """How much of a time that began with the present state is still to run."""
        return 0.0 if self.minutes_in_state is None else max(0.0, minutes - self.minutes_in_state)

    def after(self, state: State, minutes: float, storage_kg: float, delivered_kg: float) -> "PlantState":
        """The plant once it has spent so many minutes in `state`."""
        minutes_before = self.minutes_in_state if state is self.state else 0.0
        return PlantState(
            storage_kg=storage_kg,
            state=state,
            minutes_in_state=None if minutes_before is None else minutes_before + minutes,
            delivered_today_kg=self.delivered_today_kg + delivered_kg,
        )
