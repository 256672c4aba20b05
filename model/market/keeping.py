"""Whether a day's position can be kept: at all, however the plant is run, and by the plan that has been made for it."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.balance import lowest_balance_mwh
from model.schedule.overrides import Override, apply_overrides
from model.schedule.step import Step

FORECAST_ERROR_SHARE = 0.5
CAPACITY_ERROR_SHARE = 0.1
"""An ordinary error of a forecast lies within these shares of it and of the capacity. It is no breach."""


class Breach(NamedTuple):
    mwh: float
    cause: str
    """It completes "so many MWh …"."""


class _Step(NamedTuple):
    slot: Slot
    """With the most that the generators may give."""
    least_mw: float
    most_mw: float
    """What the position leaves the plant to use."""
    top_mw: float
    """What it can use."""


def worst_breach(
    plant: Plant,
    slots: Sequence[Slot],
    overrides: Sequence[Override],
    *,
    before: PlantState,
    demand_kg: float,
    balance_mwh: float,
    leniency: float = 1.0,
) -> Breach:
    """`slots` are the rest of one day, each with its position. The state and the RFNBO balance are at their start.

    `leniency`: how much of an ordinary error of the forecast is allowed for.
    """
    steps = [_step(plant, slot, overrides, leniency) for slot in slots]
    unsupplied_mwh = sum(max(-step.most_mw, 0.0) * step.slot.hours for step in steps)
    return max(
        Breach(unsupplied_mwh, "more are sold than the generators can give"),
        Breach(_unused_mwh(plant, steps, before), "are more than the electrolyzer, the tank and the customer can take"),
        Breach(_lacking_mwh(plant, steps, before, demand_kg), "more are needed for the customer than it leaves"),
        Breach(_unmatched_mwh(plant, slots, balance_mwh), "more are bought than the RFNBO balance allows"),
    )


def _step(plant: Plant, slot: Slot, overrides: Sequence[Override], leniency: float) -> _Step:
    wind_mw = _range_mw(slot.wind_mw, plant.wind.capacity_mw, leniency)
    solar_mw = _range_mw(slot.solar_mw, plant.solar.capacity_mw if slot.solar_mw else 0.0, leniency)
    low, high = (
        apply_overrides(plant, replace(slot, wind_mw=wind, solar_mw=solar), overrides)
        for wind, solar in zip(wind_mw, solar_mw, strict=True)
    )
    sold_mw = slot.committed_export_mw or 0.0
    top_mw = high.top_load_mw(plant) if high.hold_state in (None, State.ON) else 0.0
    return _Step(
        high,
        least_mw=(0.0 if plant.wind.curtailment else low.generation_mw) - sold_mw,
        most_mw=high.generation_mw - sold_mw,
        top_mw=min(top_mw, high.hold_mw or top_mw),
    )


def _range_mw(forecast_mw: float, capacity_mw: float, leniency: float) -> tuple[float, float]:
    factor = 1 + leniency * FORECAST_ERROR_SHARE
    beside_mw = leniency * CAPACITY_ERROR_SHARE * capacity_mw
    return max(forecast_mw - beside_mw, 0.0) / factor, min(factor * forecast_mw + beside_mw, capacity_mw)


def _made_kg(plant: Plant, step: _Step, load_mw: float) -> float:
    load_mw = min(load_mw, step.top_mw)
    return plant.electrolyzer.curve.at(load_mw) * step.slot.hours if load_mw >= plant.electrolyzer.min_load_mw else 0.0


def _unused_mwh(plant: Plant, steps: Sequence[_Step], before: PlantState) -> float:
    """With the least load in each step, and the customer taking all that it will."""
    unit = plant.electrolyzer
    with_compression = plant.max_consumption_mw / unit.capacity_mw
    open_kg = plant.open_maximum_kg(steps[0].slot.start, before.delivered_today_kg)
    level_kg = min(before.storage_kg, plant.storage.capacity_kg)
    unused_mwh = 0.0
    for step in steps:
        load_mw = step.least_mw / with_compression
        unused_mwh += max(load_mw - max(step.top_mw, unit.standby_mw), 0.0) * step.slot.hours
        level_kg += _made_kg(plant, step, load_mw)
        taken_kg = min(plant.delivery_range_kg_h(step.slot.start)[1] * step.slot.hours, open_kg, level_kg)
        open_kg -= taken_kg
        overflow_kg = max(level_kg - taken_kg - plant.storage.capacity_kg, 0.0)
        level_kg -= taken_kg + overflow_kg
        unused_mwh += overflow_kg / unit.curve.best_kg_mwh
    return unused_mwh


def _lacking_mwh(plant: Plant, steps: Sequence[_Step], before: PlantState, demand_kg: float) -> float:
    """What would be short without any position is not the position's fault."""

    def short_kg(loads_mw: Iterable[float]) -> float:
        stock_kg = available_kg = plant.storage.usable_kg(before.storage_kg)
        missed_kg = 0.0
        for step, load_mw in zip(steps, loads_mw, strict=True):
            made_kg = _made_kg(plant, step, load_mw)
            available_kg += made_kg
            stock_kg += made_kg - plant.delivery_range_kg_h(step.slot.start)[0] * step.slot.hours
            missed_kg -= min(stock_kg, 0.0)
            stock_kg = min(max(stock_kg, 0.0), plant.storage.usable_capacity_kg)
        return max(missed_kg, demand_kg - before.delivered_today_kg - available_kg)

    lacking_kg = short_kg(step.most_mw for step in steps) - short_kg(step.top_mw for step in steps)
    return lacking_kg / plant.electrolyzer.curve.best_kg_mwh


def _unmatched_mwh(plant: Plant, slots: Sequence[Slot], balance_mwh: float) -> float:
    """The balance moves by the net sale. What was too low before is not the position's fault either."""
    if not plant.is_matching or plant.is_matched_hourly(slots[0].start):
        return 0.0
    bought_mwh = -sum((slot.committed_export_mw or 0.0) * slot.hours for slot in slots)
    for_the_stack = plant.electrolyzer.capacity_mw / plant.max_consumption_mw
    return bought_mwh * for_the_stack - max(balance_mwh - lowest_balance_mwh(plant, slots[-1].start), 0.0)


def left_unused(steps: Iterable[Step]) -> Breach:
    """By a plan, which knows every rule of the plant, and may also have found a purchase not worth using."""
    unused_mw = ((-(step.sold_mw or 0.0) - step.electrolyzer_mw - step.compressor_mw, step.hours) for step in steps)
    return Breach(sum(max(mw, 0.0) * hours for mw, hours in unused_mw), "are bought that the plan cannot use")
