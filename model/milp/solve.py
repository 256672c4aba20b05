"""From a problem to a checked schedule."""

import time
from itertools import islice

from model.errors import SolverError
from model.milp.scenarios import leeways
from model.milp.search import Search
from model.physics.flows import operate
from model.physics.operating_point import OperatingPoint
from model.physics.shortfall import Served
from model.schedule.leeway import HedgedSchedule
from model.schedule.level_deliveries import with_level_deliveries
from model.schedule.problem import Problem
from model.schedule.reasons import Explainer
from model.schedule.schedule import Schedule, SolverReport
from model.schedule.step import Step, step_of
from model.schedule.totals import total
from model.schedule.values import Values
from model.schedule.verify import violations


def solve(problem: Problem) -> Schedule:
    """The most profitable schedule, within the problem's gap. Raises SolverError if there is no valid one."""
    began = time.monotonic()
    search = Search(problem, deadline=began + problem.time_limit_seconds)
    optimum = search.run()
    points = with_level_deliveries(problem, optimum.points) if problem.evens_deliveries else optimum.points
    steps = _steps(problem, points, optimum.values)
    faults = list(islice(violations(problem.plant, problem.initial, steps), 3))
    if faults:
        raise SolverError(f"the solver's schedule breaks the plant's rules: {'; '.join(faults)}")
    report = SolverReport(
        status="optimal" if optimum.is_proven else "feasible",
        gap=round(optimum.gap, 9),
        build_seconds=round(search.build_seconds, 4),
        solve_seconds=round(time.monotonic() - began - search.build_seconds, 4),
    )
    totals = total(problem.plant, steps, _shortfall_kg(problem, steps))
    schedule = Schedule(initial=problem.initial, steps=tuple(steps), totals=totals, solver=report)
    if not problem.has_scenarios or search.loaded is None:
        return schedule
    return HedgedSchedule(**vars(schedule), leeways=leeways(*search.loaded, steps))


def _steps(problem: Problem, points: list[OperatingPoint], worths: list[Values]) -> list[Step]:
    explainer = Explainer(problem)
    before = problem.initial
    steps = []
    for slot, point, values in zip(problem.scheduled_slots, points, worths, strict=True):
        flows = operate(problem.plant, slot, point)
        reason = explainer.explain(slot, flows, before, values)
        step = step_of(problem.plant, slot, flows, before, reason=reason, values=values)
        steps.append(step)
        before = step.apply_to(before)
    return steps


def _shortfall_kg(problem: Problem, steps: list[Step]) -> float:
    missing_kg = 0.0
    first = 0
    for day in problem.scheduled_days:
        served = Served.of(problem.plant, problem.open_demand_kg(day), steps[first : first + len(day.slots)])
        missing_kg += served.shortfall_kg
        first += len(day.slots)
    return missing_kg
