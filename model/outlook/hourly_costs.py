"""What it would cost to run in each hour of the recent and the foreseen days, for the values beyond the look-ahead."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np

from model.days import DAY, HOUR
from model.physics.cash import running_eur_h
from model.physics.exchange import bends_mw, best_earnings_eur_h
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import State, idle_load_mw, nearest_state
from model.series import Floats


@dataclass(frozen=True, eq=False)
class HourlyCosts:
    """Of 24 hours. A row is an hour, and a column a load: the curve's breakpoints from the most efficient up.

    Loads go as far as the hour's power allows, and are zero if it cannot run. Costs are against being off.
    """

    loads_mw: Floats
    made_kg: Floats
    running_eur: Floats
    idle_eur: Floats
    """Of standing by, for each hour."""
    generation_mwh: float


def costs_by_day(plant: Plant, end: datetime, prices_eur_mwh: Floats, generation_mw: Floats) -> list[HourlyCosts]:
    """From hourly values that run up to `end`: the last day first, and without the days that have a gap."""
    days = []
    for days_back in range(1, len(prices_eur_mwh) // 24 + 1):
        first = len(prices_eur_mwh) - 24 * days_back
        prices, generation = prices_eur_mwh[first : first + 24], generation_mw[first : first + 24]
        if not np.isnan(prices + generation).any():
            days.append(_day(plant, end - days_back * DAY, tuple(prices.tolist()), tuple(generation.tolist())))
    return days


@lru_cache(maxsize=128)
def _day(
    plant: Plant, start: datetime, prices_eur_mwh: tuple[float, ...], generation_mw: tuple[float, ...]
) -> HourlyCosts:
    """Most of the days are past ones, which are the same for plan after plan."""
    unit = plant.electrolyzer
    curve = unit.curve
    breakpoints_mw = np.array(curve.corners(curve.most_efficient_mw, unit.capacity_mw))
    loads_mw = np.zeros((24, len(breakpoints_mw)))
    running_eur = np.zeros_like(loads_mw)
    idle_eur = np.zeros(24)
    for hour, (price, available_mw) in enumerate(zip(prices_eur_mwh, generation_mw, strict=True)):
        slot = Slot(start + hour * HOUR, start + (hour + 1) * HOUR, price, wind_mw=available_mw)
        top_mw = slot.top_load_mw(plant)
        if top_mw >= unit.min_load_mw:
            loads_mw[hour] = np.minimum(breakpoints_mw, top_mw)
            idle_eur[hour], running_eur[hour] = _costs_eur(plant, slot, loads_mw[hour])
    made_kg = np.interp(loads_mw, curve.power_mw, curve.hydrogen_kg_h) * (loads_mw > 0)
    return HourlyCosts(loads_mw, made_kg, running_eur, idle_eur, generation_mwh=sum(generation_mw))


def _costs_eur(plant: Plant, slot: Slot, loads_mw: Floats) -> tuple[float, Floats]:
    """Of standing by, and of each load. Between its bends the cost is linear, so only those are worked out."""

    def worth_eur(state: State, load_mw: float) -> float:
        is_on = state is State.ON
        return best_earnings_eur_h(plant, slot, load_mw, not is_on) - running_eur_h(plant, load_mw * is_on)

    unloaded_eur = worth_eur(State.OFF, 0.0)
    idle = nearest_state(plant.electrolyzer, State.STANDBY)
    low_mw, high_mw = float(loads_mw[0]), float(loads_mw[-1])
    corners_mw = sorted({low_mw, high_mw, *(mw for mw in bends_mw(plant, slot) if low_mw < mw < high_mw)})
    running_eur = np.interp(loads_mw, corners_mw, [unloaded_eur - worth_eur(State.ON, mw) for mw in corners_mw])
    return unloaded_eur - worth_eur(idle, idle_load_mw(plant.electrolyzer, idle)), running_eur
