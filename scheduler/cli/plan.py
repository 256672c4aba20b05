"""`plan`: one day's plan from files or the live sources."""

from datetime import date
from pathlib import Path

from adapters.formats import steps_to_csv, to_json
from adapters.solver import ChildSolver
from model.days import day_bounds
from model.outlook.price_estimate import HISTORY
from model.plant.state import State
from model.schedule.plan import InputOrigins, Plan
from scheduler.cli.inputs import gather, initial_state
from scheduler.cli.options import PlanFormat
from scheduler.cli.output import print_table
from scheduler.clock import wall_clock
from scheduler.config.schema import Config
from scheduler.planning.agenda import PlanRequest
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.planning.revision import make_plan


def print_plan(
    config: Config, day: date, prices: Path | None, wind: Path | None, storage_kg: float, state: str, form: PlanFormat
) -> None:
    now = wall_clock().replace(microsecond=0)
    (start, end) = day_bounds(day, config.site.zone)
    initial = initial_state(config, storage_kg, State(state))
    price_series, price_origin = gather(config, "prices", prices, day=day, now=now)
    wind_series, wind_origin = gather(config, "wind", wind, day=day, now=now)
    # A file may hold later prices, which nobody knew when this day was planned.
    inputs = PlanInputs(price_series.between(start - HISTORY, end), wind_series)
    request = PlanRequest(day, start, price_series.step, initial=initial, trigger="asked for", previous=None)
    problem = build_problem(config.plant, config.planning, inputs, start=start, step=request.step, initial=initial)
    with ChildSolver() as solver:
        schedule = solver.solve(problem)
    plan = make_plan(
        request,
        problem,
        schedule,
        origins=InputOrigins(price_origin, wind_origin),
        now=now,
        provisional=False,
        demo=False,
    )
    if form is PlanFormat.TABLE:
        _print_table(config, plan)
    else:
        print(to_json(plan, indent=1).decode() if form is PlanFormat.JSON else steps_to_csv(plan.steps).rstrip())


def _print_table(config: Config, plan: Plan) -> None:
    totals = plan.totals
    solver = plan.solver
    initial = plan.initial
    print(f"Plan for {plan.delivery_day} ({config.site.timezone}), from {initial.storage_kg:,.0f} kg, {initial.state}")
    rows = (
        [
            f"{step.start.astimezone(config.site.zone):%H:%M}",
            f"{step.price_eur_mwh:.2f}",
            f"{step.wind_mw:.1f}",
            step.state,
            *(f"{mw:.1f}" for mw in (step.electrolyzer_mw, step.net_export_mw, step.curtailed_mw)),
            *(f"{kg:,.0f}" for kg in (step.hydrogen_kg, step.delivered_kg, step.storage_kg)),
            step.reason,
        ]
        for step in plan.steps
    )
    power_columns = ["Time", "Price\nEUR/MWh", "Wind\nMW", "State", "Load\nMW", "Export\nMW", "Curtailed\nMW"]
    print_table([*power_columns, "Made\nkg", "Delivered\nkg", "Tank\nkg", "Why"], rows, text_columns=(0, 3, 10))
    short = f", {totals.shortfall_kg:,.0f} kg SHORT" if totals.shortfall_kg else ""
    print(f"\nProfit    EUR {totals.profit_eur:,.2f}")
    print(f"Hydrogen  {totals.hydrogen_kg:,.0f} kg made, {totals.delivered_kg:,.0f} kg delivered")
    print(f"Demand    {plan.demand_kg:,.0f} kg{short}")
    print(f"Solver    {solver.status}, gap {solver.gap:.4%}, {solver.seconds:.2f} s")
