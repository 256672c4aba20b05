"""What hydrogen in the tank is worth once the look-ahead ends.

A stored kilogram can always be sold, and is worth more than that when it spares the plant from making the daily
demand at a loss, or from falling short in a calm. How often that happens is read from the recent days and the days
foreseen: a dynamic programme runs the tank through them, and the value is the mean over every day it could start on.
"""

from functools import lru_cache

import numpy as np

from model.outlook.hourly_costs import hourly_loads_mw, own_power_eur_mwh, running_eur_h
from model.plant.plant import Plant
from model.schedule.problem import Tranche
from model.series import Floats

LAYERS = 48
TRANCHES = 12
CALM_DAY_CHANCE = 0.02
"""The chance of a windless day that the recent days give no hint of; of two in a row, its square; and so on."""


def value_storage(plant: Plant, prices_eur_mwh: Floats, generation_mw: Floats) -> tuple[Tranche, ...]:
    """The tank's tranches, most valuable first, from hourly prices and generation that end with the look-ahead."""
    customer = plant.hydrogen
    capacity_kg = plant.storage.capacity_kg
    if capacity_kg == 0:
        return ()
    levels_kg = np.linspace(0, capacity_kg, LAYERS + 1)
    days = zip(_last_day_first(prices_eur_mwh), _last_day_first(generation_mw), strict=True)
    gains = [
        _remembered_gains_eur(plant, price.tobytes(), generation.tobytes())
        for price, generation in days
        if not np.isnan(price + generation).any()
    ]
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


def _last_day_first(hourly: Floats) -> Floats:
    """A row for each whole day, counted back from the end."""
    hours = len(hourly) // 24 * 24
    return hourly[::-1][:hours].reshape(-1, 24)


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
def _remembered_gains_eur(plant: Plant, prices_eur_mwh: bytes, generation_mw: bytes) -> Floats:
    """Most of the days are past ones, which are the same for plan after plan."""
    levels_kg = np.linspace(0, plant.storage.capacity_kg, LAYERS + 1)
    return _gains_eur(plant, levels_kg, np.frombuffer(prices_eur_mwh), np.frombuffer(generation_mw))


def _gains_eur(plant: Plant, levels_kg: Floats, prices_eur_mwh: Floats, generation_mw: Floats) -> Floats:
    """A day's best hydrogen profit when the tank goes from each level (rows) to each level (columns)."""
    customer = plant.hydrogen
    power_eur_mwh = own_power_eur_mwh(plant, prices_eur_mwh)
    amounts_kg, costs_eur, unit_costs = _supply(plant, prices_eur_mwh, generation_mw)
    stored_kg = levels_kg - levels_kg[:, np.newaxis]
    profitable_kg = amounts_kg[np.searchsorted(unit_costs, customer.price_eur_kg)]
    wanted_kg = np.clip(profitable_kg - stored_kg, customer.usual_demand_kg, customer.most_daily_kg)
    made_kg = np.clip(wanted_kg + stored_kg, 0, amounts_kg[-1])
    delivered_kg = made_kg - stored_kg
    gains = customer.price_eur_kg * delivered_kg - np.interp(made_kg, amounts_kg, costs_eur)
    gains -= customer.shortfall_penalty_eur_kg * (customer.usual_demand_kg - delivered_kg).clip(min=0)
    gains -= plant.compressor.mwh_per_kg * max(float(np.quantile(power_eur_mwh, 0.25)), 0) * stored_kg.clip(min=0)
    is_possible = (delivered_kg > -1e-6) & (delivered_kg < customer.most_daily_kg + 1e-6)
    return np.where(
        is_possible & (-stored_kg <= customer.hours_a_day * plant.storage.max_outflow_kg_h + 1e-6), gains, -np.inf
    )


def _supply(plant: Plant, prices_eur_mwh: Floats, generation_mw: Floats) -> tuple[Floats, Floats, Floats]:
    """The day's hydrogen from the cheapest kilogram up: cumulative kg, cumulative EUR, and each part's EUR/kg."""
    unit = plant.electrolyzer
    curve = plant.electrolyzer.curve
    loads_mw = hourly_loads_mw(plant, generation_mw)
    made_kg = np.interp(loads_mw, curve.power_mw, curve.hydrogen_kg_h) * (loads_mw >= unit.min_load_mw)
    extra_kg = np.diff(made_kg, prepend=0.0)
    idle_mw = unit.standby_mw if unit.has_standby else 0.0
    extra_eur = np.diff(running_eur_h(plant, prices_eur_mwh, generation_mw, np.insert(loads_mw, 0, idle_mw, axis=1)))
    extra_eur = extra_eur[extra_kg > 1e-9]
    extra_kg = extra_kg[extra_kg > 1e-9]
    order = np.argsort(extra_eur / extra_kg)
    return np.cumsum([0.0, *extra_kg[order]]), np.cumsum([0.0, *extra_eur[order]]), (extra_eur / extra_kg)[order]
