"""The look-ahead in fewer, longer steps. Its hours are only roughly known, and each costs as much to solve."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, groupby
from statistics import fmean

import numpy as np

from model.physics.slot import Slot
from model.plant.plant import Plant
from model.schedule.problem import Day
from model.series import Floats

STEPS_A_DAY = 6
SCARCE_AT_PRICES = 1.1
LOW_STOCK_DAYS = 3
"""Of the demand."""


def coarsened(plant: Plant, days: Sequence[Day], storage_kg: float) -> list[Day]:
    """Single hours matter where each must be matched, and where hydrogen is scarce. There they stay apart."""
    is_matched_hourly = plant.is_matching and plant.is_matched_hourly(days[-1].slots[-1].start)
    if is_matched_hourly or _is_scarce(plant, days, plant.storage.usable_kg(storage_kg)):
        return list(days)
    return [replace(day, slots=_joined(plant, day.slots)) if day.is_lookahead else day for day in days]


def _is_scarce(plant: Plant, days: Sequence[Day], stock_kg: float) -> bool:
    """The last kilogram in the tank is worth clearly more than its price, or the power may not keep up the stock."""
    tops_kg = accumulate(tranche.kg for tranche in days[-1].storage_value)
    above = (
        each.value_eur_kg for each, top_kg in zip(days[-1].storage_value, tops_kg, strict=True) if top_kg >= stock_kg
    )
    if next(above, 0.0) > SCARCE_AT_PRICES * plant.hydrogen.price_eur_kg:
        return True
    unit = plant.electrolyzer
    for day in days:
        loads = ((slot.top_load_mw(plant), slot.hours) for slot in day.slots)
        most_kg = (
            sum(mw * hours for mw, hours in loads if mw >= unit.least_load_mw) * unit.full_load_kg_h / unit.capacity_mw
        )
        stock_kg = min(stock_kg + most_kg - day.demand_kg, plant.storage.usable_capacity_kg)
        if stock_kg < min(LOW_STOCK_DAYS * day.demand_kg, plant.storage.usable_capacity_kg / 2):
            return True
    return False


def _joined(plant: Plant, hours: Sequence[Slot]) -> tuple[Slot, ...]:
    """Steps are long where little changes: each spans an equal share of the day's ups and downs."""
    prices = np.array([hour.price_eur_mwh for hour in hours])
    supplies = np.array([min(plant.supply_mw(hour.generation_mw), plant.max_consumption_mw) for hour in hours])
    moves = _shares_of_the_moves(prices) + _shares_of_the_moves(supplies) + 0.5 / len(hours)
    parts = (moves.cumsum() / moves.sum() * STEPS_A_DAY - 1e-9).astype(int).tolist()
    alike = groupby(zip(parts, hours, strict=True), key=lambda each: (each[0], _rules(plant, each[1])))
    return tuple(_mean([hour for _, hour in group]) for _, group in alike)


def _shares_of_the_moves(values: Floats) -> Floats:
    moves = np.abs(np.diff(values, prepend=values[0]))
    shares: Floats = moves / max(moves.sum(), 1e-9)
    return shares


def _rules(plant: Plant, slot: Slot) -> tuple[object, ...]:
    """What has no mean."""
    can_run = slot.top_load_mw(plant) >= plant.electrolyzer.least_load_mw
    orders = (slot.available_mw, slot.hold_state, slot.hold_mw, slot.committed_export_mw, slot.export_cap_mw)
    return (
        can_run,
        plant.delivers_at(slot.start),
        slot.stack_limits_mw,
        slot.reserve_up_mw,
        slot.reserve_down_mw,
        *orders,
    )


def _mean(hours: list[Slot]) -> Slot:
    return replace(
        hours[0],
        end=hours[-1].end,
        price_eur_mwh=fmean(hour.price_eur_mwh for hour in hours),
        wind_mw=fmean(hour.wind_mw for hour in hours),
        solar_mw=fmean(hour.solar_mw for hour in hours),
    )
