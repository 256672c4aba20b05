"""What the month's RFNBO balance is worth once the look-ahead ends, so that it is spent where it earns most.

The rest of the month is taken to be like a run of recent days. Over such a run, a higher worth makes the stack use
less, and some worth makes a given balance just last. The value is the mean of that worth over all the runs.
"""

import math
from collections.abc import Sequence

import numpy as np

from model.outlook.hourly_costs import HourlyCosts
from model.plant.plant import Plant
from model.schedule.problem import BalanceTranche
from model.series import Floats

WORTHS = 24
TRANCHES = 16


def value_balance(plant: Plant, recent: Sequence[HourlyCosts], hours_left: float) -> tuple[BalanceTranche, ...]:
    """The `recent` days run backwards from the end of the look-ahead, which is `hours_left` before the month's."""
    if not recent or hours_left <= 0:
        return ()
    worths_eur_mwh, deficits_mwh = _daily_deficits_mwh(plant, recent[::-1])
    days = math.ceil(hours_left / 24)
    runs_mwh = sum(np.roll(deficits_mwh, -day, axis=0) for day in range(days)) * (hours_left / 24 / days)
    most_mwh = float(np.max(runs_mwh))
    if most_mwh <= 0:
        return ()
    size_mwh = most_mwh / TRANCHES
    balances_mwh = size_mwh * (np.arange(TRANCHES) + 0.5)
    by_run = [np.interp(balances_mwh, run[::-1], worths_eur_mwh[::-1]) for run in np.asarray(runs_mwh)]
    return tuple(BalanceTranche(round(size_mwh, 3), round(value, 4)) for value in np.mean(by_run, axis=0).tolist())


def _daily_deficits_mwh(plant: Plant, days: Sequence[HourlyCosts]) -> tuple[Floats, Floats]:
    """Rising worths, and at each (columns) what the stack would use beyond the generation on each day (rows)."""
    unit = plant.electrolyzer
    customer = plant.hydrogen
    # The first column is for not running.
    loads_mw = np.insert(np.vstack([day.loads_mw for day in days]), 0, 0.0, axis=1)
    margins_eur = np.vstack([customer.price_eur_kg * day.made_kg - day.running_eur for day in days])
    margins_eur = np.insert(margins_eur, 0, 0.0, axis=1)

    worths_eur_mwh = np.linspace(0, max(plant.price_band_eur_mwh[1], 1.0), WORTHS)
    best = (margins_eur[:, :, np.newaxis] - loads_mw[:, :, np.newaxis] * worths_eur_mwh).argmax(axis=1)
    used_mwh = np.take_along_axis(loads_mw, best, axis=1).reshape(-1, 24, WORTHS).sum(axis=1)
    mwh_per_kg = unit.capacity_mw / unit.full_load_kg_h
    used_mwh = used_mwh.clip(customer.usual_demand_kg * mwh_per_kg, customer.most_daily_kg * mwh_per_kg)
    return worths_eur_mwh, used_mwh - np.array([[day.generation_mwh] for day in days])
