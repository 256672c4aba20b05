from dataclasses import replace

import pytest

from model import Plant, PlantState, optimize
from model.days import DAY, HOUR
from model.milp.solve import solve
from scheduler.config.schema import PlanningSettings
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.simulation.scenario import Scenario
from tests.support.round_plant import START, round_plant

STEADY = round_plant(storage={"min_kg": 300}, hydrogen={"min_delivery_kg_h": 100})


def levels_kg(level_kg, wind_mw):
    steps = optimize(
        STEADY,
        start=START,
        step=HOUR,
        prices_eur_mwh=[10] * len(wind_mw),
        wind_mw=wind_mw,
        initial=PlantState(level_kg),
    ).steps
    return [step.storage_kg for step in steps]


def test_a_calm_draws_the_tank_to_its_minimum_and_no_further():
    assert min(levels_kg(450, [0] * 4)) == pytest.approx(300)


def test_a_tank_below_its_minimum_gives_nothing_until_it_has_been_filled_to_it():
    assert levels_kg(0, [15, 0]) == [0, 0]
    assert levels_kg(250, [15, 15, 0])[-1] == pytest.approx(300)


def test_a_minimum_is_the_same_as_a_smaller_tank():
    def planned(storage, level_kg):
        weather = Scenario.synthetic(Plant(), 1, 0.0)
        span = (START - 14 * DAY, START + 3 * DAY)
        inputs = PlanInputs(weather.prices_eur_mwh(span[0], START + DAY), weather.wind_mw(*span))
        plant, settings = Plant(storage=storage), PlanningSettings(lookahead_hours=24, mip_gap=0)
        return solve(build_problem(plant, settings, inputs, start=START, step=HOUR, initial=PlantState(level_kg)))

    cushioned, small = planned({"capacity_kg": 12_000, "min_kg": 5000}, 6000), planned({"capacity_kg": 7000}, 1000)
    assert cushioned.totals == replace(small.totals, profit_eur=pytest.approx(small.totals.profit_eur))
    assert cushioned.steps[-1].storage_kg == pytest.approx(small.steps[-1].storage_kg + 5000)
