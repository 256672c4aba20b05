"""Scheduling a whole period at once, with its prices and wind known in advance, as the paper does."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import groupby

from model.errors import InputError
from model.plan import Schedule
from model.plant import Plant
from model.problem import Day, PlantState, Problem, Slot, State, nearest_state
from model.series import day_bounds, day_of


def split_into_days(plant: Plant, slots: Iterable[Slot]) -> tuple[Day, ...]:
    """The slots by delivery day. A part of a day gets its share of the daily demand."""
    days, zone = [], plant.site.zone
    for day, group in groupby(slots, key=lambda slot: day_of(slot.start, zone)):
        day_slots = tuple(group)
        start, end = day_bounds(day, zone)
        share = (day_slots[-1].end - day_slots[0].start) / (end - start)
        days.append(Day(day_slots, share * plant.hydrogen.min_daily_demand_kg))
    return tuple(days)


def optimize(
    plant: Plant,
    *,
    start: datetime,
    step: timedelta,
    prices_eur_mwh: Sequence[float],
    wind_mw: Sequence[float],
    initial: PlantState | None = None,
    mip_gap: float = 1e-4,
    time_limit_seconds: float = 600.0,
) -> Schedule:
    """The most profitable schedule for one price and one wind value per step, by default from an empty tank and on.

    Raises InputError if the values are not usable, and SolverError if no valid schedule is found in time.
    """
    from model.milp.solve import solve  # Loading CBC is slow, and most importers of `model` never solve.

    if start.tzinfo is None:
        raise InputError("start needs a time zone")
    if len(prices_eur_mwh) != len(wind_mw):
        raise InputError(f"there are {len(prices_eur_mwh)} prices but {len(wind_mw)} wind values")
    start = start.astimezone(UTC)
    slots = (
        Slot(start + index * step, start + (index + 1) * step, float(price), float(wind))
        for index, (price, wind) in enumerate(zip(prices_eur_mwh, wind_mw, strict=True))
    )
    initial = initial or PlantState()
    initial = replace(initial, state=nearest_state(plant.electrolyzer, State(initial.state)))
    return solve(Problem(plant, initial, split_into_days(plant, slots), mip_gap, time_limit_seconds))
