"""Reserves in the MILP, against one with every binary, and against figures that are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model import State
from model.milp.solve import solve
from model.physics.slot import ReserveMarket
from scheduler.analysis.comparisons import reserves_sold_eur
from tests.support.literal import OnHighs, Reserves, solve_literally
from tests.support.plants import OTHER_PLANTS, other_plant, paper_plant, problem_of
from tests.support.round_plant import round_plant

VARIANTS = ("on-off-standby", "on-standby", "on-off")
STEPS = 6
KINDS = list(enumerate([None, None, None, "export limit", "export limit", *OTHER_PLANTS]))


def random_day(seed, kind):
    random = np.random.default_rng(seed)
    if kind in OTHER_PLANTS:
        plant = other_plant(kind)
    else:
        plant = paper_plant(wind={"curtailment": True}, grid={"export_limit_mw": 25.0} if kind else {})
    unit = {"stacks": (1, 3)[seed % 2], "states": VARIANTS[seed % 3], "segments": 2, "cold_start_minutes": 0}
    customer = {"min_daily_demand_kg": 0.0, "demand_by_weekday_kg": None}
    plant = plant.model_copy(
        update={
            "electrolyzer": plant.electrolyzer.model_copy(update=unit),
            "hydrogen": plant.hydrogen.model_copy(update=customer),
        }
    )
    prices = random.normal(18 * plant.hydrogen.price_eur_kg, 45, STEPS).round(2)
    wind, solar = (random.uniform(0.3, 0.9, STEPS).round(2) * farm.capacity_mw for farm in (plant.wind, plant.solar))
    return random, plant, prices, wind, solar


@pytest.mark.parametrize(("seed", "kind"), KINDS)
def test_a_random_day_with_awards_has_the_literal_optimum(seed, kind):
    random, plant, prices, wind, solar = random_day(seed, kind)
    up, down = (random.choice([0, 0.1, 0.2], STEPS) * plant.electrolyzer.capacity_mw for _ in range(2))
    level_kg = min(900.0, plant.storage.capacity_kg)
    problem = problem_of(plant, prices, wind, level_kg, solar_mw=solar, reserve_up_mw=up, reserve_down_mw=down)
    schedule = solve(problem)
    # What physics rules out is not asked of the literal MILP, in which an award is binding.
    up -= [step.missing_up_mw for step in schedule.steps]
    down -= [step.missing_down_mw for step in schedule.steps]
    awards = [Reserves(up_mw=one - 1e-6, down_mw=other - 1e-6) for one, other in zip(up, down, strict=True)]
    literal = solve_literally(OnHighs, plant, prices, wind, 1, problem.initial, gap=1e-7, solar=solar, reserves=awards)
    assert sum(up) + sum(down) > 0
    assert schedule.totals.profit_eur - 50 * schedule.totals.shortfall_kg == approx(literal.objective, abs=0.5)


@pytest.mark.parametrize(("seed", "kind"), KINDS)
def test_a_random_day_with_known_prices_of_reserves_has_the_literal_optimum(seed, kind):
    random, plant, prices, wind, solar = random_day(seed + 100, kind)
    most_mw = 0.3 * plant.electrolyzer.capacity_mw
    paid = random.uniform(0, 70, (STEPS, 2)).round(2).tolist()
    markets = [(ReserveMarket("up", most_mw, up), ReserveMarket("down", most_mw, down)) for up, down in paid]
    problem = problem_of(plant, prices, wind, solar_mw=solar, reserve_markets=markets)
    schedule = solve(problem)
    on_sale = [Reserves(most_mw=most_mw, up_eur=up, down_eur=down) for up, down in paid]
    literal = solve_literally(OnHighs, plant, prices, wind, 1, problem.initial, gap=1e-7, solar=solar, reserves=on_sale)
    profit_eur = schedule.totals.profit_eur + reserves_sold_eur(problem, schedule)
    assert profit_eur - 50 * schedule.totals.shortfall_kg == approx(literal.objective, abs=0.5)


def loads_mw(schedule):
    return [step.electrolyzer_mw for step in schedule.steps]


def test_an_award_is_held_at_any_price():
    schedule = solve(problem_of(round_plant(), [4000, -500], 15, reserve_up_mw=3, reserve_down_mw=1))
    assert loads_mw(schedule) == approx([2 + 3, 10 - 1])
    assert [step.reason.split(";")[0] for step in schedule.steps] == ["keeping room for a reserve"] * 2


def test_a_plant_that_may_not_import_exports_what_it_holds_down_even_at_a_negative_price():
    (step,) = solve(problem_of(round_plant(), [-50], 15, reserve_down_mw=3)).steps
    assert (step.electrolyzer_mw, step.export_mw, step.curtailed_mw) == approx((7, 3, 5))


def test_the_export_limit_is_left_room_for_what_is_held_up():
    (step,) = solve(problem_of(round_plant(grid={"export_limit_mw": 6}), [40], 20, reserve_up_mw=4)).steps
    assert (step.electrolyzer_mw, step.export_mw, step.missing_up_mw) == approx((10, 2, 0))


def test_what_the_wind_or_the_operator_rules_out_is_missing_and_the_rest_is_held():
    holds = [None, None, State.STANDBY]
    schedule = solve(problem_of(round_plant(), [900] * 3, [4, 1, 15], reserve_up_mw=3, hold_state=holds))
    assert [step.missing_up_mw for step in schedule.steps] == approx([1, 3, 3])


def test_several_stacks_reach_down_to_one_at_its_minimum():
    (step,) = solve(problem_of(round_plant(electrolyzer={"stacks": 5}), [90], 15, reserve_up_mw=3)).steps
    warm = step.stacks_on + step.stacks_standby
    assert (step.electrolyzer_mw, step.missing_up_mw) == approx((0.4 + (warm - 1) * 0.1 + 3, 0))


@pytest.mark.parametrize(("fraction", "made_kg"), [(0, 4 * 120), (0.5, 480 + 4 * 40), (1, 4 * 200)])
def test_the_demand_is_made_on_top_of_what_a_bad_day_takes(fraction, made_kg):
    """Four hours of 4 MW up, each MWh of which is 20 kg. Their share of the demand is 480 kg."""
    plant = round_plant(hydrogen={"min_daily_demand_kg": 6 * 480})
    problem = replace(problem_of(plant, [200] * 4, 15, reserve_up_mw=4), activation_fraction=fraction)
    assert solve(problem).totals.hydrogen_kg == approx(made_kg)


@pytest.mark.parametrize(("fraction", "made_kg"), [(0, 500), (0.5, 500 - 4 * 20), (1, 500 - 4 * 40)])
def test_the_tank_is_left_room_for_what_a_bad_day_adds(fraction, made_kg):
    """Four hours of 2 MW down. The customer takes 400 kg, and the tank has room for 100."""
    plant = round_plant(hydrogen={"max_delivery_kg_h": 100}, wind={"curtailment": False})
    problem = problem_of(plant, [-50] * 4, 15, storage_kg=900, reserve_down_mw=2)
    assert solve(replace(problem, activation_fraction=fraction)).totals.hydrogen_kg == approx(made_kg)
