"""One plant, described in two ways, gets the same plans and the same bids."""

from dataclasses import replace
from datetime import date

import pytest

from model import Plant, PlantState
from model.days import DAY, HOUR, day_bounds
from model.market.curves import make_curves
from model.market.rules import Bidding
from model.milp.solve import solve
from scheduler.config.schema import PlanningSettings
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.simulation.scenario import Scenario
from tests.support.market import DANISH

WEEKEND, WORKDAYS = ["sat", "sun"], ["mon", "tue", "wed", "thu", "fri"]
STRICT = {"wind": {"capacity_mw": 60}, "rfnbo": {"mode": "strict"}, "hydrogen": {"price_eur_kg": 4}}


def tariff(flat_eur_mwh, eur_mwh, **when):
    periods = [{"tariff_eur_mwh": eur_mwh, **when}]
    return {"import_limit_mw": 55, "import_tariff_eur_mwh": flat_eur_mwh, "import_tariff_periods": periods}


def on_the_grid(grid):
    return {"wind": {"capacity_mw": 0}, "grid": grid}


PAIRS = {
    "a dear day or a cheap night": (
        on_the_grid(tariff(5, 60, hours=[6, 22])),
        on_the_grid(tariff(60, 5, hours=[22, 6])),
    ),
    "dear workdays or cheap weekends": (
        on_the_grid(tariff(2, 50, weekdays=WORKDAYS)),
        on_the_grid(tariff(50, 2, weekdays=WEEKEND)),
    ),
    "a period that always holds, under strict rules": (
        STRICT | {"grid": tariff(90, 8)},
        STRICT | {"grid": {"import_limit_mw": 55, "import_tariff_eur_mwh": 8}},
    ),
    "no export or next to none, under strict rules": (
        STRICT | {"grid": {"import_limit_mw": 55, "export_limit_mw": 0}},
        STRICT | {"grid": {"import_limit_mw": 55, "export_limit_mw": 1e-6}},
    ),
    "no export limit or one that is never reached": ({}, {"grid": {"export_limit_mw": 104.5}}),
    "one demand or seven of the same": (
        {},
        {"hydrogen": {"min_daily_demand_kg": 1, "demand_by_weekday_kg": [3667] * 7}},
    ),
    "no delivery hours or all of them": ({}, {"hydrogen": {"delivery_hours": [0, 24]}}),
    "a customer without limits or with none that can bind": (
        {},
        {"hydrogen": {"max_delivery_kg_h": 5000, "max_daily_delivery_kg": 100_000}},
    ),
    "the same power from wind or from sun": ({}, {"wind": {"capacity_mw": 0}, "solar": {"capacity_mw": 104.5}}),
}


def planned(sections, seed):
    plant, day = Plant.model_validate(sections), date(2026, 2, 4 + 2 * seed)
    start, end = day_bounds(day, DANISH)
    scenario = Scenario.synthetic(Plant(), seed, 0.0)
    power = scenario.wind_mw(start - 14 * DAY, end + DAY).resample(start - 14 * DAY, end + DAY, HOUR)
    power = replace(power, values=power.values * plant.generation_mw / 104.5)
    forecasts = {"wind_mw": None, **{f"{name}_mw": power for name in plant.generators}}
    inputs = PlanInputs(scenario.prices_eur_mwh(start - 14 * DAY, end), **forecasts)
    settings = PlanningSettings(lookahead_hours=24, mip_gap=0)
    problem = build_problem(plant, settings, inputs, start=start, step=HOUR, initial=PlantState(6000))
    schedule = solve(problem)
    curves = make_curves(problem, schedule, Bidding(), day)
    return {
        "tank values": [tranche.value_eur_kg for tranche in problem.days[-1].storage_value],
        "balance values": [tranche.value_eur_mwh for tranche in problem.matching.value],
        "loads": [step.electrolyzer_mw for step in schedule.steps],
        "exports": [step.net_export_mw for step in schedule.steps],
        "totals": [schedule.totals.profit_eur, schedule.steps[-1].storage_kg],
        "bids": [curve.cleared_mw(price) for curve in curves for price in (-20.005, 15.005, 30.005, 200.005)],
    }


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("pair", PAIRS.values(), ids=PAIRS)
def test_two_descriptions_of_one_plant_get_the_same_plan_and_bid(pair, seed):
    one, other = (planned(sections, seed) for sections in pair)
    for name, figures in one.items():
        assert figures == pytest.approx(other[name], abs=0.02), name
