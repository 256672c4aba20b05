"""The plain backtest: with the wind known, each day is planned once on its published prices, and goes as planned."""

from collections.abc import Iterator
from dataclasses import replace

from model.days import HOUR, day_bounds
from model.outlook.price_estimate import HISTORY
from model.plant.plant import Plant
from model.plant.state import PlantState
from model.schedule.step import state_after
from scheduler.analysis.backtest import DayResult, Solve
from scheduler.analysis.history import History
from scheduler.analysis.period import Period
from scheduler.config.schema import PlanningSettings
from scheduler.planning.problem import PlanInputs, build_problem


def roll(
    plant: Plant, settings: PlanningSettings, history: History, period: Period, initial: PlantState, solve: Solve
) -> Iterator[DayResult]:
    state = initial
    balance_mwh = 0.0
    for day in period.days:
        start, end = day_bounds(day, plant.site.zone)
        horizon = end + settings.lookahead_hours * HOUR
        if day.day == 1:
            balance_mwh = 0.0
        inputs = PlanInputs(
            history.prices_eur_mwh.between(start - HISTORY, end),
            history.wind_mw.between(start - HISTORY, horizon) if history.wind_mw else None,
            solar_mw=history.solar_mw.between(start - HISTORY, horizon) if history.solar_mw else None,
            balance_mwh=balance_mwh,
            wind_is_certain=True,
            ends_at=period.end,
            hints=history.hints,
        )
        problem = build_problem(plant, settings, inputs, start=start, step=history.prices_eur_mwh.step, initial=state)
        plan = solve(problem)
        yield DayResult(
            day,
            plan.steps,
            totals=plan.totals,
            planned_profit_eur=plan.totals.profit_eur,
            imbalance_cost_eur=0.0,
            solver=plan.solver,
        )
        balance_mwh += sum(step.surplus_mwh for step in plan.steps)
        state = replace(state_after(plan.steps, problem.initial), delivered_today_kg=0.0)
