"""Offers of the plant with round numbers: 2 to 10 MW, in which each MWh makes hydrogen for EUR 60."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from model.days import HOUR
from model.market.curves import make_curves
from model.market.ladders import make_ladders
from model.market.offer import OfferOutlook
from model.market.reserve_rules import Reserves
from model.market.rules import Bidding
from model.milp.solve import solve
from model.outlook.generation_spread import GenerationSpread, PastHour, spreads_of
from tests.support.plants import OTHER_PLANTS, START, other_plant, problem_of
from tests.support.round_plant import round_plant

DAY = date(2026, 1, 5)


def market_day(plant, price, wind_mw, errors=(0.0,) * 5, **fields):
    problem = problem_of(plant, [price] * 23, wind_mw, **fields)  # From 01:00 CET.
    return replace(problem, price_errors_eur_mwh=tuple((error,) * 23 for error in errors), bid_day=DAY)


def ladders(price, *, errors=(0.0,) * 5, spread=None, recent=None, plant=None, **most_mw):
    spread = spread or GenerationSpread.certain(15.0)
    problem = market_day(plant or round_plant(electrolyzer={"states": "on-standby"}), price, spread.forecast_mw, errors)
    hours = make_ladders(problem, solve(problem), Reserves(**most_mw), DAY, OfferOutlook((spread,) * 23, recent or {}))
    assert hours[10].start == START + 10 * HOUR
    return hours[10].ladders


def rungs(ladder):
    return [(rung.mw, approx(rung.price_eur_mw_h, abs=0.011)) for rung in ladder.rungs]


def test_room_that_the_plant_has_anyway_costs_a_cent_and_its_energy_what_the_hydrogen_is_worth():
    (ladder,) = ladders(20, mfrr_up_mw=4).values()
    assert (rungs(ladder), ladder.energy_price_eur_mwh) == ([(4, 0.01)], 60)


def test_at_a_dear_price_all_the_megawatts_share_the_cost_of_being_on():
    """At EUR 100, 6 MW lose 240 an hour, and standby would have cost 50."""
    assert rungs(ladders(100, mfrr_up_mw=4)["mfrr_up"]) == [(4, (240 - 50) / 4)]


def test_the_cost_is_the_mean_over_the_scenarios_and_not_that_of_the_mean_price():
    """One day in five is at EUR 100."""
    found = ladders(40, errors=(-15, -15, -15, -15, 60), mfrr_up_mw=4)
    assert rungs(found["mfrr_up"]) == [(4, (240 - 50) / 4 / 5)]


def test_down_costs_the_hydrogen_that_is_not_made():
    (ladder,) = ladders(20, afrr_down_mw=3).values()
    assert (rungs(ladder), ladder.energy_price_eur_mwh) == ([(3, 60 - 20)], 60)


def test_only_whole_megawatts_of_the_firm_wind_are_offered_at_a_price_that_covers_their_risk():
    spread = GenerationSpread(15.0, 5.5, (3.5, 5.5, *[15.0] * 18))
    assert rungs(ladders(100, spread=spread, mfrr_up_mw=8)["mfrr_up"]) == [(1, 50), (2, 50 / (1 - 2 * 0.05))]
    assert ladders(20, spread=replace(spread, firm_mw=2.9), mfrr_up_mw=8) == {}


@pytest.mark.parametrize(
    ("recent", "offered"),
    [
        ({}, {"afrr_up": 5, "mfrr_up": 3}),
        ({"mfrr_up": (30.0,), "afrr_up": (5.0,)}, {"mfrr_up": 5, "afrr_up": 3}),
        ({"mfrr_up": (30.0,), "afrr_down": (100.0,)}, {"afrr_down": 5, "mfrr_up": 3}),
        ({"mfrr_up": (30.0,), "afrr_down": (50.0,), "afrr_up": (0.0,)}, {"mfrr_up": 5, "afrr_down": 3}),
    ],
)
def test_no_megawatt_is_offered_twice_and_the_product_that_pays_best_comes_first(recent, offered):
    found = ladders(20, recent=recent, mfrr_up_mw=5, afrr_up_mw=5, afrr_down_mw=5)
    assert {name: ladder.mw for name, ladder in found.items()} == offered


def test_nothing_is_offered_up_that_the_connection_could_not_carry():
    plant = round_plant(grid={"export_limit_mw": 3})
    assert ladders(20, plant=plant, mfrr_up_mw=8)["mfrr_up"].mw == 3


@pytest.mark.parametrize("stacks", [1, 4])
@pytest.mark.parametrize("kind", ["wind and sun", "grid alone", "ppa", "steady customer", "strict by the hour"])
def test_a_bid_leaves_the_awarded_room_at_every_price(kind, stacks):
    plant = other_plant(kind)
    plant = plant.model_copy(update={"electrolyzer": plant.electrolyzer.model_copy(update={"stacks": stacks})})
    wind_mw = plant.wind.capacity_mw * 0.9
    up, down = [[0.0] * 8 + [mw] * 4 + [0.0] * 11 for mw in (6.0, 4.0)]
    problem = market_day(plant, 45, wind_mw, reserve_up_mw=up, reserve_down_mw=down)
    curve = make_curves(problem, solve(problem), Bidding(), DAY)[9]
    sold_mw = np.array([point.export_mw for point in curve.points])
    assert (wind_mw - sold_mw >= plant.electrolyzer.least_load_mw + 6 - 1e-6).all()
    assert (sold_mw - 4 >= -(plant.grid.import_limit_mw or 0) - 1e-6).all()
    assert (sold_mw + 6 <= OTHER_PLANTS[kind].get("grid", {}).get("export_limit_mw", 1e9) + 1e-6).all()


def test_what_is_firm_follows_the_plants_own_errors_at_such_a_forecast():
    random = np.random.default_rng(1)
    forecasts = random.uniform(10, 90, 3000)
    came = forecasts + np.where(forecasts < 50, 1, 10) * random.normal(size=3000)
    low, high = spreads_of([25.0, 75.0], list(map(PastHour, forecasts, came)), capacity_mw=120, confidence=0.9)
    assert 25 - 1.7 * 1 < low.firm_mw < 25 - 1.28 * 1
    assert 75 - 1.7 * 10 < high.firm_mw < 75 - 1.28 * 10


def test_without_a_history_or_with_one_of_calms_alone_the_errors_are_those_of_a_usual_farm():
    (fresh,) = spreads_of([50.0], [], capacity_mw=100, confidence=0.9)
    assert spreads_of([50.0], [PastHour(2, 2)] * 500, capacity_mw=100, confidence=0.9) == [fresh]
    assert fresh.firm_mw == approx(50 - 1.645 * 16, abs=1)


@pytest.mark.parametrize(
    ("hydrogen", "product", "offered_mw"),
    [
        ({"min_delivery_kg_h": 157}, "mfrr_up", 4),
        ({"min_daily_demand_kg": 23 * 157}, "mfrr_up", 4),
        ({}, "mfrr_up", 8),
        ({"min_delivery_kg_h": 157}, "mfrr_down", 2),
        ({}, "mfrr_down", 8),
    ],
)
def test_no_more_is_offered_than_the_customer_can_spare_on_a_bad_day(hydrogen, product, offered_mw):
    """157 kg/h leave a little over 2 of the 10 MW. Half of the room up is called, and room down makes nothing."""
    plant = round_plant(electrolyzer={"states": "on-standby"}, hydrogen=hydrogen)
    assert ladders(20, plant=plant, **{f"{product}_mw": 8})[product].mw == offered_mw
