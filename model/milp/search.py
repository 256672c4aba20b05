"""Leading CBC to the optimum: segment binaries only where they are needed, and long periods in windows."""

import contextlib
import gc
import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from model.errors import SolverError
from model.milp.cbc import Cbc
from model.milp.formulation import Formulation
from model.milp.program import Solution
from model.milp.switches import with_fewer_switches
from model.milp.values import marginal_values
from model.milp.waste import without_waste
from model.milp.windows import ProgramByDay, solve_in_windows
from model.physics.operating_point import OperatingPoint
from model.schedule.problem import Problem
from model.schedule.values import Values

DAYS_IN_ONE_PIECE = 7


@dataclass(frozen=True)
class Optimum:
    points: list[OperatingPoint]
    values: list[Values]
    gap: float
    is_proven: bool
    """The gap is within the one asked for."""


class Search:
    def __init__(self, problem: Problem, deadline: float) -> None:
        self._problem = problem
        self._deadline = deadline
        self._exact_steps: set[int] = set()
        self._is_long = len(problem.scheduled_days) > DAYS_IN_ONE_PIECE
        self.build_seconds = 0.0
        self._values: list[Values] = []
        self.loaded: tuple[Formulation, Cbc] | None = None
        """The last program, unless it was solved in windows."""

    def run(self) -> Optimum:
        mended: tuple[float, Optimum] | None = None
        while True:
            try:
                formulation, solution, is_proven = self._solve_once()
            except SolverError:
                if mended is None:
                    raise
                return mended[1]
            off_curve = formulation.off_curve_steps(solution.values)
            if not off_curve:
                break
            mended = mended or self._mended(formulation, solution)
            self._hold_to_the_curve(formulation, off_curve)
        if mended is not None and not is_proven and mended[0] > solution.objective:
            return mended[1]
        points = formulation.operating_points(solution.values)
        if not self._is_long and self._problem.plant.electrolyzer.stacks == 1:
            points = with_fewer_switches(formulation, solution, points, self._deadline)
        return Optimum(points, self._values, solution.gap, is_proven)

    def _mended(self, formulation: Formulation, solution: Solution) -> tuple[float, Optimum]:
        """A schedule in case time runs out, with its objective."""
        points, lost_eur = without_waste(formulation, solution.values)
        objective = solution.objective - lost_eur
        gap = (solution.bound - objective) / max(abs(objective), 1.0)
        return objective, Optimum(points, self._values, gap, is_proven=False)

    def _hold_to_the_curve(self, formulation: Formulation, off_curve: set[int]) -> None:
        if off_curve <= self._exact_steps:
            raise SolverError("the solver's schedule strays from the production curve")
        self._exact_steps |= off_curve
        if self._problem.plant.hydrogen.is_limited:
            # Waste that is barred in one step would move to the next with a negative price, so bar them all at once.
            # So would waste that stands in for the room of a reserve.
            slots = self._problem.scheduled_slots
            running_eur_mwh = self._problem.plant.electrolyzer.running_cost_eur_mwh
            costs = formulation.cheapest_power_eur_mwh
            self._exact_steps |= {
                index
                for index, cost in costs.items()
                if index < len(slots) and (cost + running_eur_mwh < 0 or slots[index].reserve_up_mw)
            }

    def _solve_once(self) -> tuple[Formulation, Solution, bool]:
        began = time.monotonic()
        with _collector_paused():
            formulation = Formulation(self._problem, self._exact_steps)
            cbc = Cbc(formulation.program)
        self.build_seconds += time.monotonic() - began

        relaxed = cbc.first_relaxation()
        self._values = marginal_values(formulation, cbc)
        tolerance_eur = self._tolerance_eur(relaxed)
        if self._is_long:
            row_prices = cbc.row_prices()
            del cbc  # A year's model is large, and the windows have no use for it.
            days = ProgramByDay(formulation.program, relaxed, row_prices, self._day_starts())
            solution = solve_in_windows(days, tolerance_eur, self._next_deadline())
        else:
            self.loaded = formulation, cbc
            solution = cbc.solve(relaxed, tolerance_eur, self._next_deadline())
        if solution is None:
            raise SolverError(f"CBC found no schedule within {self._problem.time_limit_seconds:g} s")
        return formulation, solution, solution.is_within(tolerance_eur * 1.001)

    def _tolerance_eur(self, relaxed: Solution) -> float:
        # The look-ahead swells the objective, and must not loosen the gap on the days that are scheduled.
        gap = self._problem.mip_gap * len(self._problem.scheduled_days) / len(self._problem.days)
        return max(gap * abs(relaxed.bound) / (1 + gap), 1e-4)

    def _next_deadline(self) -> float:
        """Where a solution may stray from the curve, half the time is held back for solving again."""
        plant = self._problem.plant
        if plant.electrolyzer.curve.is_concave and not plant.hydrogen.is_limited:
            return self._deadline
        return (time.monotonic() + self._deadline) / 2

    def _day_starts(self) -> list[int]:
        lengths = [len(day.slots) for day in self._problem.scheduled_days]
        return [0, *accumulate(lengths[:-1])]


@contextlib.contextmanager
def _collector_paused() -> Iterator[None]:
    """A program is thousands of small objects without cycles, which the collector would search again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
