"""Filling and correcting results by the readings of the settlement meters."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from model.days import HOUR
from model.operation.result import Basis, Result
from model.operation.telemetry import OVER_RANGE
from model.physics.cash import cash_of
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import State
from model.series import Floats, Series

REPLACEABLE = (
    *("hours", "wind_mw", "solar_mw", "curtailed_mw", "electrolyzer_mw", "stack_mw", "compressor_mw"),
    *("export_mw", "import_mw", "direct_mw", "hydrogen_kg", "costs_eur"),
)
ALIKE_SHARE = 0.1
"""A load so near to the recorded one ran as that did."""


@dataclass(frozen=True)
class MeterData:
    export_mw: Series
    """The net export, unless the import has a series of its own."""
    import_mw: Series | None = None
    electrolyzer_mw: Series | None = None
    hydrogen_kg_h: Series | None = None


class _Readings(NamedTuple):
    """Those of one step."""

    export_mw: float | None
    import_mw: float | None
    load_mw: float | None
    made_kg_h: float | None


def metered(plant: Plant, steps: Sequence[Result], data: MeterData) -> list[Result]:
    """The steps that have a reading, as the meters show them. One that was not recorded comes with no `hours`."""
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
    made_kg_h = _by_step(data.hydrogen_kg_h, steps, _made_kg_h, (0.0, unit.full_load_kg_h), "hydrogen_kg")
    return [
        _corrected(plant, step, readings)
        for step, readings in zip(steps, map(_Readings, exports_mw, imports_mw, loads_mw, made_kg_h), strict=True)
        if (readings.export_mw if data.import_mw is None else readings.import_mw) is not None
    ]


def _is_the_plants_own_meter(plant: Plant, steps: Sequence[Result], data: MeterData) -> bool:
    """Under a PPA that only ever imports. So does the net of both sites in a calm, which the results tell apart."""
    if plant.grid.connection != "ppa" or data.import_mw is not None or np.nanmax(data.export_mw.values) > 0:
        return False
    shown = [(step, mw) for step in steps if step.hours and (mw := data.export_mw.at(step.start)) is not None]
    return sum(abs(mw + step.import_mw) - abs(mw - step.net_export_mw) for step, mw in shown) <= 0


def _made_kg_h(step: Result) -> float:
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
        hours = np.array([(step.end - step.start) / HOUR for step in group])
        shares = np.array([step.hours for step in group]) / hours
        shaped = shares * [recorded(step) for step in group]
        unmeasured = np.array([step.basis.get(name) != "measured" for step in group])
        for weights in ((1 - shares).round(5), unmeasured, np.ones(len(group))):
            if weights.any():
                shaped += weights * (mean * hours.sum() - shaped @ hours) / (weights @ hours)
                shaped = shaped.clip(min(bounds[0], mean), max(bounds[1], mean))
        if abs(shaped @ hours - mean * hours.sum()) > 1e-9:
            shaped = _towards(shaped, mean, hours, bounds)
        values += [None if math.isnan(mean) else float(each) for each in shaped]
    return values


def _towards(shaped: Floats, mean: float, hours: Floats, bounds: tuple[float, float]) -> Floats:
    """What clipping has cut off goes to each step by the room that it has left."""
    missing = mean * hours.sum() - shaped @ hours
    room = (max(bounds[1], mean) if missing > 0 else min(bounds[0], mean)) - shaped
    moved: Floats = shaped + room * missing / (room @ hours)
    return moved


def _is_whole(step: Result) -> bool:
    return step.hours > (step.end - step.start) / HOUR - 1e-5


def _corrected(plant: Plant, step: Result, readings: _Readings) -> Result:
    if step.replaced is not None and _shows(step, readings):
        return step
    hours = (step.end - step.start) / HOUR
    result = _with_the_load(plant, step, _load_mw(plant, step, readings), readings.made_kg_h, hours)
    result = _with_the_exchange(plant, result, step.as_recorded(), readings)
    is_load_known = readings.load_mw is not None or (
        step.basis.get("electrolyzer_mw") == "measured" and _is_whole(step)
    )
    is_measured = {
        **{name: basis == "measured" and _is_whole(step) for name, basis in step.basis.items()},
        "generated_mw": step.basis.get("generated_mw") == "measured" and _is_whole(step),
        "electrolyzer_mw": is_load_known,
    }
    if readings.export_mw is not None:
        is_farm_metered = plant.grid.connection == "ppa" and readings.import_mw is not None
        is_measured["generated_mw"] = is_load_known or is_farm_metered or not plant.generators
    is_measured["export_mw"] = readings.export_mw is not None or is_measured["generated_mw"]
    if readings.made_kg_h is not None:
        is_measured["hydrogen_kg"] = True
    basis: dict[str, Basis] = {name: "measured" if each else "calculated" for name, each in is_measured.items()}
    costs_eur = step.costs_eur + _fees_eur(plant, result) - _fees_eur(plant, step)
    result = replace(result, costs_eur=costs_eur, basis=basis)

    amounts = {name: value for name in REPLACEABLE if (value := getattr(step, name)) is not None}
    first = (amounts if step.hours else {}) if step.replaced is None else step.replaced
    rounded = {name: value and round(value, 6) + 0.0 for name in REPLACEABLE for value in [getattr(result, name)]}
    return replace(result, replaced=first, **rounded)


def _shows(step: Result, readings: _Readings) -> bool:
    """These readings have been taken in before."""
    export_mw = step.net_export_mw if readings.import_mw is None else step.export_mw
    own = (export_mw, step.import_mw, step.electrolyzer_mw, _made_kg_h(step))
    is_alike = all(given is None or abs(given - value) < 1e-4 for given, value in zip(readings, own, strict=True))
    named = {"electrolyzer_mw": readings.load_mw, "hydrogen_kg": readings.made_kg_h}
    return is_alike and all(given is None or step.basis.get(name) == "measured" for name, given in named.items())


def _load_mw(plant: Plant, step: Result, readings: _Readings) -> float:
    """Where it has no meter of its own, by what the others leave for it. Else as recorded, and idle if not."""
    unit = plant.electrolyzer
    if readings.load_mw is not None:
        return readings.load_mw
    if step.basis.get("electrolyzer_mw") == "measured" and _is_whole(step):
        return step.electrolyzer_mw
    if readings.import_mw is not None and plant.grid.connection == "ppa":
        return max(readings.import_mw - step.compressor_mw, 0.0)
    if not plant.generators:
        return max((readings.import_mw or 0.0) - (readings.export_mw or 0.0) - step.compressor_mw, 0.0)
    if readings.made_kg_h:
        return unit.curve.power_for(readings.made_kg_h) * min(readings.made_kg_h / unit.curve.hydrogen_kg_h[0], 1.0)
    recorded_share = step.hours / ((step.end - step.start) / HOUR)
    return recorded_share * step.electrolyzer_mw + (1 - recorded_share) * unit.standby_mw


def _with_the_load(plant: Plant, step: Result, load_mw: float, made_kg_h: float | None, hours: float) -> Result:
    """A mean load below the minimum is one that was on for a part of the step."""
    unit = plant.electrolyzer
    if _is_whole(step) and abs(load_mw - step.electrolyzer_mw) <= ALIKE_SHARE * step.electrolyzer_mw:
        factor = load_mw / step.electrolyzer_mw if step.electrolyzer_mw else 0.0
        is_metered = step.basis.get("hydrogen_kg") == "measured"
        result = replace(
            step, stack_mw=factor * step.stack_mw, hydrogen_kg=step.hydrogen_kg * (1 if is_metered else factor)
        )
    else:
        idle_mw = min((1 + ALIKE_SHARE) * unit.standby_mw, unit.min_load_mw / 2)
        on_share = min(max((load_mw - idle_mw) / max(unit.min_load_mw - idle_mw, 1e-9), 0.0), 1.0)
        on_mw = max(load_mw, unit.min_load_mw)
        idle = State.STANDBY if load_mw > unit.standby_mw / 2 else State.OFF
        result = replace(
            step,
            state=State.ON if on_share > 0.5 else idle,
            stack_mw=on_share * on_mw,
            compressor_mw=step.compressor_mw * step.hours / hours if on_share else 0.0,
            hydrogen_kg=on_share * unit.production_kg_h(on_mw) * hours,
            direct_mw=None,
        )
    hydrogen_kg = result.hydrogen_kg if made_kg_h is None else made_kg_h * hours
    return replace(result, hours=hours, electrolyzer_mw=load_mw, hydrogen_kg=hydrogen_kg)


def _with_the_exchange(plant: Plant, step: Result, recorded: Result, readings: _Readings) -> Result:
    """The generators gave what the meter and the plant's own use leave, and could give at least that."""
    consumption_mw = step.electrolyzer_mw + step.compressor_mw
    export_mw = step.export_mw if readings.export_mw is None else readings.export_mw
    import_mw = readings.import_mw
    is_ppa = plant.grid.connection == "ppa"
    if import_mw is None:
        both_ways_mw = 0.0 if is_ppa else min(step.export_mw, step.import_mw)
        export_mw, import_mw = (max(mw, 0.0) + both_ways_mw for mw in plant.grid.flows_mw(export_mw, consumption_mw))
        if is_ppa:
            import_mw = export_mw - (readings.export_mw or 0.0)
    generated_mw = min(max(export_mw if is_ppa else export_mw - import_mw + consumption_mw, 0.0), plant.generation_mw)

    wind_mw, solar_mw = (recorded.wind_mw, recorded.solar_mw) if recorded.hours else (0.0, 0.0)
    available_mw = wind_mw + solar_mw
    more_mw = max(generated_mw - available_mw, 0.0)
    is_the_sun = solar_mw > wind_mw or not plant.wind.capacity_mw
    direct_mw = recorded.direct_mw if step.direct_mw is not None else None
    if direct_mw is not None:
        direct_mw = min(direct_mw, generated_mw, step.stack_mw)
    return replace(
        step,
        export_mw=export_mw,
        import_mw=import_mw,
        wind_mw=wind_mw + (0.0 if is_the_sun else more_mw),
        solar_mw=solar_mw + (more_mw if is_the_sun else 0.0),
        curtailed_mw=available_mw + more_mw - generated_mw,
        direct_mw=direct_mw,
    )


def _fees_eur(plant: Plant, step: Result) -> float:
    slot = Slot(step.start, step.end, step.price_eur_mwh or 0.0, 0.0)
    cash = cash_of(
        plant, slot, export_mw=step.export_mw, import_mw=step.import_mw, stack_mw=step.stack_mw, delivered_kg_h=0
    )
    return cash.costs * step.hours
