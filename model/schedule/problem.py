"""One question to the optimiser. It is complete: the same problem gives the same schedule."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import groupby, pairwise
from statistics import fmean

from model.days import day_bounds, day_of, hour_of, iso
from model.errors import InputError
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import PlantState

LOOKAHEAD_PENALTY_SHARE = 0.9
"""A shortfall that is only foreseen counts a little less than a certain one, so today is served first."""
SPARE_HOURS = 1.0


@dataclass(frozen=True, slots=True)
class Tranche:
    """A layer of the tank above its minimum, and what each kilogram in it is worth."""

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
    lookahead_penalty_share: float = LOOKAHEAD_PENALTY_SHARE
    """The share of the shortfall penalty that counts, if this day is in the look-ahead."""
    pace_kg_h: float | None = None
    """Deliveries should be so far along at any time that this rate would finish them with time to spare."""


@dataclass(frozen=True, slots=True)
class BalanceTranche:
    """A layer of the month's RFNBO balance, and what each MWh in it is worth."""

    mwh: float
    value_eur_mwh: float


@dataclass(frozen=True)
class Matching:
    """Where a plant in strict RFNBO mode stands. The balance is the month's generation less the stack's use."""

    balance_mwh: float = 0.0
    is_cautious: bool = False
    """The forecast may be wrong, so little is borrowed against it."""
    value: tuple[BalanceTranche, ...] = ()
    """Of the balance at the horizon's end, if the month goes on."""
    first_hour_eur_mwh: float | None = None
    """The mean price of the whole first hour, of which the problem may have only a part."""


def can_wait_kg(pace_kg_h: float, hours_left: float) -> float:
    """How much of a day's demand may still be open so long before its end."""
    return pace_kg_h * max(hours_left - SPARE_HOURS, 0.0)


@dataclass(frozen=True)
class Problem:
    plant: Plant
    initial: PlantState
    days: tuple[Day, ...]
    mip_gap: float = 1e-4
    time_limit_seconds: float = 60.0
    matching: Matching = field(default_factory=Matching)
    evens_deliveries: bool = False
    price_errors_eur_mwh: tuple[tuple[float, ...], ...] | None = None
    """For a bid: how far the estimate may be off in each hour from the start, a row for each scenario."""
    bid_day: date | None = None
    """The market's, which need not be the plant's. None: all the scheduled steps are bid for."""
    activation_fraction: float = 0.0
    """The share of the reserves that is called on a bad day, which the plan must get through."""

    def __post_init__(self) -> None:
        # CBC takes a NaN limit as no limit and calls the result optimal, so none may get that far.
        if not self.scheduled_slots:
            raise InputError("there are no steps to plan")
        slots = self.slots
        for slot in slots:
            if not slot.has_valid_numbers:
                raise InputError(f"the step at {iso(slot.start)} has a price, wind or limit that is not a valid number")
        has_gap = any(earlier.end != later.start for earlier, later in pairwise(slots))
        if has_gap or any(slot.end <= slot.start for slot in slots):
            raise InputError("the steps must follow each other without gaps")
        if not all(0 <= amount < math.inf for amount in self._amounts()):
            raise InputError("the tank level, the demand and the value of hydrogen must be finite and not negative")

    def _amounts(self) -> Iterator[float]:
        yield from (self.initial.storage_kg, self.initial.delivered_today_kg, self.initial.minutes_in_state or 0.0)
        for day in self.days:
            yield from (day.demand_kg, day.warm_value_eur, day.short_day_eur)
            for tranche in day.storage_value:
                yield from (tranche.kg, tranche.value_eur_kg)

    @property
    def has_scenarios(self) -> bool:
        """It will be solved at other prices too: if there are no past errors, at the extremes alone."""
        return self.price_errors_eur_mwh is not None

    @property
    def start(self) -> datetime:
        return self.days[0].slots[0].start

    @property
    def slots(self) -> list[Slot]:
        return [slot for day in self.days for slot in day.slots]

    @property
    def scheduled_days(self) -> list[Day]:
        return [day for day in self.days if not day.is_lookahead]

    @property
    def scheduled_slots(self) -> list[Slot]:
        return [slot for day in self.scheduled_days for slot in day.slots]

    def open_demand_kg(self, day: Day) -> float:
        """What is left to deliver of a day's demand."""
        return max(0.0, day.demand_kg - self._delivered_before_kg(day))

    def open_maximum_kg(self, day: Day) -> float:
        """What the customer will still take in a day."""
        return self.plant.open_maximum_kg(day.slots[0].start, self._delivered_before_kg(day))

    def _delivered_before_kg(self, day: Day) -> float:
        return self.initial.delivered_today_kg if day is self.days[0] else 0.0


def hourly_means(slots: Sequence[Slot]) -> dict[datetime, float]:
    """The mean price of each hour, by its start."""
    by_hour = groupby(slots, key=lambda slot: hour_of(slot.start))
    return {hour: fmean(slot.price_eur_mwh for slot in group) for hour, group in by_hour}


def split_into_days(plant: Plant, slots: Iterable[Slot]) -> tuple[Day, ...]:
    """The slots by delivery day. A part of a day gets its share of the daily demand."""
    days = []
    zone = plant.site.zone
    for day, group in groupby(slots, key=lambda slot: day_of(slot.start, zone)):
        day_slots = tuple(group)
        start, end = day_bounds(day, zone)
        share = (day_slots[-1].end - day_slots[0].start) / (end - start)
        days.append(Day(day_slots, share * plant.demand_kg_on(day)))
    return tuple(days)
