"""What the month's RFNBO balance is worth once the look-ahead ends, so that it is spent where it earns most.

The rest of the month is taken to be like a run of recent days. Over such a run, a higher worth makes the stack use
less, and some worth makes a given balance just last. The value is the mean of that worth over all the runs.
"""

import math

import numpy as np

from model.outlook.hourly_costs import hourly_loads_mw, running_eur_h
from model.plant.plant import Plant
from model.schedule.problem import BalanceTranche
from model.series import Floats

WORTHS = 24
TRANCHES = 16


def value_balance(
    plant: Plant, prices_eur_mwh: Floats, generation_mw: Floats, hours_left: float
) -> tuple[BalanceTranche, ...]:
    """From hourly prices and generation that end with the look-ahead, `hours_left` before the month does."""
    is_known = ~np.isnan(prices_eur_mwh + generation_mw)
    hours = int(is_known.sum()) // 24 * 24
    if hours == 0 or hours_left <= 0:
        return ()
    worths_eur_mwh, deficits_mwh = _daily_deficits_mwh(
        plant, prices_eur_mwh[is_known][-hours:], generation_mw[is_known][-hours:]
    )
    days = math.ceil(hours_left / 24)
    runs_mwh = sum(np.roll(deficits_mwh, -day, axis=0) for day in range(days)) * (hours_left / 24 / days)
    most_mwh = float(np.max(runs_mwh))
    if most_mwh <= 0:
        return ()
    size_mwh = most_mwh / TRANCHES
    balances_mwh = size_mwh * (np.arange(TRANCHES) + 0.5)
    by_run = [np.interp(balances_mwh, run[::-1], worths_eur_mwh[::-1]) for run in np.asarray(runs_mwh)]
    return tuple(BalanceTranche(round(size_mwh, 3), round(value, 4)) for value in np.mean(by_run, axis=0).tolist())


def _daily_deficits_mwh(plant: Plant, prices_eur_mwh: Floats, generation_mw: Floats) -> tuple[Floats, Floats]:
    """Rising worths, and at each (columns) what the stack would use beyond the generation on each day (rows)."""
    unit = plant.electrolyzer
    customer = plant.hydrogen
    loads_mw = hourly_loads_mw(plant, generation_mw)
    made_kg = np.interp(loads_mw, unit.curve.power_mw, unit.curve.hydrogen_kg_h)
    margins_eur = customer.price_eur_kg * made_kg - running_eur_h(plant, prices_eur_mwh, generation_mw, loads_mw)
    loads_mw = np.insert(np.where(loads_mw >= unit.min_load_mw, loads_mw, 0.0), 0, 0.0, axis=1)
    margins_eur = np.where(loads_mw > 0, np.insert(margins_eur, 0, 0.0, axis=1), 0.0)

    worths_eur_mwh = np.linspace(0, max(plant.price_band_eur_mwh[1], 1.0), WORTHS)
    best = (margins_eur[:, :, np.newaxis] - loads_mw[:, :, np.newaxis] * worths_eur_mwh).argmax(axis=1)
    used_mwh = np.take_along_axis(loads_mw, best, axis=1).reshape(-1, 24, WORTHS).sum(axis=1)
    mwh_per_kg = unit.capacity_mw / unit.full_load_kg_h
    used_mwh = used_mwh.clip(customer.usual_demand_kg * mwh_per_kg, customer.most_daily_kg * mwh_per_kg)
    return worths_eur_mwh, used_mwh - generation_mw.reshape(-1, 24).sum(axis=1, keepdims=True)
