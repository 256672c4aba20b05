"""One question to the optimiser. It is complete: the same problem gives the same schedule."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby, pairwise

from model.days import day_bounds, day_of, iso
from model.errors import InputError
from model.plant.electrolyzer import Electrolyzer
from model.plant.plant import Plant
from model.plant.state import PlantState, State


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
    def start(self) -> datetime:
        return self.days[0].slots[0].start

    @property
    def slots(self) -> list[Slot]:
        return [slot for day in self.days for slot in day.slots]

    @property
    def scheduled_slots(self) -> list[Slot]:
        return [slot for day in self.days if not day.is_lookahead for slot in day.slots]

    def open_demand_kg(self, day: Day) -> float:
        """What is left to deliver of a day's demand."""
        return max(0.0, day.demand_kg - (self.initial.delivered_today_kg if day is self.days[0] else 0.0))


def split_into_days(plant: Plant, slots: Iterable[Slot]) -> tuple[Day, ...]:
    """The slots by delivery day. A part of a day gets its share of the daily demand."""
    days, zone = [], plant.site.zone
    for day, group in groupby(slots, key=lambda slot: day_of(slot.start, zone)):
        day_slots = tuple(group)
        start, end = day_bounds(day, zone)
        share = (day_slots[-1].end - day_slots[0].start) / (end - start)
        days.append(Day(day_slots, share * plant.hydrogen.min_daily_demand_kg))
    return tuple(days)
