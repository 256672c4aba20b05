"""The one planning operation: from a start and a plant state to the end of that day, looking further on estimates.

The daemon, `plan` and `backtest` all put their question to the solver through `build_problem`.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import groupby, pairwise

import numpy as np

from adapters.store.entries import InputKind
from model.days import HOUR, day_bounds, day_of, edges_between, month_bounds
from model.market.award import ReserveBook
from model.outlook.balance_value import value_balance
from model.outlook.end_values import with_end_values
from model.outlook.hourly_costs import costs_by_day
from model.outlook.price_estimate import HISTORY, PriceOutlook
from model.outlook.storage_value import value_storage
from model.physics.slot import Slot
from model.plant.plant import GeneratorName, Plant
from model.plant.state import PlantState
from model.schedule.coarse import coarsened
from model.schedule.overrides import Override, apply_overrides, demand_kg
from model.schedule.problem import Day, Matching, Problem
from model.series import Floats, Series
from scheduler.config.schema import PlanningSettings


@dataclass(frozen=True)
class PlanInputs:
    """What is known when a plan is made."""

    prices_eur_mwh: Series
    """Published prices only."""
    wind_mw: Series | None
    """The forecast, and the recent past. Likewise `solar_mw`."""
    overrides: tuple[Override, ...] = ()
    committed_export_mw: Series | None = None
    measured_wind_mw: float | None = None
    pace_hours: float | None = None
    """Where deliveries are metered: how many hours to allow the customer for taking a day's demand."""
    wind_is_certain: bool = False
    ends_at: datetime | None = None
    """When operation ends, as at the end of a backtest: nothing is kept for afterwards."""
    solar_mw: Series | None = None
    balance_mwh: float = 0.0
    """The month's RFNBO balance at the start."""
    hints: Mapping[InputKind, Series] = field(default_factory=dict)
    """For the price estimate: the zone's wind and a bought forecast, where there are any."""
    efficiency: float = 1.0
    """What wear leaves of the electrolyzer's hydrogen."""
    uncorrected_mw: Mapping[GeneratorName, Series] = field(default_factory=dict)
    """The forecasts as they came, where measurements have corrected those above. The past days' are only known so,
    and whatever is learned from those days goes by these."""
    reserves: ReserveBook = field(default_factory=ReserveBook)
    activation_fraction: float = 0.0

    def forecast_mw(self, name: GeneratorName, edges: list[datetime]) -> Floats:
        """NaN where there is none."""
        series = self.wind_mw if name == "wind" else self.solar_mw
        return np.full(len(edges) - 1, np.nan) if series is None else series.means(edges)

    def hourly_generation_mw(self, plant: Plant, start: datetime, end: datetime) -> Floats:
        total_mw = np.zeros(math.ceil((end - start) / HOUR))
        for name in plant.generators:
            series = self._as_it_came(name)
            total_mw += np.nan if series is None else series.hourly(start, end)
        return total_mw

    def _as_it_came(self, name: GeneratorName) -> Series | None:
        return self.uncorrected_mw.get(name, self.wind_mw if name == "wind" else self.solar_mw)

    def price_outlook(self, plant: Plant) -> PriceOutlook:
        weather = tuple(
            filter(None, (self._as_it_came("wind"), self._as_it_came("solar"), self.hints.get("market_wind")))
        )
        return PriceOutlook(self.prices_eur_mwh, plant.site.zone, weather, self.hints.get("price_forecast"))


