"""Of equally profitable schedules, finding one that changes state less often."""

import time
from collections import defaultdict
from functools import partial
from itertools import pairwise

from model.milp.cbc import solve_program
from model.milp.formulation import Formulation
from model.milp.program import Solution
from model.milp.states import TIE_BREAK_EUR
from model.physics.operating_point import OperatingPoint
from model.plant.state import State

MOST_SECONDS = 2.0


def with_fewer_switches(
    found: Formulation, solution: Solution, points: list[OperatingPoint], deadline: float
) -> list[OperatingPoint]:
    """Where power costs the same in steps that are on and steps that are not, regroup them into fewer runs."""
    switches = partial(_count_switches, found.problem.initial.state)
    free_steps = _interchangeable_steps(found, points)
    if not free_steps or switches(points) < 2:
        return points

    priced = Formulation(found.problem, found.exact_steps, price_switches=True)
    for index, point in enumerate(points):
        if index not in free_steps:
            priced.program.fix(priced.states[index].on, 1.0 if point.state is State.ON else 0.0)
    regrouped = solve_program(priced.program, TIE_BREAK_EUR / 2, min(deadline, time.monotonic() + MOST_SECONDS))
    if regrouped is None or priced.off_curve_steps(regrouped.values):
        return points
    # This objective also pays for the switches, at most one in each step. Any loss beyond that is real money.
    if regrouped.objective < solution.objective - TIE_BREAK_EUR * len(priced.states):
        return points
    return min(points, priced.operating_points(regrouped.values), key=switches)


def _interchangeable_steps(found: Formulation, points: list[OperatingPoint]) -> set[int]:
    """The steps that share their cost of power with a step in another state."""
    steps_by_cost = defaultdict(list)
    for index, cost in found.cheapest_power_eur_mwh.items():
        if index < len(points):
            steps_by_cost[round(cost, 6)].append(index)
    interchangeable = set()
    for steps in steps_by_cost.values():
        if len({points[index].state for index in steps}) > 1:
            interchangeable.update(steps)
    return interchangeable


def _count_switches(initial: State, points: list[OperatingPoint]) -> int:
    states = [initial, *(point.state for point in points)]
    return sum(earlier is not later for earlier, later in pairwise(states))
