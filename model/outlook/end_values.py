"""What is worth having at the end of each day of a horizon: hydrogen in the tank, a warm stack, and the demand met."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from model.outlook.storage_value import add_values
from model.plant.plant import Plant
from model.schedule.problem import Day, Tranche

WARM_SHARE = 0.99
"""A warm stack at the horizon's end saves a cold start. It counts a little less, so none is started just for that."""
CAUTION = 0.03
"""Hydrogen in the tank tonight earns this share of the prices' standard deviation, for the power that made it.
Otherwise the look-ahead, which takes its estimates for certain, would wait for cheap hours that may not come."""
RESERVE_SHARE = 0.25
"""What the reserve is worth over the whole horizon, as a share of the shortfall penalty."""
HIGHEST_BID_SHARE = 0.98
"""All that a kilogram can earn by being kept, as a share of the penalty for withholding it today."""


def with_end_values(
    plant: Plant,
    days: list[Day],
    *,
    final_storage_value: tuple[Tranche, ...],
    reserve_days: float,
    ends_at: datetime | None,
) -> list[Day]:
    """The days with their values. Nothing is kept for after `ends_at`."""
    valued = [replace(days[0], short_day_eur=short_day_eur(plant)), *days[1:]]
    reserve = _reserve(plant, reserve_days, len(days))
    for index, day in enumerate(valued):
        if day.slots[-1].end == ends_at:
            break
        if index == len(days) - 1:
            warm_eur = WARM_SHARE * plant.electrolyzer.cold_start_cost_eur
            value = add_values(final_storage_value, reserve)
            valued[index] = replace(day, storage_value=value, warm_value_eur=warm_eur)
        else:
            caution = _caution(plant, days) if index == 0 else ()
            valued[index] = replace(day, storage_value=add_values(caution, reserve))
    return _with_today_served_first(plant, valued)


def _with_today_served_first(plant: Plant, days: list[Day]) -> list[Day]:
    """A kept kilogram earns at each midnight, and then spares a later shortfall. The sum must not outbid today's."""
    penalty_eur_kg = plant.hydrogen.shortfall_penalty_eur_kg
    if penalty_eur_kg == 0:
        return days
    earned_eur_kg = 0.0
    served = []
    for day in days:
        share = min(day.lookahead_penalty_share, HIGHEST_BID_SHARE - earned_eur_kg / penalty_eur_kg)
        served.append(replace(day, lookahead_penalty_share=max(share, 0.0)))
        earned_eur_kg += max((tranche.value_eur_kg for tranche in day.storage_value), default=0.0)
    return served


def short_day_eur(plant: Plant) -> float:
    """Enough that no day is left a few kilograms short to save a cold start, unless the penalty is set low."""
    whole_penalty_eur = plant.hydrogen.shortfall_penalty_eur_kg * plant.hydrogen.usual_demand_kg
    return min(2 * plant.electrolyzer.cold_start_cost_eur, whole_penalty_eur / 20)


def _reserve(plant: Plant, reserve_days: float, horizon_days: int) -> tuple[Tranche, ...]:
    """It earns at each day's end, and in all less than a shortfall costs, so it is spent when it is needed."""
    reserve_kg = min(reserve_days * plant.hydrogen.usual_demand_kg, plant.storage.usable_capacity_kg)
    return (Tranche(reserve_kg, RESERVE_SHARE * plant.hydrogen.shortfall_penalty_eur_kg / horizon_days),)


def _caution(plant: Plant, days: list[Day]) -> tuple[Tranche, ...]:
    unit = plant.electrolyzer
    deviation_eur_mwh = float(np.std([slot.price_eur_mwh for day in days for slot in day.slots]))
    value_eur_kg = CAUTION * deviation_eur_mwh * unit.capacity_mw / unit.full_load_kg_h
    if plant.hydrogen.shortfall_penalty_eur_kg > 0:
        value_eur_kg = min(value_eur_kg, RESERVE_SHARE * plant.hydrogen.shortfall_penalty_eur_kg)
    return (Tranche(plant.storage.usable_capacity_kg, value_eur_kg),)
