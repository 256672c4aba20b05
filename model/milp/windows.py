"""Solving a long period as many short windows, with a proven bound.

Only a few rows, those of the tank and the state at midnight, tie one day to the next. Each window is solved twice:

- with the rows that cross its borders priced at the relaxation's duals. These optima add up to a bound (a Lagrangian
  relaxation), which is tighter than the relaxation's because the windows keep their integers;
- with the columns in those rows pinned to the relaxation's values. These optima join up into a schedule.

Where the two differ by too much, neighbouring windows are merged and solved again.
"""

import math
import time
from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from model.milp.cbc import solve_program
from model.milp.expression import Constraint, Expression
from model.milp.program import Program, Solution, is_whole

MIN_WINDOW_DAYS = 4
MAX_WINDOW_DAYS = 14
WINDOW_SECONDS = 5.0


@dataclass(frozen=True)
class Window:
    values: dict[int, float] | None
    """Its part of the schedule, if one was found."""
    loss: float
    """How much more than this schedule the window could earn, at most."""
    bound: float


def solve_in_windows(days: "ProgramByDay", tolerance: float, deadline: float) -> Solution | None:
    """A solution within `tolerance` of the optimum, or the best by the deadline."""
    borders = days.borders()
    seconds = WINDOW_SECONDS
    solved: dict[tuple[int, int], Window] = {}
    best = None
    while True:
        spans = list(pairwise(borders))
        for first, last in spans:
            if (first, last) not in solved:
                share = 0.5 * tolerance * (last - first) / days.count
                solved[first, last] = days.solve(first, last, share, min(deadline, time.monotonic() + seconds))
        windows = [solved[span] for span in spans]
        best = _better(best, days.join(borders, windows))

        is_proven = best is not None and best.is_within(tolerance)
        has_tried_everything = len(spans) == 1 and seconds == math.inf
        if is_proven or has_tried_everything or time.monotonic() > deadline:
            return best

        # Merge the worst windows with their neighbours, and give them more time.
        seconds = math.inf if len(spans) == 1 else 2 * seconds
        worst = _worst(spans, windows, tolerance)
        for span in worst:
            del solved[span]
        dropped = {border for span in worst for border in span} - {0, days.count}
        borders = [border for border in borders if border not in dropped]


def _worst(spans: list[tuple[int, int]], windows: list[Window], tolerance: float) -> list[tuple[int, int]]:
    """The fewest windows without whose losses the rest would be well within the tolerance."""
    ranked = sorted(zip(spans, windows, strict=True), key=lambda pair: pair[1].loss)
    kept = 0.0
    for index, (_, window) in enumerate(ranked):
        kept += window.loss
        if kept > 0.8 * tolerance:
            return [span for span, _ in ranked[index:]]
    return [ranked[-1][0]]


def _better(old: Solution | None, new: Solution | None) -> Solution | None:
    if old is None:
        return new
    if new is None:
        return old
    top = max(old, new, key=lambda solution: solution.objective)
    return Solution(top.values, top.objective, max(min(old.bound, new.bound), top.objective))


class ProgramByDay:
    """A program's columns and rows, sorted by day."""

    def __init__(self, program: Program, relaxed: Solution, prices: list[float], day_starts: list[int]) -> None:
        self._program = program
        self._relaxed = relaxed.values
        self._prices = prices
        self.count = len(day_starts)
        self._integers = set(program.integers)
        self._columns: list[list[int]] = [[] for _ in day_starts]
        self._rows: list[list[int]] = [[] for _ in day_starts]
        self._crossing: list[list[int]] = [[] for _ in range(self.count + 1)]
        """The rows that cross the midnight before each day."""
        day_of = [bisect_right(day_starts, step) - 1 for step in program.step]
        for column, day in enumerate(day_of):
            self._columns[day].append(column)
        for index, row in enumerate(program.constraints):
            touched = [day_of[column] for column in row.coefficients]
            self._rows[min(touched)].append(index)
            for day in range(min(touched) + 1, max(touched) + 1):
                self._crossing[day].append(index)

    def borders(self) -> list[int]:
        """Midnights at which the relaxation is whole, and if possible at its bounds: an empty or a full tank."""
        borders = [0]
        for day in range(1, self.count):
            columns = self._tied(self._crossing[day])
            length = day - borders[-1]
            if length < MIN_WINDOW_DAYS or not all(is_whole(self._relaxed[c]) for c in columns & self._integers):
                continue
            if length >= MAX_WINDOW_DAYS or all(self._is_at_a_bound(column) for column in columns):
                borders.append(day)
        return [*borders, self.count]

    def solve(self, first: int, last: int, tolerance: float, deadline: float) -> Window:
        """Solve the days from `first` up to, but without, `last`."""
        crossing = {*self._crossing[first], *self._crossing[last]}
        columns = [column for day in self._columns[first:last] for column in day]
        local = {column: index for index, column in enumerate(columns)}
        window = self._cut(local, [row for day in self._rows[first:last] for row in day if row not in crossing])
        for index in crossing:
            inside = {
                local[c]: factor for c, factor in self._program.constraints[index].coefficients.items() if c in local
            }
            window.pay(Expression(inside), self._prices[index])
        relaxed = [self._relaxed[column] for column in columns]
        ceiling = window.objective(relaxed)
        if all(is_whole(relaxed[column]) for column in window.integers):
            return Window(dict(zip(columns, relaxed, strict=True)), 0.0, ceiling)
        priced = solve_program(window, tolerance, deadline)
        bound = min(ceiling, priced.bound) if priced else ceiling
        tied = [local[column] for column in self._tied(list(crossing)) if column in local]
        pinned = priced
        if priced is None or any(abs(priced.values[column] - relaxed[column]) >= 1e-6 for column in tied):
            for column in tied:
                window.lower[column] = window.upper[column] = relaxed[column]
            pinned = solve_program(window, tolerance, max(deadline, time.monotonic() + 1))
        if pinned is None:
            return Window(None, math.inf, bound)
        return Window(dict(zip(columns, pinned.values, strict=True)), bound - pinned.objective, bound)

    def join(self, borders: list[int], windows: list[Window]) -> Solution | None:
        values = [0.0] * len(self._relaxed)
        for window in windows:
            if window.values is None:
                return None
            for column, value in window.values.items():
                values[column] = value
        crossing = {index for border in borders for index in self._crossing[border]}
        bound = self._program.constant + sum(window.bound for window in windows)
        bound += sum(self._prices[index] * self._program.constraints[index].bound for index in crossing)
        return Solution(values, self._program.objective(values), bound)

    def _cut(self, local: dict[int, int], rows: list[int]) -> Program:
        whole = self._program
        return Program(
            gain=[whole.gain[column] for column in local],
            lower=[whole.lower[column] for column in local],
            upper=[whole.upper[column] for column in local],
            step=[whole.step[column] for column in local],
            integers=[index for column, index in local.items() if column in self._integers],
            branch_first={index for column, index in local.items() if column in whole.branch_first},
            rounded={index for column, index in local.items() if column in whole.rounded},
            constraints=[
                Constraint({local[column]: factor for column, factor in terms.items()}, sense, bound)
                for terms, sense, bound in map(whole.constraints.__getitem__, rows)
            ],
        )

    def _tied(self, rows: list[int]) -> set[int]:
        return {column for index in rows for column in self._program.constraints[index].coefficients}

    def _is_at_a_bound(self, column: int) -> bool:
        value = self._relaxed[column]
        return min(value - self._program.lower[column], self._program.upper[column] - value) < 1e-6
