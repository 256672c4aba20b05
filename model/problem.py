"""One question to the optimiser. It is complete: the same problem gives the same schedule."""

import math
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from itertools import pairwise

from model.errors import InputError
from model.plant import Electrolyzer, Plant
from model.series import iso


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
        so_far = self.minutes_in_state if state is self.state else 0.0
        in_state = None if so_far is None else so_far + minutes
        return PlantState(storage_kg, state, in_state, self.delivered_today_kg + delivered_kg)


@dataclass(frozen=True, slots=True)
class Slot:
    """The conditions of one step."""

    start: datetime
    end: datetime
    price_eur_mwh: float
    wind_mw: float
    available_mw: float | None = None
    """What a derating leaves of the electrolyzer; 0 in an outage."""
    hold_state: State | None = None
    hold_mw: float | None = None
    committed_export_mw: float | None = None
    """The net export already announced, from which a departure costs the spread."""

    @property
    def hours(self) -> float:
        return (self.end - self.start).total_seconds() / 3600

    def top_load_mw(self, unit: Electrolyzer) -> float:
        """The highest load that the equipment and the wind allow."""
        return min(unit.capacity_mw, self.wind_mw, math.inf if self.available_mw is None else self.available_mw)


@dataclass(frozen=True, slots=True)
class Tranche:
    """A layer of the tank, and what each kilogram in it is worth."""

    kg: float
    value_eur_kg: float


@dataclass(frozen=True, slots=True)
class Day:
    """The steps of one delivery day, or of the part of it within the horizon."""

    slots: tuple[Slot, ...]
    demand_kg: float
    is_lookahead: bool = False
    """It informs the decisions before it, and is no part of the schedule."""
    storage_value: tuple[Tranche, ...] = ()
    """What hydrogen in the tank at the day's end is worth, beyond its use in the days that follow in the horizon."""
    warm_value_eur: float = 0.0
    """Likewise for not being off at the day's end."""
    short_day_eur: float = 0.0
    """The cost of missing the demand at all, on top of the penalty for each kilogram."""


@dataclass(frozen=True)
class Problem:
    plant: Plant
    initial: PlantState
    days: tuple[Day, ...]
    mip_gap: float = 1e-4
    time_limit_seconds: float = 60.0

    def __post_init__(self) -> None:
        # CBC takes a NaN limit as no limit and calls the result optimal, so none may get that far.
        slots, initial = self.slots, self.initial
        if not self.scheduled_slots:
            raise InputError("there are no steps to plan")
        for slot in slots:
            optional = (slot.available_mw, slot.hold_mw, slot.committed_export_mw)
            if not math.isfinite(slot.price_eur_mwh + slot.wind_mw + sum(filter(None, optional))) or slot.wind_mw < 0:
                raise InputError(f"the step at {iso(slot.start)} has a price, wind or limit that is not a valid number")
        if any(a.end != b.start for a, b in pairwise(slots)) or any(slot.end <= slot.start for slot in slots):
            raise InputError("the steps must follow each other without gaps")
        amounts = (
            *(initial.storage_kg, initial.delivered_today_kg, initial.minutes_in_state or 0.0),
            *(amount for day in self.days for amount in (day.demand_kg, day.warm_value_eur, day.short_day_eur)),
            *(amount for day in self.days for part in day.storage_value for amount in (part.kg, part.value_eur_kg)),
        )
        if not all(0 <= amount < math.inf for amount in amounts):
            raise InputError("the tank level, the demand and the value of hydrogen must be finite and not negative")

    @property
    def slots(self) -> list[Slot]:
        return [slot for day in self.days for slot in day.slots]

    @property
    def scheduled_slots(self) -> list[Slot]:
        return [slot for day in self.days if not day.is_lookahead for slot in day.slots]

    def open_demand_kg(self, day: Day) -> float:
        """What is left to deliver of a day's demand."""
        return max(0.0, day.demand_kg - (self.initial.delivered_today_kg if day is self.days[0] else 0.0))
