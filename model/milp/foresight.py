"""Scheduling a whole period at once, with its prices and generation known in advance, as the paper does."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from model.days import edges_between, iso
from model.errors import InputError
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import PlantState
from model.schedule.problem import Problem, split_into_days
from model.schedule.schedule import Schedule
from model.series import Series

if TYPE_CHECKING:
    import pandas as pd

    Values = Sequence[float] | pd.Series[float]


def optimize(
    plant: Plant,
    *,
    start: datetime | None = None,
    step: timedelta | None = None,
    prices_eur_mwh: "Values",
    wind_mw: "Values | None" = None,
    solar_mw: "Values | None" = None,
    initial: PlantState | None = None,
    mip_gap: float = 1e-4,
    time_limit_seconds: float = 600.0,
) -> Schedule:
    """The most profitable schedule, by default from an empty tank and on.

    Give either `start`, `step` and one value for each step, or pandas Series on time indexes. Then the steps are those
    of the prices, and each generator's values are repeated or averaged to fit.

    Raises InputError if the values are not usable, and SolverError if no valid schedule is found in time.
    """
    from model.milp.solve import solve  # Loading CBC is slow, and most importers of `model` never solve.

    is_indexed = start is None and step is None
    prices = from_pandas("prices_eur_mwh", prices_eur_mwh) if is_indexed else _series(start, step, prices_eur_mwh)
    edges = edges_between(prices.start, prices.end, prices.step)
    power_mw = {}
    for name, values in (("wind", wind_mw), ("solar", solar_mw)):
        if values is None and name in plant.generators:
            raise InputError(f"the plant has a {name} farm, so give {name}_mw")
        if values is not None and not is_indexed and len(values) != len(prices.values):
            raise InputError(f"there are {len(prices.values)} prices but {len(values)} {name} values")
        if values is not None and is_indexed:
            power_mw[name] = _in_steps(f"{name}_mw", values, edges)
        else:
            power_mw[name] = [0.0] * len(prices.values) if values is None else [float(value) for value in values]
    power_mw["solar"] = plant.solar.through_the_inverter(np.array(power_mw["solar"])).tolist()
    slots = (
        Slot(edges[at], edges[at + 1], price, power_mw["wind"][at], solar_mw=power_mw["solar"][at])
        for at, price in enumerate(prices.values.tolist())
    )
    initial = (initial or PlantState()).fitted_to(plant.electrolyzer)
    days = split_into_days(plant, slots)
    return solve(
        Problem(plant, initial, days, mip_gap=mip_gap, time_limit_seconds=time_limit_seconds, evens_deliveries=True)
    )


def _series(start: datetime | None, step: timedelta | None, values: "Values") -> Series:
    if start is None or step is None:
        raise InputError("give both start and step, or neither for Series on a time index")
    if start.tzinfo is None:
        raise InputError("start needs a time zone")
    if step <= timedelta(0):
        raise InputError("the steps must follow each other without gaps")
    return Series.of(start.astimezone(UTC), step, values)


def _in_steps(name: str, values: Any, edges: list[datetime]) -> list[float]:
    means: list[float] = from_pandas(name, values).means(edges).tolist()
    for start, mean in zip(edges, means, strict=False):
        if math.isnan(mean):
            raise InputError(f"{name}: there is no value for {iso(start)}, which the prices cover")
    return means


def from_pandas(name: str, values: Any) -> Series:
    """Each time is the start of its step."""
    if getattr(getattr(values, "index", None), "tz", None) is None:
        raise InputError(f"{name}: give a Series on a time index with a time zone, or else start and step")
    ordered = values.sort_index()
    starts = [moment.to_pydatetime() for moment in ordered.index.tz_convert(UTC)]
    steps = {later - earlier for earlier, later in pairwise(starts)}
    if len(steps) != 1 or timedelta(0) in steps:
        raise InputError(f"{name}: give at least two values, evenly spaced and each time once")
    return Series(starts[0], steps.pop(), ordered.to_numpy(dtype=float, na_value=math.nan))
