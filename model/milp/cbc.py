"""Solving a program with CBC through python-mip: by its relaxation where that is enough, else by branch and cut."""

import math
import time
from dataclasses import replace
from typing import Any

import mip

from model.errors import SolverError
from model.milp.expression import Expression
from model.milp.program import Program, Solution, is_whole

SOLVED = (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)
DIVE_RELAXATIONS = 60
"""How many relaxations the dive may solve before CBC's own search, with its costlier set-up, takes over."""
FIRST_COLUMN = 1
"""Where the program's columns begin in CBC's model, after the one that silences it."""


_prepared: list[mip.Model] = []


def prepare() -> None:
    """For a process that waits for its next problem. An empty model takes as long to make as a day to load."""
    if not _prepared:
        _prepared.append(_silent_model())


def _silent_model() -> mip.Model:
    # Named explicitly: otherwise an installed Gurobi or the SOLVER_NAME variable would take over.
    model = mip.Model(sense=mip.MINIMIZE, solver_name=mip.CBC)
    model.verbose = 0
    # `verbose` reaches CBC's simplex only through an integer solve. Without one, relaxations print to stdout.
    model.add_var(ub=1, var_type=mip.INTEGER)
    model.optimize()
    return model


class Cbc:
    """One program, loaded into CBC."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._model = _prepared.pop() if _prepared else _silent_model()
        _load(self._model, program)

    def relax(self) -> Solution | None:
        """The optimum without integrality; None if there is none."""
        status = self._model.optimize(relax=True)
        if status == mip.OptimizationStatus.INFEASIBLE:
            return None
        if status != mip.OptimizationStatus.OPTIMAL:
            raise SolverError(f"CBC could not solve a relaxation ({status.name.lower()})")
        objective = self._program.constant - self._model.objective_value
        return Solution(self._values(), objective, objective)

    def first_relaxation(self) -> Solution:
        relaxed = self._relax_twice()
        if relaxed is None:
            raise SolverError("CBC found no schedule that the plant can follow")
        return relaxed

    def set_gain(self, variable: Expression, eur_each: float) -> None:
        library, handle = _c_interface(self._model)
        (column,) = variable.coefficients
        library.Cbc_setObjCoeff(handle, FIRST_COLUMN + column, -eur_each)

    def set_range(self, variable: Expression, lower: float, upper: float) -> None:
        (column,) = variable.coefficients
        self.set_bounds(column, lower, upper)

    def set_bounds(self, column: int, lower: float, upper: float) -> None:
        self._variable(column).lb = lower
        self._variable(column).ub = upper

    def row_prices(self) -> list[float]:
        """After `relax`: what one more unit of each row's bound would add to the objective."""
        return [self.row_price(row) for row in range(len(self._program.constraints))]

    def row_price(self, row: int) -> float:
        library, handle = _c_interface(self._model)
        return -float(library.Cbc_getRowPrice(handle)[row])

    def column_price(self, variable: Expression) -> float:
        """After `relax`: what one more unit of a variable would add to the objective, with all that follows from it."""
        (column,) = variable.coefficients
        library, handle = _c_interface(self._model)
        return -float(library.Cbc_getReducedCost(handle)[FIRST_COLUMN + column])

    def solve(self, relaxed: Solution, tolerance: float, deadline: float) -> Solution | None:
        """A whole solution within `tolerance` of the optimum, or the best by the `time.monotonic` deadline."""
        best = _Dive(self, self._program, tolerance).run(relaxed)
        if best is not None and best.is_within(tolerance):
            return best
        return self._branch_and_cut(best, relaxed.bound, tolerance, deadline)

    def dive(self, tolerance: float) -> Solution | None:
        """The best whole solution of a short search, which does not depend on the clock."""
        relaxed = self._relax_twice()
        return relaxed and _Dive(self, self._program, tolerance).run(relaxed)

    def _relax_twice(self) -> Solution | None:
        """CBC's first, presolved attempt can wrongly find no solution. A second goes on from where it stopped."""
        return self.relax() or self.relax()

    def _branch_and_cut(
        self, best: Solution | None, bound: float, tolerance: float, deadline: float
    ) -> Solution | None:
        model = self._model
        for column in self._program.integers:
            self._variable(column).var_type = mip.INTEGER
        model.max_mip_gap = 0.0
        model.max_mip_gap_abs = tolerance
        if best:
            bound = best.bound
            model.start = [(self._variable(column), round(best.values[column])) for column in self._program.integers]
        status = model.optimize(max_seconds=max(deadline - time.monotonic(), 0.1))
        if status == mip.OptimizationStatus.ERROR and best is None:
            raise SolverError("CBC gave up on numerical grounds")
        if status not in SOLVED:
            return best
        values = self._values()
        objective = self._program.objective(values)
        bound = min(bound, self._program.constant - model.objective_bound)
        if status == mip.OptimizationStatus.OPTIMAL:
            bound = min(bound, objective + tolerance)
        if best and best.objective > objective:
            values = best.values
            objective = best.objective
        return Solution(values, objective, max(bound, objective))

    def _variable(self, column: int) -> mip.Var:
        return mip.Var(self._model, FIRST_COLUMN + column)

    def _values(self) -> list[float]:
        library, handle = _c_interface(self._model)
        return list(mip.cbc.ffi.unpack(library.Cbc_getColSolution(handle) + FIRST_COLUMN, len(self._program.gain)))


