"""The one planning operation: from a start and a plant state to the end of that day, looking further on estimates.

The daemon, `plan` and `backtest` all put their question to the solver through `frame`.
"""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import groupby, pairwise

import numpy as np

from model.days import HOUR, day_bounds, day_of, edges_between
from model.outlook.price_estimate import HISTORY, estimate_prices
from model.outlook.storage_value import add_values, value_storage
from model.plant.plant import Plant
from model.plant.state import PlantState, nearest_state
from model.schedule.overrides import Override, apply_overrides, demand_kg
from model.schedule.problem import Day, Problem, Slot, Tranche
from model.series import Floats, Series
from scheduler.config.schema import Policy

WARM_SHARE = 0.99
"""A warm stack at the horizon's end saves a cold start. It counts a little less, so none is started just for that."""
CAUTION = 0.03
"""The look-ahead takes its estimates for certain, and so puts off filling the tank to cheap hours that may not come.
Hydrogen that is in the tank by tonight earns this share of the prices' standard deviation, per kilogram's power."""


@dataclass(frozen=True)
class Knowledge:
    """What is known when a plan is made."""

    prices_eur_mwh: Series
    """Published prices only."""
    wind_mw: Series
    """The forecast, and the recent past."""
    overrides: tuple[Override, ...] = ()
    committed_export_mw: Series | None = None
    measured_wind_mw: float | None = None
    wind_is_certain: bool = False
    ends_at: datetime | None = None
    """When operation ends, as at the end of a backtest: nothing is kept for afterwards."""


def frame(
    plant: Plant, policy: Policy, known: Knowledge, start: datetime, step: timedelta, initial: PlantState
) -> Problem:
    """The problem whose solution is the plan from `start` to the end of its delivery day."""
    zone = plant.site.zone
    day_end = day_bounds(day_of(start, zone), zone)[1]
    end = _horizon_end(policy, known, day_end)
    wind_share = replace(known.wind_mw, values=known.wind_mw.values / plant.wind.capacity_mw)
    first_hour = day_end + (start - day_end) // HOUR * HOUR
    estimate = estimate_prices(known.prices_eur_mwh, wind_share, first_hour, end, zone)

    edges = edges_between(start, day_end, step) + edges_between(day_end, end, HOUR)[1:]
    prices = _filled(known.prices_eur_mwh.means(edges), estimate.means(edges))
    wind = expected_wind_mw(plant, policy, known, edges)
    committed = known.committed_export_mw.means(edges) if known.committed_export_mw else np.full(len(wind), np.nan)
    slots = [
        Slot(*span, price, wind_mw, committed_export_mw=None if np.isnan(export_mw) else export_mw)
        for span, price, wind_mw, export_mw in zip(
            pairwise(edges), prices.tolist(), wind.tolist(), committed.tolist(), strict=True
        )
    ]
    days = _days(plant, known, [apply_overrides(plant, slot, known.overrides) for slot in slots])
    if policy.value_stored_hydrogen:
        hours = edges_between(day_end - HISTORY, end, HOUR)
        sample = _filled(known.prices_eur_mwh.means(hours), estimate.means(hours))
        days = _with_values(plant, policy, known, days, sample, known.wind_mw.means(hours))
    initial = replace(initial, state=nearest_state(plant.electrolyzer, initial.state))
    return Problem(plant, initial, tuple(days), policy.mip_gap, policy.time_limit_seconds)


def expected_wind_mw(plant: Plant, policy: Policy, known: Knowledge, edges: list[datetime]) -> Floats:
    """The forecast; where there is none, the wind now; without that too, a cautious guess."""
    guess_mw = known.measured_wind_mw
    if guess_mw is None:
        guess_mw = policy.assumed_capacity_factor * plant.wind.capacity_mw
    return _filled(known.wind_mw.means(edges), guess_mw)


def _filled(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _horizon_end(policy: Policy, known: Knowledge, day_end: datetime) -> datetime:
    """The look-ahead goes no further than the wind forecast does."""
    end = day_end + policy.lookahead_hours * HOUR
    end = min(end, known.ends_at or end)
    if end <= day_end:
        return day_end
    unknown = np.flatnonzero(np.isnan(known.wind_mw.means(edges_between(day_end, end, HOUR))))
    return day_end + int(unknown[0]) * HOUR if len(unknown) else end


def _days(plant: Plant, known: Knowledge, slots: list[Slot]) -> list[Day]:
    days: list[Day] = []
    for day, group in groupby(slots, key=lambda slot: day_of(slot.start, plant.site.zone)):
        day_slots, (start, end) = tuple(group), day_bounds(day, plant.site.zone)
        # A day that the horizon cuts short gets its share of the demand.
        due_kg = demand_kg(plant, day, known.overrides) * ((day_slots[-1].end - start) / (end - start))
        days.append(Day(day_slots, due_kg, is_lookahead=bool(days)))
    return days


def _with_values(
    plant: Plant, policy: Policy, known: Knowledge, days: list[Day], prices_eur_mwh: Floats, wind_mw: Floats
) -> list[Day]:
    """The days with what the tank and a warm stack are worth at their ends, from hourly recent and foreseen values."""
    unit, market, capacity_kg = plant.electrolyzer, plant.hydrogen, plant.storage.capacity_kg
    days = [replace(days[0], short_day_eur=short_day_eur(plant)), *days[1:]]
    # All the days' reserves together weigh a quarter of a shortfall, so the reserve is spent when it is needed.
    reserve_kg = 0.0 if known.wind_is_certain else min(policy.reserve_days * market.min_daily_demand_kg, capacity_kg)
    reserve = (Tranche(reserve_kg, market.shortfall_penalty_eur_kg / (4 * len(days))),)
    for index, day in enumerate(days):
        if day.slots[-1].end == known.ends_at:
            break
        warm_eur = 0.0
        if day is days[-1]:
            value, warm_eur = value_storage(plant, prices_eur_mwh, wind_mw), WARM_SHARE * unit.cold_start_cost_eur
        elif index == 0:
            spread_eur_mwh = float(np.std([slot.price_eur_mwh for each in days for slot in each.slots]))
            value = (Tranche(capacity_kg, CAUTION * spread_eur_mwh * unit.capacity_mw / unit.full_load_kg_h),)
        else:
            value = ()
        days[index] = replace(day, storage_value=add_values(value, reserve), warm_value_eur=warm_eur)
    return days


def short_day_eur(plant: Plant) -> float:
    """Enough that no day is left a few kilograms short to save a cold start, unless the penalty is set low."""
    whole_penalty_eur = plant.hydrogen.shortfall_penalty_eur_kg * plant.hydrogen.min_daily_demand_kg
    return min(2 * plant.electrolyzer.cold_start_cost_eur, whole_penalty_eur / 20)
