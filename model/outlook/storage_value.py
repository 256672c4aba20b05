"""What hydrogen in the tank is worth once the look-ahead ends.

A stored kilogram can always be sold, and is worth more than that when it spares the plant from making the daily
demand at a loss, or from falling short in a calm. How often that happens is read from the recent days and the days
foreseen: a dynamic programme runs the tank through them, and the value is the mean over every day it could start on.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from model.outlook.hourly_costs import HourlyCosts
from model.plant.plant import Plant
from model.schedule.problem import Tranche
from model.series import Floats

LAYERS = 48
TRANCHES = 12
CALM_DAY_CHANCE = 0.02
"""The chance of a windless day that the recent days give no hint of; of two in a row, its square; and so on."""


def value_storage(plant: Plant, days: Sequence[HourlyCosts]) -> tuple[Tranche, ...]:
    """The tank's tranches, most valuable first. `days` run backwards from the end of the look-ahead."""
    customer = plant.hydrogen
    capacity_kg = plant.storage.usable_capacity_kg
    if capacity_kg == 0:
        return ()
    levels_kg = np.linspace(0, capacity_kg, LAYERS + 1)
    gains = [_gains_eur(plant, day) for day in days]
    mean_eur = _mean_value_eur(gains, sold_at_once_eur=customer.price_eur_kg * levels_kg)

    borders = slice(None, None, LAYERS // TRANCHES)
    size_kg = capacity_kg / TRANCHES
    values = np.diff(mean_eur[borders]) / size_kg
    if customer.usual_demand_kg and (plant.is_matching or plant.supply_mw(0.0) < plant.electrolyzer.min_load_mw):
        days_below = np.floor(levels_kg[borders][:-1] / customer.usual_demand_kg + 1e-3)
        insured = customer.price_eur_kg + customer.shortfall_penalty_eur_kg * CALM_DAY_CHANCE ** (days_below + 1)
        values = np.maximum(values, insured)
    # No hope of later gain may outbid a demand within the horizon.
    values = np.minimum.accumulate(values.clip(0, customer.price_eur_kg + customer.shortfall_penalty_eur_kg / 4))
    return tuple(Tranche(size_kg, round(float(value), 5)) for value in values)


def add_values(*values: tuple[Tranche, ...]) -> tuple[Tranche, ...]:
    """The tranches in which each kilogram of the tank is worth the sum of what it is worth in each of `values`."""
    tops_kg = [np.cumsum([part.kg for part in parts]).round(3) for parts in values]
    borders_kg = np.unique(np.concatenate([[0.0], *tops_kg]))
    total = np.zeros(len(borders_kg) - 1)
    for parts, tops in zip(values, tops_kg, strict=True):
        total += np.array([*(part.value_eur_kg for part in parts), 0.0])[np.searchsorted(tops, borders_kg[1:])]
    return tuple(map(Tranche, np.diff(borders_kg).tolist(), total.round(5).tolist()))


def _mean_value_eur(gains_eur: list[Floats], sold_at_once_eur: Floats) -> Floats:
    """What each level of the tank is worth, as the mean over every day that it could start on."""
    if not gains_eur:
        return sold_at_once_eur
    value_eur = sold_at_once_eur
    by_day = []
    # The days are run through twice, so that in the second run each is followed by a full run of others.
    for gain_eur in [*gains_eur, *gains_eur]:
        value_eur = (gain_eur + value_eur).max(axis=1)
        by_day.append(value_eur)
    mean_eur: Floats = np.mean(by_day[len(gains_eur) :], axis=0)
    return mean_eur


@lru_cache(maxsize=128)
def _gains_eur(plant: Plant, day: HourlyCosts) -> Floats:
    """A day's best hydrogen profit when the tank goes from each level (rows) to each level (columns)."""
    customer = plant.hydrogen
    levels_kg = np.linspace(0, plant.storage.usable_capacity_kg, LAYERS + 1)
    amounts_kg, costs_eur, unit_costs = _supply(day)
    stored_kg = levels_kg - levels_kg[:, np.newaxis]
    profitable_kg = amounts_kg[np.searchsorted(unit_costs, customer.price_eur_kg)]
    wanted_kg = np.clip(profitable_kg - stored_kg, customer.usual_demand_kg, customer.most_daily_kg)
    made_kg = np.clip(wanted_kg + stored_kg, 0, amounts_kg[-1])
    delivered_kg = made_kg - stored_kg
    gains = customer.price_eur_kg * delivered_kg - np.interp(made_kg, amounts_kg, costs_eur)
    gains -= customer.shortfall_penalty_eur_kg * (customer.usual_demand_kg - delivered_kg).clip(min=0)
    gains -= plant.compressor.mwh_per_kg * _cheap_power_eur_mwh(day) * stored_kg.clip(min=0)
    is_possible = (delivered_kg > -1e-6) & (delivered_kg < customer.most_daily_kg + 1e-6)
    return np.where(
        is_possible & (-stored_kg <= customer.hours_a_day * plant.storage.most_drawn_kg_h + 1e-6), gains, -np.inf
    )


def _cheap_power_eur_mwh(day: HourlyCosts) -> float:
    """What power costs in the day's cheaper hours, in which the tank would be filled."""
    can_run = day.loads_mw[:, 0] > 0
    if not can_run.any():
        return 0.0
    return max(float(np.quantile(day.running_eur[can_run, 0] / day.loads_mw[can_run, 0], 0.25)), 0.0)


def _supply(day: HourlyCosts) -> tuple[Floats, Floats, Floats]:
    """The day's hydrogen from the cheapest kilogram up: cumulative kg, cumulative EUR, and each part's EUR/kg."""
    extra_kg = np.diff(day.made_kg, prepend=0.0)
    extra_eur = np.diff(day.running_eur, prepend=day.idle_eur[:, np.newaxis])
    extra_eur = extra_eur[extra_kg > 1e-9]
    extra_kg = extra_kg[extra_kg > 1e-9]
    order = np.argsort(extra_eur / extra_kg)
    return np.cumsum([0.0, *extra_kg[order]]), np.cumsum([0.0, *extra_eur[order]]), (extra_eur / extra_kg)[order]