def build_problem(
    plant: Plant,
    settings: PlanningSettings,
    inputs: PlanInputs,
    *,
    start: datetime,
    step: timedelta,
    initial: PlantState,
    until: datetime | None = None,
) -> Problem:
    """The problem whose solution is the plan from `start` to the end of its delivery day, or of that of `until`."""
    plant = plant.worn(inputs.efficiency)
    zone = plant.site.zone
    day_end = day_bounds(day_of(start if until is None else until - timedelta.resolution, zone), zone)[1]
    horizon_end = _horizon_end(plant, settings, inputs, day_end)
    start_of_hour = day_end + (start - day_end) // HOUR * HOUR
    estimate = inputs.price_outlook(plant).estimate(start_of_hour, horizon_end)

    edges = edges_between(start, day_end, step) + edges_between(day_end, horizon_end, HOUR)[1:]
    days = _days(
        plant, inputs, _slots(plant, settings, inputs, estimate=estimate, edges=edges), scheduled_until=day_end
    )
    matching = Matching(
        inputs.balance_mwh, first_hour_eur_mwh=float(estimate.hourly(start_of_hour, start_of_hour + HOUR)[0])
    )
    if settings.value_stored_hydrogen:
        recent = (day_end - HISTORY, horizon_end)
        prices_eur_mwh = _filled(inputs.prices_eur_mwh.hourly(*recent), estimate.hourly(*recent))
        best = plant.at_its_best()
        costs = costs_by_day(best, horizon_end, prices_eur_mwh, inputs.hourly_generation_mw(plant, *recent))
        if plant.is_matching:
            month_end = month_bounds(day_of(horizon_end - timedelta.resolution, zone), zone)[1]
            hours_left = (min(month_end, inputs.ends_at or month_end) - horizon_end) / HOUR
            value = value_balance(best, costs, hours_left)
            matching = replace(matching, is_cautious=not inputs.wind_is_certain, value=value)
        days = with_end_values(
            plant,
            days,
            final_storage_value=value_storage(best, costs),
            reserve_days=0.0 if inputs.wind_is_certain else settings.reserve_days,
            ends_at=inputs.ends_at,
        )
    return Problem(
        plant=plant,
        initial=initial.fitted_to(plant.electrolyzer),
        days=tuple(coarsened(plant, days, initial.storage_kg)),
        mip_gap=settings.mip_gap,
        time_limit_seconds=settings.time_limit_seconds,
        matching=matching,
        evens_deliveries=True,
        activation_fraction=inputs.activation_fraction,
    )


def _slots(
    plant: Plant, settings: PlanningSettings, inputs: PlanInputs, estimate: Series, edges: list[datetime]
) -> list[Slot]:
    prices_eur_mwh = estimate.means(edges).tolist()
    wind_mw = expected_wind_mw(plant, settings, inputs, edges).tolist()
    solar_mw = plant.solar.through_the_inverter(_filled(inputs.forecast_mw("solar", edges), 0.0)).tolist()
    committed_mw = [math.nan] * len(wind_mw)
    if inputs.committed_export_mw is not None:
        committed_mw = inputs.committed_export_mw.means(edges).tolist()
    slots = []
    for index, (start, end) in enumerate(pairwise(edges)):
        slot = Slot(
            start=start,
            end=end,
            price_eur_mwh=prices_eur_mwh[index],
            wind_mw=wind_mw[index],
            solar_mw=solar_mw[index],
            committed_export_mw=None if math.isnan(committed_mw[index]) else committed_mw[index],
        )
        slots.append(apply_overrides(plant, inputs.reserves.held_in(slot), inputs.overrides))
    return slots


def expected_wind_mw(plant: Plant, settings: PlanningSettings, inputs: PlanInputs, edges: list[datetime]) -> Floats:
    """The forecast; where there is none, the wind now; without that too, a cautious guess."""
    guess_mw = inputs.measured_wind_mw
    if guess_mw is None:
        guess_mw = settings.assumed_capacity_factor * plant.wind.capacity_mw
    return _filled(inputs.forecast_mw("wind", edges), guess_mw)


def _filled(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _horizon_end(plant: Plant, settings: PlanningSettings, inputs: PlanInputs, day_end: datetime) -> datetime:
    """The look-ahead goes no further than the forecasts do."""
    end = day_end + settings.lookahead_hours * HOUR
    if inputs.ends_at is not None:
        end = min(end, inputs.ends_at)
    if end <= day_end:
        return day_end
    unknown = np.flatnonzero(np.isnan(inputs.hourly_generation_mw(plant, day_end, end)))
    return day_end + int(unknown[0]) * HOUR if len(unknown) else end


def _days(plant: Plant, inputs: PlanInputs, slots: list[Slot], scheduled_until: datetime) -> list[Day]:
    days: list[Day] = []
    for day, group in groupby(slots, key=lambda slot: day_of(slot.start, plant.site.zone)):
        day_slots = tuple(group)
        start, end = day_bounds(day, plant.site.zone)
        # A day that the horizon cuts short gets its share of the demand.
        due_kg = demand_kg(plant, day, inputs.overrides) * ((day_slots[-1].end - start) / (end - start))
        pace_kg_h = plant.hydrogen.pace_kg_h(due_kg, inputs.pace_hours) if inputs.pace_hours and not days else None
        days.append(Day(day_slots, due_kg, is_lookahead=start >= scheduled_until, pace_kg_h=pace_kg_h))
    return days
