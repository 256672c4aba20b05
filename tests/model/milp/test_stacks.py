"""Counting stacks, against a MILP with binaries for each, and against figures that are worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model import PlantState, State
from model.milp.solve import solve
from model.plant.state import StackState
from tests.support.literal import OnHighs, solve_literally
from tests.support.plants import OTHER_PLANTS, other_plant, paper_plant, problem_of
from tests.support.round_plant import round_plant

VARIANTS = {"on-off-standby": ("on", "standby", "off"), "on-standby": ("on", "standby"), "on-off": ("on", "off")}
TIMES = ({}, {"cold_start_minutes": 70}, {"min_on_minutes": 180, "min_off_minutes": 120}, {"warm_start_cost_eur": 90})
STEPS = 8


def random_day(seed, kind):
    random = np.random.default_rng(seed)
    variant = list(VARIANTS)[seed % 3]
    plant = other_plant(kind) if kind else paper_plant(wind={"curtailment": bool(seed % 2)})
    unit = {"stacks": 2 + seed % 5, "states": variant, "segments": 2, "cold_start_cost_eur": 400.0}
    unit |= TIMES[seed % 4] | TIMES[seed // 4 % 4]
    plant = plant.model_copy(update={"electrolyzer": plant.electrolyzer.model_copy(update=unit)})
    customer = {"min_daily_demand_kg": 0.0, "demand_by_weekday_kg": None}
    plant = plant.model_copy(update={"hydrogen": plant.hydrogen.model_copy(update=customer)})
    prices = random.normal(18 * plant.hydrogen.price_eur_kg, 35, STEPS).round(2)
    wind, solar = (
        (random.uniform(-0.1, 0.9, STEPS).clip(0) ** 3 * farm.capacity_mw).round(2)
        for farm in (plant.wind, plant.solar)
    )
    state = str(random.choice(VARIANTS[variant]))
    return problem_of(plant, prices, wind, float(random.uniform(0, 900)), state, solar_mw=solar), prices, wind, solar


@pytest.mark.parametrize(("seed", "kind"), list(enumerate([*[None] * 16, *OTHER_PLANTS])))
def test_a_random_day_has_the_literal_optimum(seed, kind):
    problem, prices, wind, solar = random_day(seed, kind)
    totals = solve(problem).totals
    literal = solve_literally(OnHighs, problem.plant, prices, wind, 1.0, problem.initial, gap=1e-7, solar=solar)
    assert totals.profit_eur - 50 * totals.shortfall_kg == approx(literal.objective, abs=0.5)


def five(**unit):
    """Each stack takes 0.4 to 2 MW, or 0.1 MW in standby, and a cold start of it costs EUR 80."""
    return round_plant(electrolyzer={"stacks": 5} | unit)


def counts(schedule):
    return [(step.stacks_on, step.stacks_standby, step.stacks_starting) for step in schedule.steps]


def test_one_stack_runs_on_a_wind_that_is_too_little_for_the_whole_and_the_wind_keeps_the_others_warm():
    (step,) = solve(problem_of(five(states="on-standby"), [10], 0.9)).steps
    assert (step.state, step.stacks_on, step.import_mw, step.electrolyzer_mw) == (State.ON, 1, 0, approx(0.9))
    assert step.hydrogen_kg == approx(20 * 0.5)


def test_as_many_are_started_as_the_wind_pays_for():
    schedule = solve(problem_of(five(cold_start_minutes=60), [10] * 4, 4.3, state="off"))
    assert counts(schedule) == [(0, 0, 2), (2, 0, 0), (2, 0, 0), (2, 0, 0)]
    assert (schedule.totals.cold_starts, schedule.steps[0].cold_start) == (2, True)
    assert schedule.totals.profit_eur == approx(10 * (4.1 + 3 * 0.3) + 3 * 4 * 60 - 2 * 80)


def test_each_stack_keeps_its_own_times():
    stacks = (
        *(StackState(State.ON, 10), StackState(State.STARTING, 30)),
        *(StackState(State.OFF, 0), StackState(State.OFF), StackState(State.OFF)),
    )
    plant = five(cold_start_minutes=60, min_on_minutes=60, min_off_minutes=120)
    problem = replace(problem_of(plant, [500, 0, 0, 0, 0, 0], 20), initial=PlantState(0, State.ON, stacks=stacks))
    assert counts(solve(problem))[:4] == [(1, 0, 3), (4, 0, 0), (4, 0, 1), (5, 0, 0)]


def test_a_stack_that_is_out_is_off_and_one_that_is_derated_takes_less():
    limits = [((3, 0.0),), ((3, 0.0), (1, 0.5)), (), ()]
    schedule = solve(problem_of(five(), [0] * 4, 20, stack_limits_mw=limits))
    assert [step.electrolyzer_mw for step in schedule.steps] == approx([8, 6.5, 10, 10])
    assert [(step.stacks_off, step.cold_starts) for step in schedule.steps] == [(1, 0), (1, 0), (0, 1), (0, 0)]


@pytest.mark.parametrize("held_mw", [1.0, 7.0])
def test_a_hold_is_of_the_whole_load_at_any_price(held_mw):
    schedule = solve(problem_of(five(), [-100, 900], 20, hold_state=State.ON, hold_mw=held_mw))
    assert [step.electrolyzer_mw for step in schedule.steps] == approx([held_mw] * 2)
