"""The daemon's planning operation, day after day over past data, and what to compare it with."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from model.days import HOUR, day_bounds
from model.outlook.price_estimate import HISTORY
from model.plant.plant import Plant
from model.plant.state import PlantState
from model.schedule.exchange import best_earnings_eur_h, best_net_export_mw
from model.schedule.problem import Problem, Slot
from model.schedule.schedule import Schedule, SolverReport
from model.schedule.step import Step, carry_out, edges_of, state_after
from model.schedule.totals import Totals, shortfall_kg, total
from model.series import Series
from scheduler.analysis.period import Period
from scheduler.config.schema import PlanningSettings
from scheduler.control.limits import Room, within_room, within_wind
from scheduler.planning.problem import PlanInputs, build_problem

Solve = Callable[[Problem], Schedule]
FORESIGHT_SECONDS = 600.0
SHORT_KG = 0.5
"""A day that misses its demand by less is not short."""


@dataclass(frozen=True)
class History:
    prices_eur_mwh: Series
    wind_mw: Series
    forecast_mw: Series | None = None
    """None: the wind is taken as perfectly foreseen."""


@dataclass(frozen=True)
class DayResult:
    day: date
    steps: tuple[Step, ...]
    """As carried out."""
    totals: Totals
    planned_profit_eur: float
    imbalance_cost_eur: float
    solver: SolverReport


@dataclass(frozen=True)
class Outcome:
    """What one way of running the plant came to."""

    profit_eur: float
    """Cash on the piecewise curve, less the cost of departing from the planned export."""
    realized_profit_eur: float
    """The same on the true curve."""
    hydrogen_kg: float = 0.0
    shortfall_kg: float = 0.0
    shortfall_days: int = 0
    cold_starts: int = 0
    bound_eur: float | None = None
    """For perfect foresight: the profit that no schedule which meets the demand as well can exceed."""

    @classmethod
    def of(cls, days: Sequence[DayResult]) -> Self:
        imbalance_eur = sum(day.imbalance_cost_eur for day in days)
        return cls(
            profit_eur=round(sum(day.totals.profit_eur for day in days) - imbalance_eur, 2),
            realized_profit_eur=round(sum(day.totals.realized_profit_eur for day in days) - imbalance_eur, 2),
            hydrogen_kg=round(sum(day.totals.hydrogen_kg for day in days), 1),
            shortfall_kg=round(sum(day.totals.shortfall_kg for day in days), 1),
            shortfall_days=sum(day.totals.shortfall_kg > SHORT_KG for day in days),
            cold_starts=sum(day.totals.cold_starts for day in days),
        )


def roll(
    plant: Plant, settings: PlanningSettings, history: History, period: Period, initial: PlantState, solve: Solve
) -> Iterator[DayResult]:
    """Plan each day on the prices published by the day before it, and carry it out in the real wind."""
    state = initial
    forecast = history.forecast_mw or history.wind_mw
    for day in period.days:
        start, end = day_bounds(day, plant.site.zone)
        inputs = PlanInputs(
            history.prices_eur_mwh.between(start - HISTORY, end),
            forecast.between(start - HISTORY, end + settings.lookahead_hours * HOUR),
            wind_is_certain=history.forecast_mw is None,
            ends_at=period.end,
        )
        problem = build_problem(plant, settings, inputs, start=start, step=history.prices_eur_mwh.step, initial=state)
        plan = solve(problem)
        steps = plan.steps if history.forecast_mw is None else _settle(plant, plan, history.wind_mw)
        pairs = zip(steps, plan.steps, strict=True)
        departure_mwh = sum(abs(real.net_export_mw - planned.net_export_mw) * real.hours for real, planned in pairs)
        totals = total(plant, steps, shortfall_kg(plant.hydrogen.min_daily_demand_kg, steps))
        imbalance_eur = round(departure_mwh * plant.grid.imbalance_spread_eur_mwh, 2)
        yield DayResult(
            day,
            steps,
            totals,
            planned_profit_eur=plan.totals.profit_eur,
            imbalance_cost_eur=imbalance_eur,
            solver=plan.solver,
        )
        state = replace(state_after(steps, problem.initial), delivered_today_kg=0.0)


def _settle(plant: Plant, plan: Schedule, wind_mw: Series) -> tuple[Step, ...]:
    state = plan.initial
    steps = []
    demand_kg = plant.hydrogen.min_daily_demand_kg
    real_mw = wind_mw.means(edges_of(plan.steps)).tolist()
    for planned, mw in zip(plan.steps, real_mw, strict=True):
        slot = Slot(planned.start, planned.end, planned.price_eur_mwh, mw, committed_export_mw=planned.net_export_mw)
        waiting_kg = plant.storage.max_outflow_kg_h * ((plan.end - planned.end) / HOUR)
        due_kg = max(demand_kg - state.delivered_today_kg - waiting_kg, 0.0)
        room = Room(slot.hours, state.storage_kg, plant.storage.capacity_kg, due_kg)
        point = within_room(plant, within_wind(plant, planned.operating_point, mw), room)
        steps.append(carry_out(plant, slot, point, state))
        state = steps[-1].apply_to(state)
    return tuple(steps)


def day_alone(settings: PlanningSettings) -> PlanningSettings:
    return settings.model_copy(update={"lookahead_hours": 0, "value_stored_hydrogen": False})


def wind_alone(plant: Plant, history: History, period: Period) -> Outcome:
    """The farm without the electrolyzer, selling on the same forecast and paying the same spread."""
    slots = [slot for day in period.as_days(plant, history.prices_eur_mwh, history.wind_mw) for slot in day.slots]
    if history.forecast_mw:
        foreseen_mw = history.forecast_mw.means([*(slot.start for slot in slots), period.end]).tolist()
        offers = (
            best_net_export_mw(plant, replace(s, wind_mw=mw), 0.0, False)
            for s, mw in zip(slots, foreseen_mw, strict=True)
        )
        slots = [replace(slot, committed_export_mw=mw) for slot, mw in zip(slots, offers, strict=True)]
    profit_eur = round(sum(best_earnings_eur_h(plant, slot, 0.0) * slot.hours for slot in slots), 2)
    demand_kg = plant.hydrogen.min_daily_demand_kg
    days = len(period.days)
    return Outcome(
        profit_eur, profit_eur, shortfall_kg=demand_kg * days, shortfall_days=days if demand_kg > SHORT_KG else 0
    )


def perfect_foresight(
    plant: Plant, settings: PlanningSettings, history: History, period: Period, initial: PlantState, solve: Solve
) -> Outcome:
    days = period.as_days(plant, history.prices_eur_mwh, history.wind_mw)
    best = solve(Problem(plant, initial, days, mip_gap=settings.mip_gap, time_limit_seconds=FORESIGHT_SECONDS))
    by_day = (best.steps_between(*day_bounds(day, plant.site.zone)) for day in period.days)
    short_days = sum(shortfall_kg(plant.hydrogen.min_daily_demand_kg, steps) > SHORT_KG for steps in by_day)
    totals = best.totals
    objective_eur = totals.profit_eur - plant.hydrogen.shortfall_penalty_eur_kg * totals.shortfall_kg
    return Outcome(
        totals.profit_eur,
        totals.realized_profit_eur,
        hydrogen_kg=round(totals.hydrogen_kg, 1),
        shortfall_kg=round(totals.shortfall_kg, 1),
        shortfall_days=short_days,
        cold_starts=totals.cold_starts,
        bound_eur=round(totals.profit_eur + best.solver.gap * abs(objective_eur), 2),
    )


@dataclass(frozen=True)
class Backtest:
    plant: Plant
    period: Period
    initial: PlantState
    days: tuple[DayResult, ...]
    is_wind_foreseen: bool
    comparisons: dict[str, Outcome]
    """By `wind_alone`, and on request `day_alone` and `perfect_foresight`."""

    @property
    def outcome(self) -> Outcome:
        return Outcome.of(self.days)

    @property
    def share_of_perfect_foresight(self) -> float | None:
        best = self.comparisons.get("perfect_foresight")
        return self.outcome.profit_eur / best.bound_eur if best and best.bound_eur else None

    @property
    def schedule(self) -> Schedule:
        """All the days as one, with the worst of their gaps and the sums of their times."""
        steps = tuple(step for day in self.days for step in day.steps)
        reports = [day.solver for day in self.days]
        solver = SolverReport(
            "optimal" if all(report.status == "optimal" for report in reports) else "feasible",
            max(report.gap for report in reports),
            round(sum(report.build_seconds for report in reports), 3),
            round(sum(report.solve_seconds for report in reports), 3),
        )
        totals = total(self.plant, steps, sum(day.totals.shortfall_kg for day in self.days))
        return Schedule(initial=self.initial, steps=steps, totals=totals, solver=solver)
