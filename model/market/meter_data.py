"""The settlement meters' readings, shared out over the steps of the results."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from model.operation.result import Result
from model.operation.telemetry import OVER_RANGE
from model.plant.plant import Plant
from model.series import Floats, Series


@dataclass(frozen=True)
class MeterData:
    export_mw: Series
    """The net export, unless the import has a series of its own."""
    import_mw: Series | None = None
    electrolyzer_mw: Series | None = None
    hydrogen_kg_h: Series | None = None


class StepReadings(NamedTuple):
    """Those of one step."""

    export_mw: float | None
    import_mw: float | None
    load_mw: float | None
    made_kg_h: float | None


def readings_by_step(plant: Plant, steps: Sequence[Result], data: MeterData) -> list[StepReadings | None]:
    """None where the exchange with the grid has no reading."""
    most_mw = OVER_RANGE * plant.max_consumption_mw
    if _is_the_plants_own_meter(plant, steps, data):
        data = replace(data, import_mw=replace(data.export_mw, values=-data.export_mw.values))
        exports_mw: list[float | None] = [None] * len(steps)
    elif data.import_mw is None:
        exports_mw = _by_step(data.export_mw, steps, attrgetter("net_export_mw"), (-most_mw, plant.generation_mw))
    else:
        exports_mw = _by_step(data.export_mw, steps, attrgetter("export_mw"), (0.0, plant.generation_mw))
    imports_mw = _by_step(data.import_mw, steps, attrgetter("import_mw"), (0.0, most_mw))
    unit = plant.electrolyzer
    loads_mw = _by_step(
        data.electrolyzer_mw, steps, attrgetter("electrolyzer_mw"), (0.0, unit.capacity_mw), "electrolyzer_mw"
    )
    made_kg_h = _by_step(data.hydrogen_kg_h, steps, production_kg_h, (0.0, unit.full_load_kg_h), "hydrogen_kg")
    return [
        each if (each.export_mw if data.import_mw is None else each.import_mw) is not None else None
        for each in map(StepReadings, exports_mw, imports_mw, loads_mw, made_kg_h)
    ]


def _is_the_plants_own_meter(plant: Plant, steps: Sequence[Result], data: MeterData) -> bool:
    """Under a PPA that only ever imports. So does the net of both sites in a calm, which the results tell apart."""
    if plant.grid.connection != "ppa" or data.import_mw is not None or np.nanmax(data.export_mw.values) > 0:
        return False
    shown = [(step, mw) for step in steps if step.hours and (mw := data.export_mw.at(step.start)) is not None]
    return sum(abs(mw + step.import_mw) - abs(mw - step.net_export_mw) for step, mw in shown) <= 0


def production_kg_h(step: Result) -> float:
    return step.hydrogen_kg / step.hours if step.hours else 0.0


def _by_step(
    series: Series | None,
    steps: Sequence[Result],
    recorded: Callable[[Result], float],
    bounds: tuple[float, float],
    name: str = "export_mw",
) -> list[float | None]:
    """A reading over several steps keeps the shape that was recorded, as far as the plant's bounds allow.

    The difference goes to the time that was not recorded, else to the steps that were not measured, else to all.
    """
    if series is None:
        return [None] * len(steps)
    values: list[float | None] = []
    for _, grouped in groupby(steps, key=lambda step: (step.start - series.start) // series.step):
        group = list(grouped)
        mean = float(series.means([group[0].start, group[-1].end])[0])
        hours = np.array([step.span_hours for step in group])
        shares = np.array([step.hours for step in group]) / hours
        shaped = shares * [recorded(step) for step in group]
        unmeasured = np.array([step.basis.get(name) != "measured" for step in group])
        within = (min(bounds[0], mean), max(bounds[1], mean))
        for weights in ((1 - shares).round(5), unmeasured.astype(float), np.ones(len(group))):
            shaped = _shifted(shaped, weights, hours, mean, within)
        values += [None if math.isnan(mean) else float(each) for each in shaped]
    return values


def _shifted(shaped: Floats, weights: Floats, hours: Floats, mean: float, bounds: tuple[float, float]) -> Floats:
    """Each value moved by its weight until it meets a bound, so that they come as near to the mean as they can."""
    movable = weights > 0
    if not movable.any():
        return shaped
    # Between two shifts at which a value meets a bound, the mean is linear in the shift.
    shifts = np.sort([(bound - shaped[movable]) / weights[movable] for bound in bounds], axis=None)
    means = (shaped + shifts[:, None] * weights).clip(*bounds) @ hours / hours.sum()
    shifted: Floats = (shaped + np.interp(mean, means, shifts) * weights).clip(*bounds)
    return shifted
