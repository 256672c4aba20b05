"""The electrolyzer's states, and what the plant carries from one step into the next."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Self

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
class Lineup:
    """How many stacks are in each state. The rest are off."""

    on: int = 0
    standby: int = 0
    starting: int = 0

    @classmethod
    def of(cls, states: Iterable[State]) -> Self:
        listed = list(states)
        return cls(listed.count(State.ON), listed.count(State.STANDBY), listed.count(State.STARTING))

    @property
    def state(self) -> State:
        """Of the electrolyzer as a whole."""
        if self.on or self.standby:
            return State.ON if self.on else State.STANDBY
        return State.STARTING if self.starting else State.OFF

    @property
    def idle(self) -> int:
        return self.standby + self.starting

    @property
    def ready(self) -> int:
        return self.on + self.standby

    @property
    def warm(self) -> int:
        return self.ready + self.starting


@dataclass(frozen=True, slots=True)
class Starts:
    """Each is of one stack."""

    cold: int = 0
    warm: int = 0

    @classmethod
    def between(cls, before: State, after: State) -> "Starts":
        is_cold = before is State.OFF and after is not State.OFF
        return cls(cold=int(is_cold), warm=int(before is State.STANDBY and after is State.ON))

    def __add__(self, other: "Starts") -> "Starts":
        return Starts(self.cold + other.cold, self.warm + other.warm)


@dataclass(frozen=True, slots=True)
class StackState:
    state: State
    minutes_in_state: float | None = None
    """None: for longer than any minimum time."""

    def minutes_left_of(self, minutes: float) -> float:
        """How much of a time that began with the present state is still to run."""
        return 0.0 if self.minutes_in_state is None else max(0.0, minutes - self.minutes_in_state)

    def after(self, state: State, minutes: float) -> "StackState":
        minutes_before = self.minutes_in_state if state is self.state else 0.0
        return StackState(state, None if minutes_before is None else minutes_before + minutes)


@dataclass(frozen=True, slots=True)
class PlantState:
    """What the plant carries from one step into the next."""

    storage_kg: float = 0.0
    state: State = State.ON
    minutes_in_state: float | None = None
    """None: for longer than any minimum time."""
    delivered_today_kg: float = 0.0
    stacks: tuple[StackState, ...] = ()
    """Empty if all are as `state` says. A plan only counts stacks, so their order means nothing."""

    @property
    def whole(self) -> StackState:
        return StackState(self.state, self.minutes_in_state)

    def each_of(self, count: int) -> tuple[StackState, ...]:
        """For an electrolyzer of so many stacks."""
        return self.stacks if len(self.stacks) == count else (self.whole,) * count

    def fitted_to(self, unit: Electrolyzer) -> "PlantState":
        """In the states that this electrolyzer has. What was known of another number of stacks is dropped."""
        stacks = self.stacks if len(self.stacks) == unit.stacks > 1 else ()
        stacks = tuple(replace(each, state=nearest_state(unit, State(each.state))) for each in stacks)
        state = Lineup.of(each.state for each in stacks).state if stacks else nearest_state(unit, State(self.state))
        return replace(self, state=state, stacks=stacks)

    def lineup_of(self, count: int) -> Lineup:
        return Lineup.of(stack.state for stack in self.each_of(count))

    def minutes_left_of(self, minutes: float) -> float:
        return self.whole.minutes_left_of(minutes)

    def after(
        self, state: State, minutes: float, storage_kg: float, delivered_kg: float, stacks: tuple[StackState, ...] = ()
    ) -> "PlantState":
        """The plant once it has spent so many minutes in `state`."""
        minutes_in_state = self.whole.after(state, minutes).minutes_in_state
        return PlantState(storage_kg, state, minutes_in_state, self.delivered_today_kg + delivered_kg, stacks)


def starts_towards(unit: Electrolyzer, stacks: Sequence[StackState], lineup: Lineup) -> Starts:
    """The fewest that take these stacks to a lineup."""
    before = Lineup.of(stack.state for stack in stacks)
    warming = sum(
        stack.state is State.STARTING and stack.minutes_left_of(unit.cold_start_minutes) > 1e-6 for stack in stacks
    )
    cold = max(lineup.starting - warming, lineup.warm - before.warm, 0)
    warmed_up = before.starting + cold - lineup.starting
    return Starts(cold, warm=min(max(lineup.on - before.on - warmed_up, 0), before.standby))


def lined_up(stacks: Sequence[StackState], lineup: Lineup, cold_starts: int, minutes: float) -> tuple[StackState, ...]:
    """The stacks after so many minutes in a lineup. Those that have been in a state for longest leave it first."""
    youngest_first = sorted(
        stacks, key=lambda each: math.inf if each.minutes_in_state is None else each.minutes_in_state
    )
    off, standby, starting, on = ([each for each in youngest_first if each.state is state] for state in State)
    started = [off.pop() for _ in range(min(cold_starts, len(off)))]
    moved: list[StackState] = []

    def fill(state: State, count: int, *pools: list[StackState]) -> None:
        for pool in pools:
            moved.extend(each.after(state, minutes) for each in pool[:count])
            count, pool[:] = max(count - len(pool), 0), pool[count:]

    fill(State.STARTING, lineup.starting, started, starting)
    fill(State.ON, lineup.on, started, on, starting, standby, off)
    fill(State.STANDBY, lineup.standby, standby, on, starting, started, off)
    fill(State.OFF, len(stacks), off, standby, on, starting, started)
    return tuple(moved)
