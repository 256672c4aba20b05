"""What all the rules together leave open. A rule narrows what those before it have left, and never undoes it."""

import math
from collections.abc import Callable, Iterable, Set
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from model.physics.tolerances import TOLERANCE_KG, TOLERANCE_MW
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.control.cause import Cause

_NEAREST_FIRST = {
    State.ON: (State.ON, State.STANDBY, State.STARTING, State.OFF),
    State.STANDBY: (State.STANDBY, State.STARTING, State.OFF, State.ON),
    State.STARTING: (State.STARTING, State.STANDBY, State.OFF, State.ON),
    State.OFF: (State.OFF, State.STANDBY, State.STARTING, State.ON),
}


class Quantity(Enum):
    LOAD_MW = auto()
    """Of the stack, while it is on."""
    CONSUMPTION_MW = auto()
    """With the compressor's."""
    STORED_KG_H = auto()
    """Into the tank, less what is drawn from it."""
    DELIVERED_KG_H = auto()


class Bound(NamedTuple):
    cause: Cause
    quantity: Quantity
    low: float = -math.inf
    high: float = math.inf


class Only(NamedTuple):
    """The electrolyzer may be in these states, and no others."""

    cause: Cause
    states: Set[State]


Constraint = Bound | Only
NOT_ON = frozenset(State) - {State.ON}


class Range(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    low_cause: Cause | None = None
    high_cause: Cause | None = None

    def clamp(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def narrowed(self, low: float = -math.inf, high: float = math.inf, cause: Cause | None = None) -> "Range":
        """As far as this range allows, so it never becomes empty. The cause of an end is whatever last moved it."""
        low = self.clamp(low)
        high = self.clamp(high)
        return Range(
            low,
            high,
            low_cause=cause if low > self.low + TOLERANCE_MW else self.low_cause,
            high_cause=cause if high < self.high - TOLERANCE_MW else self.high_cause,
        )


@dataclass
class Envelope:
    plant: Plant
    ranges: dict[Quantity, Range]
    """That of the load allows for all the others."""
    barred: dict[State, Cause] = field(default_factory=dict)
    constraints: list[Constraint] = field(default_factory=list)
    """In their order of precedence."""

    def nearest_state(self, wanted: State) -> State:
        return next(state for state in _NEAREST_FIRST[wanted] if state not in self.barred)

    def stored_kg_h(self, made_kg_h: float) -> Range:
        """What may go into the tank, net, while so much is made. The rest is delivered."""
        stored = Range()
        for bound in self.constraints:
            if isinstance(bound, Bound) and bound.quantity is Quantity.STORED_KG_H:
                stored = stored.narrowed(bound.low, bound.high)
            elif isinstance(bound, Bound) and bound.quantity is Quantity.DELIVERED_KG_H:
                stored = stored.narrowed(made_kg_h - bound.high, made_kg_h - bound.low)
        return stored

    def add(self, constraint: Constraint) -> None:
        self.constraints.append(constraint)
        if isinstance(constraint, Only):
            self._keep_only(constraint)
            return
        cause, quantity, low, high = constraint
        self.ranges[quantity] = self.ranges[quantity].narrowed(low, high, cause)
        most_mw = min(self._most_load_mw(), high if quantity is Quantity.LOAD_MW else math.inf)
        if most_mw < self.plant.electrolyzer.min_load_mw - TOLERANCE_MW:
            self._keep_only(Only(cause, NOT_ON))
        self.ranges[Quantity.LOAD_MW] = self.ranges[Quantity.LOAD_MW].narrowed(self._least_load_mw(), most_mw, cause)

    def _keep_only(self, only: Only) -> None:
        """A rule that would leave no state gives way."""
        if any(state not in self.barred for state in only.states):
            for state in State:
                if state not in only.states:
                    self.barred.setdefault(state, only.cause)

    def _least_load_mw(self) -> float:
        """It makes what must be delivered and the tank cannot give."""
        least_kg_h = self.ranges[Quantity.DELIVERED_KG_H].low + self.ranges[Quantity.STORED_KG_H].low
        return self.plant.electrolyzer.curve.power_for(least_kg_h)

    def _most_load_mw(self) -> float:
        """It makes no more than the customer and the tank take, and leaves power to compress the tank's part."""
        curve = self.plant.electrolyzer.curve
        taken_kg_h = self.ranges[Quantity.DELIVERED_KG_H].high
        most_kg_h = taken_kg_h + self.ranges[Quantity.STORED_KG_H].high
        if most_kg_h < curve.hydrogen_kg_h[0] - TOLERANCE_KG:
            return 0.0
        power_mw = self.ranges[Quantity.CONSUMPTION_MW].high
        powered_mw = load_within_mw(self.plant, power_mw, lambda mw: max(curve.at(mw) - taken_kg_h, 0.0))
        return min(curve.power_for(most_kg_h), powered_mw)


def tightest(plant: Plant, constraints: Iterable[Constraint]) -> Envelope:
    """`constraints` come in their order of precedence."""
    unit = plant.electrolyzer
    ranges = dict.fromkeys(Quantity, Range()) | {Quantity.LOAD_MW: Range(unit.min_load_mw, unit.capacity_mw)}
    envelope = Envelope(plant, ranges)
    for constraint in constraints:
        envelope.add(constraint)
    return envelope


def load_within_mw(plant: Plant, consumption_mw: float, compressed_kg_h: Callable[[float], float]) -> float:
    """The load at which the stack and the compressor together use so much, given what is compressed at each load."""
    if consumption_mw >= plant.max_consumption_mw:
        return consumption_mw
    load_mw = consumption_mw
    # The compressor takes a few percent of the load, so each round leaves a few percent of the error.
    for _ in range(8):
        before_mw = load_mw
        load_mw = consumption_mw - plant.compressor.power_mw(compressed_kg_h(load_mw))
        if abs(load_mw - before_mw) < TOLERANCE_MW / 100:
            break
    return load_mw