def _load(model: mip.Model, program: Program) -> None:
    """The columns start out continuous; only branch and cut needs to know which are integers."""
    library, handle = _c_interface(model)
    no_entries = mip.cbc.ffi.NULL
    for lower, upper, gain in zip(program.lower, program.upper, program.gain, strict=True):
        library.Cbc_addCol(handle, b"", lower, upper, -gain, mip.cbc.CHAR_ZERO, 0, no_entries, no_entries)
    for row, (coefficients, sense, bound) in enumerate(program.constraints):
        columns = [FIRST_COLUMN + column for column in coefficients]
        factors = list(coefficients.values())
        library.Cbc_addRow(handle, b"row%d" % row, len(columns), columns, factors, sense.encode(), bound)


def _c_interface(model: mip.Model) -> tuple[Any, Any]:
    """CBC's library, and its handle on the model, for loading a program and reading its solution.

    python-mip makes the same calls, but its work around each column and row takes as long as a day's relaxations.
    """
    return mip.cbc.cbclib, model.solver._model


class _Dive:
    """A short depth-first search on warm-started relaxations, which settles most days in a few of them."""

    def __init__(self, cbc: Cbc, program: Program, tolerance: float) -> None:
        self._cbc = cbc
        self._program = program
        self._tolerance = tolerance
        self._relaxations_left = DIVE_RELAXATIONS
        self._narrowed: dict[int, tuple[float, float]] = {}
        self._best: Solution | None = None
        self._bound = -math.inf
        """The highest objective among the nodes that were not searched further."""

    def run(self, relaxed: Solution) -> Solution | None:
        self._visit(relaxed)
        if self._best is None:
            return None
        return replace(self._best, bound=self._bound)

    def _visit(self, node: Solution) -> None:
        fractional = [column for column in self._program.integers if not is_whole(node.values[column])]
        if not fractional and (self._best is None or node.objective > self._best.objective):
            self._best = node
        if not fractional or self._relaxations_left <= 0 or self._cannot_improve(node):
            self._bound = max(self._bound, node.objective)
            return

        if self._program.branch_first.isdisjoint(fractional) and not self._program.rounded.isdisjoint(fractional):
            self._bound = max(self._bound, node.objective)
            self._round(node, [column for column in fractional if column in self._program.rounded])
            return

        column = self._column_to_branch_on(node, fractional)
        lower, upper = before = self._bounds(column)
        below = math.floor(node.values[column])
        sides = [(lower, below), (below + 1, upper)]
        for side in sides if round(node.values[column]) == below else reversed(sides):
            if self._cannot_improve(node):
                self._bound = max(self._bound, node.objective)
                break
            self._relaxations_left -= 1
            self._narrow(column, side)
            child = self._cbc.relax()
            if child is not None:
                self._visit(child)
        self._narrow(column, before)

    def _round(self, node: Solution, columns: list[int]) -> None:
        """All at once: to the nearest, and if that leaves no solution, down."""
        before = {column: self._bounds(column) for column in columns}
        for rounding in (round, math.floor):
            for column in columns:
                self._narrow(column, (rounding(node.values[column]),) * 2)
            self._relaxations_left -= 1
            if (child := self._cbc.relax()) is not None:
                self._visit(child)
                break
        for column, bounds in before.items():
            self._narrow(column, bounds)

    def _bounds(self, column: int) -> tuple[float, float]:
        return self._narrowed.get(column, (self._program.lower[column], self._program.upper[column]))

    def _narrow(self, column: int, bounds: tuple[float, float]) -> None:
        self._narrowed[column] = bounds
        self._cbc.set_bounds(column, *bounds)

    def _cannot_improve(self, node: Solution) -> bool:
        return self._best is not None and node.objective <= self._best.objective + self._tolerance

    def _column_to_branch_on(self, node: Solution, fractional: list[int]) -> int:
        preferred = [column for column in fractional if column in self._program.branch_first]
        if preferred:
            return preferred[len(preferred) // 2]
        return max(fractional, key=lambda column: node.values[column])


def solve_program(program: Program, tolerance: float, deadline: float) -> Solution | None:
    cbc = Cbc(program)
    relaxed = cbc.relax()
    if relaxed is None:
        return None
    return cbc.solve(relaxed, tolerance, deadline)
