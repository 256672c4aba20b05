"""Plants beyond the paper's, against the literal MILP extended likewise."""

import os
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from model import optimize
from model.days import HOUR, QUARTER_HOUR
from model.milp.solve import solve
from model.plant.electrolyzer import Electrolyzer
from model.plant.state import PlantState, State
from tests.support.literal import OnHighs, solve_literally
from tests.support.plants import OTHER_PLANTS, START, other_plant, paper_plant, problem_of, states_of


@pytest.mark.parametrize(("kind", "seed"), list(product(OTHER_PLANTS, range(int(os.environ.get("DAYS", "3"))))))
def test_a_random_day_has_the_literal_optimum(kind, seed):
    random = np.random.default_rng([seed, len(kind)])
    has_limit = "export_limit_mw" in OTHER_PLANTS[kind].get("grid", {})
    plant = other_plant(kind, curtailment=has_limit or seed % 3 < 2)
    plant = plant.model_copy(update={"electrolyzer": Electrolyzer(**dict(plant.electrolyzer) | {"segments": 4})})
    prices = random.normal((55, 5, 35)[seed % 3], 30, 24).round(2)
    wind = (plant.wind.capacity_mw * random.uniform(-0.3, 1, 24).clip(0)).round(2)
    solar = (plant.solar.capacity_mw * np.sin((np.arange(24) - 6) / 12 * np.pi).clip(0) * random.uniform()).round(2)
    state = random.choice(["on", "standby", "off"])
    problem = problem_of(plant, prices, wind, float(random.choice([0, 3000, 21_500])), state, solar_mw=solar)

    totals = solve(replace(problem, evens_deliveries=True)).totals

    literal = solve_literally(OnHighs, plant, prices, wind, 1.0, problem.initial, gap=1e-7, solar=solar)
    assert totals.profit_eur - 50 * totals.shortfall_kg == pytest.approx(literal.objective, abs=0.5)


def test_among_equal_plans_it_delivers_evenly():
    schedule = optimize(
        paper_plant(hydrogen={"min_daily_demand_kg": 2400}),
        start=START,
        step=HOUR,
        prices_eur_mwh=[200] * 24,
        wind_mw=[50] * 24,
        initial=PlantState(2400, State.OFF),
    )
    assert [step.delivered_kg for step in schedule.steps] == pytest.approx([100] * 24)


def test_a_price_on_warm_starts_stops_the_cycling():
    prices = [30, 60] * 12
    free, priced = (paper_plant(electrolyzer={"warm_start_cost_eur": eur}) for eur in (0, 500))
    assert states_of(solve(problem_of(free, prices, 80))).count("sN") == 11
    assert "sN" not in states_of(solve(problem_of(priced, prices, 80)))


def test_strict_matching_generates_at_a_slightly_negative_price_for_the_credit():
    plant = other_plant("strict by the month")
    steps = solve(problem_of(plant, [-2] * 4 + [10] * 20, [100] * 4 + [0] * 20)).steps
    assert [step.curtailed_mw for step in steps[:4]] == [0] * 4
    assert sum(step.stack_mw for step in steps) == pytest.approx(400)


def test_an_hour_is_cheap_by_the_mean_of_its_quarters():
    plant = other_plant("strict by the hour")
    prices = [0, 0, 30, 30] + [0, 0, 0, 90] + [500] * 88
    steps = solve(problem_of(plant, prices, [0] * 8 + [40] * 88, storage_kg=5000, step=QUARTER_HOUR)).steps
    assert [step.state == "on" for step in steps[:8]] == [True] * 4 + [False] * 4
