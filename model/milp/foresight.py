"""Scheduling a whole period at once, with its prices and wind known in advance, as the paper does."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from model.errors import InputError
from model.plant.plant import Plant
from model.plant.state import PlantState, State, nearest_state
from model.schedule.problem import Problem, Slot, split_into_days
from model.schedule.schedule import Schedule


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
    return solve(
        Problem(
            plant, initial, days=split_into_days(plant, slots), mip_gap=mip_gap, time_limit_seconds=time_limit_seconds
        )
    )
