"""The tight formulation against the paper's equations as printed."""

from itertools import product

import numpy as np
import pytest

from model.milp.solve import solve
from tests.support.literal import OnHighs, solve_literally
from tests.support.plants import paper_plant, problem_of

VARIANTS = {"on-off-standby": ("on", "standby", "off"), "on-standby": ("on", "standby"), "on-off": ("on", "off")}
STARTS = [(variant, state) for variant, states in VARIANTS.items() for state in states]
KINDS = ("ordinary", "negative prices", "no wind", "full tank", "delivery cap", "bumpy curve", "export limit")
BUMPY = [[7.8375, 130], [15, 250], [22, 420], [35, 600], [44, 800], [52.25, 900]]


@pytest.mark.parametrize(
    ("seed", "kind", "variant", "state"), [(n, k, *s) for n, (k, s) in enumerate(product(KINDS, STARTS))]
)
def test_a_random_day_has_the_literal_optimum(seed, kind, variant, state):
    random = np.random.default_rng(seed)
    unit = {"states": variant, "segments": int(random.choice([1, 2, 4, 12]))}
    plant = paper_plant(
        electrolyzer=unit | ({"production_curve": BUMPY} if kind == "bumpy curve" else {}),
        wind={"curtailment": kind == "export limit" or bool(random.integers(2))},
        hydrogen={"max_delivery_kg_h": 400.0} if kind == "delivery cap" else {},
        grid={"export_limit_mw": 30.0} if kind == "export limit" else {},
    )
    prices = random.normal(5 if kind in ("negative prices", "delivery cap") else 40, 25, 24).round(2)
    wind = np.zeros(24) if kind == "no wind" else (random.uniform(-20, 110, 24).clip(0, 104.5)).round(2)
    storage_kg = {"full tank": 22_000.0, "delivery cap": 21_000.0}.get(kind, float(random.uniform(0, 5000)))
    problem = problem_of(plant, prices, wind, storage_kg, state)

    totals = solve(problem).totals

    literal = solve_literally(OnHighs, plant, prices, wind, 1.0, problem.initial, gap=1e-7)
    assert totals.profit_eur - 50 * totals.shortfall_kg == pytest.approx(literal.objective, abs=0.5)


def test_twelve_days_solved_in_windows_have_the_literal_optimum_within_their_bound():
    random, plant = np.random.default_rng(0), paper_plant(electrolyzer={"segments": 2})
    prices = 42 + 12 * np.sin(np.arange(288) / 25) + random.normal(0, 4, 288)
    wind = (45 + 55 * np.sin(np.arange(288) / 17)).clip(0)
    problem = problem_of(plant, prices, wind, gap=1e-4)

    schedule = solve(problem)

    literal = solve_literally(OnHighs, plant, prices, wind, 1.0, problem.initial, steps_per_day=24, gap=1e-6)
    objective = schedule.totals.profit_eur - 50 * schedule.totals.shortfall_kg
    assert schedule.solver.gap <= 1e-4
    assert objective - 0.5 <= literal.objective <= objective * (1 + schedule.solver.gap) + 0.5
