"""From a problem to a checked schedule."""

import time
from collections import defaultdict
from itertools import accumulate, islice, pairwise

from model.errors import SolverError
from model.milp.cbc import Cbc
from model.milp.formulation import Formulation
from model.milp.program import Solution
from model.milp.states import TIE_BREAK_EUR
from model.milp.windows import solve_in_windows
from model.plant.state import State
from model.schedule.problem import Problem
from model.schedule.reasons import Explainer
from model.schedule.schedule import Schedule, SolverReport
from model.schedule.step import Decision, Step, carry_out
from model.schedule.totals import shortfall_kg, total
from model.schedule.verify import violations

DAYS_IN_ONE_PIECE = 7
CALMING_SECONDS = 2.0


def solve(problem: Problem) -> Schedule:
    """The most profitable schedule, within the problem's gap. Raises SolverError if there is no valid one."""
    began = time.monotonic()
    search = _Search(problem, began + problem.time_limit_seconds)
    decisions, gap = search.run()
    steps = _steps(problem, decisions)
    if faults := list(islice(violations(problem.plant, problem.initial, steps), 3)):
        raise SolverError(f"the solver's schedule breaks the plant's rules: {'; '.join(faults)}")
    remaining = iter(steps)
    days = [(day, list(islice(remaining, len(day.slots)))) for day in problem.days if not day.is_lookahead]
    missing_kg = sum(shortfall_kg(problem.open_demand_kg(day), day_steps) for day, day_steps in days)
    report = SolverReport(
        status="optimal" if search.is_proven else "feasible",
        gap=round(gap, 9),
        build_seconds=round(search.build_seconds, 4),
        solve_seconds=round(time.monotonic() - began - search.build_seconds, 4),
    )
    totals = total(problem.plant, steps, missing_kg)
    return Schedule(initial=problem.initial, steps=tuple(steps), totals=totals, solver=report)


class _Search:
    """Solves a problem, adding segment binaries only to the steps that turn out to need them."""

    def __init__(self, problem: Problem, deadline: float) -> None:
        self._problem, self._deadline = problem, deadline
        self._exact_steps: set[int] = set()
        self._day_starts = [0, *accumulate(len(day.slots) for day in problem.days if not day.is_lookahead)][:-1]
        self.build_seconds = 0.0
        self.is_proven = False

    def run(self) -> tuple[list[Decision], float]:
        while True:
            formulation, solution = self._solve_once()
            off_curve = formulation.off_curve_steps(solution.values)
            if not off_curve:
                break
            if off_curve <= self._exact_steps:
                raise SolverError("the solver's schedule strays from the production curve")
            # Waste that is barred in one step moves to the next in which power is paid for, so bar them all at once.
            paid = {index for index, cost in formulation.cheapest_power_eur_mwh.items() if cost < 0}
            is_capped = self._problem.plant.hydrogen.max_delivery_kg_h is not None
            self._exact_steps |= off_curve | (paid if is_capped else set())
            self._exact_steps &= set(range(len(self._problem.scheduled_slots)))
        decisions = formulation.decisions(solution.values)
        if len(self._day_starts) <= DAYS_IN_ONE_PIECE:
            decisions = self._calmed(formulation, solution, decisions)
        return decisions, solution.gap

    def _solve_once(self) -> tuple[Formulation, Solution]:
        began = time.monotonic()
        formulation = Formulation(self._problem, self._exact_steps)
        cbc = Cbc(formulation.program)
        self.build_seconds += time.monotonic() - began
        if (relaxed := cbc.relax()) is None:
            raise SolverError("CBC found no schedule that the plant can follow")
        # The look-ahead swells the objective, and must not loosen the gap on the days that are scheduled.
        gap = self._problem.mip_gap * len(self._day_starts) / len(self._problem.days)
        tolerance = max(gap * abs(relaxed.bound) / (1 + gap), 1e-4)
        # Half the time is held back, in case this solution strays from the curve.
        deadline = (time.monotonic() + self._deadline) / 2 if self._may_stray else self._deadline
        if len(self._day_starts) > DAYS_IN_ONE_PIECE:
            prices = cbc.row_prices()
            del cbc
            solution = solve_in_windows(formulation.program, relaxed, prices, self._day_starts, tolerance, deadline)
        else:
            solution = cbc.solve(relaxed, tolerance, deadline)
        if solution is None:
            raise SolverError(f"CBC found no schedule within {self._problem.time_limit_seconds:g} s")
        self.is_proven = solution.bound - solution.objective <= tolerance * 1.001
        return formulation, solution

    @property
    def _may_stray(self) -> bool:
        plant = self._problem.plant
        is_concave = all(a >= b for a, b in pairwise(plant.electrolyzer.curve.slopes_kg_mwh))
        return not is_concave or plant.hydrogen.max_delivery_kg_h is not None

    def _calmed(self, found: Formulation, solution: Solution, decisions: list[Decision]) -> list[Decision]:
        """Where power costs the same in steps that are on and steps that are not, regroup them into fewer runs."""
        by_cost = defaultdict(list)
        for index, cost in found.cheapest_power_eur_mwh.items():
            if index < len(decisions):
                by_cost[round(cost, 6)].append(index)
        mixed = (group for group in by_cost.values() if len({decisions[index].state for index in group}) > 1)
        free = {index for group in mixed for index in group}
        if not free or self._changes(decisions) < 2:
            return decisions
        calm = Formulation(self._problem, self._exact_steps, price_switches=True)
        for index, (states, decision) in enumerate(zip(calm.states, decisions, strict=False)):
            if index not in free:
                calm.program.fix(states.on, decision.state is State.ON)
        cbc = Cbc(calm.program)
        relaxed = cbc.relax()
        deadline = min(self._deadline, time.monotonic() + CALMING_SECONDS)
        calmer = relaxed and cbc.solve(relaxed, TIE_BREAK_EUR / 2, deadline)
        # This objective also charges for the changes, those of the look-ahead included.
        if not calmer or calmer.objective < solution.objective - TIE_BREAK_EUR * len(calm.states):
            return decisions
        if calm.off_curve_steps(calmer.values):
            return decisions
        return min(decisions, calm.decisions(calmer.values), key=self._changes)

    def _changes(self, decisions: list[Decision]) -> int:
        states = (self._problem.initial.state, *(decision.state for decision in decisions))
        return sum(a is not b for a, b in pairwise(states))


def _steps(problem: Problem, decisions: list[Decision]) -> list[Step]:
    unit, explainer, before, steps = problem.plant.electrolyzer, Explainer(problem), problem.initial, []
    minimum_minutes = {State.ON: unit.min_on_minutes, State.OFF: unit.min_off_minutes}
    for slot, decision in zip(problem.scheduled_slots, decisions, strict=True):
        left = before.minutes_left_of(minimum_minutes.get(before.state, 0)) if decision.state is before.state else 0
        steps.append(carry_out(problem.plant, slot, decision, before, explainer.explain(slot, decision, left)))
        before = steps[-1].apply_to(before)
    return steps
