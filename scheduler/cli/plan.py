"""`plan`: one day's plan from files or the live sources."""

from datetime import date

from adapters.formats import steps_to_csv, to_json
from adapters.solver import ChildSolver
from model.days import day_bounds
from model.outlook.price_estimate import HISTORY
from model.plant.state import PlantState
from model.schedule.plan import Plan
from scheduler.cli.files import Files
from scheduler.cli.inputs import gather, gather_forecasts, gather_hints, holding_what_is_awarded, plan_inputs
from scheduler.cli.options import PlanFormat
from scheduler.cli.output import print_table
from scheduler.clock import wall_clock
from scheduler.config.schema import Config
from scheduler.planning.agenda import PlanRequest
from scheduler.planning.inputs import origins_of
from scheduler.planning.problem import build_problem
from scheduler.planning.revision import make_plan


def print_plan(
    config: Config, day: date, files: Files, *, initial: PlantState, balance_mwh: float, form: PlanFormat
) -> None:
    now = wall_clock().replace(microsecond=0)
    start, end = day_bounds(day, config.plant.site.zone)
    prices, price_origin = gather(config, "prices", files.prices, day=day, span=(start, end), now=now)
    forecasts = gather_forecasts(config, files, day, span=(start, end), now=now)
    # A file may hold later prices, which nobody knew when this day was planned.
    inputs = plan_inputs(
        prices.between(start - HISTORY, end), forecasts, balance_mwh, gather_hints(config, files, day, now)
    )
    inputs = holding_what_is_awarded(config, inputs, day)
    request = PlanRequest(day, start, step=prices.step, initial=initial, trigger="asked for", previous=None)
    problem = build_problem(config.plant, config.planning, inputs, start=start, step=request.step, initial=initial)
    with ChildSolver() as solver:
        schedule = solver.solve(problem)
    origins = origins_of({"prices": price_origin, **{name: origin for name, (_, origin) in forecasts.items()}})
    plan = make_plan(request, problem, schedule, origins=origins, now=now, provisional=False, demo=False)
    if form is PlanFormat.TABLE:
        _print_table(config, plan)
    else:
        print(to_json(plan, indent=1).decode() if form is PlanFormat.JSON else steps_to_csv(plan.steps).rstrip())


def _print_table(config: Config, plan: Plan) -> None:
    plant = config.plant
    totals = plan.totals
    solver = plan.solver
    initial = plan.initial
    print(f"Plan for {plan.delivery_day} ({plant.site.timezone}), from {initial.storage_kg:,.0f} kg, {initial.state}")
    rows = (
        [
            f"{step.start.astimezone(plant.site.zone):%H:%M}",
            f"{step.price_eur_mwh:.2f}",
            *(f"{getattr(step, f'{name}_mw'):.1f}" for name in plant.generators),
            f"{step.stacks_on} of {step.stacks} on" if step.stacks > 1 and step.stacks_on else step.state,
            *(f"{mw:.1f}" for mw in (step.electrolyzer_mw, step.net_export_mw, step.curtailed_mw)),
            *(f"{kg:,.0f}" for kg in (step.hydrogen_kg, step.delivered_kg, step.storage_kg)),
            step.reason,
        ]
        for step in plan.steps
    )
    power_columns = [
        "Time",
        "Price\nEUR/MWh",
        *(f"{name.capitalize()}\nMW" for name in plant.generators),
        "State",
        "Load\nMW",
        "Export\nMW",
        "Curtailed\nMW",
    ]
    print_table(
        [*power_columns, "Made\nkg", "Delivered\nkg", "Tank\nkg", "Why"],
        rows,
        text_columns=(0, 2 + len(plant.generators), 9 + len(plant.generators)),
    )
    short = f", {totals.shortfall_kg:,.0f} kg SHORT" if totals.shortfall_kg else ""
    print(f"\nProfit    EUR {totals.profit_eur:,.2f}")
    print(f"Hydrogen  {totals.hydrogen_kg:,.0f} kg made, {totals.delivered_kg:,.0f} kg delivered")
    print(f"Demand    {plan.demand_kg:,.0f} kg{short}")
    print(f"Solver    {solver.status}, gap {solver.gap:.4%}, {solver.seconds:.2f} s")
