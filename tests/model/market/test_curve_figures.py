"""Whole curves of the round plant, worked out by hand.

In 15 MW of wind and at a price p, full load earns 600 + 5p, minimum load 120 + 13p, standby 14.5p and off 15p.
So the load drops at 60 EUR/MWh, and standby takes over at 80. Below zero, what the stack cannot use is curtailed.
"""

from dataclasses import replace
from datetime import date

import pytest

from model import State
from model.days import HOUR, QUARTER_HOUR
from model.market.curves import make_curves
from model.market.rules import Bidding
from model.milp.solve import solve
from model.schedule.problem import Matching
from tests.support.plants import START, problem_of
from tests.support.round_plant import round_plant

DAY = date(2026, 1, 5)
STRICT = {"grid": {"import_limit_mw": 10}, "rfnbo": {"mode": "strict"}}
HOURLY = STRICT | {"rfnbo": {"mode": "strict", "hourly_from": "2026-01-01"}}


def curves_of(plant, prices=(40,), wind_mw=15, rules=None, **conditions):
    """The month is so far ahead that its RFNBO balance costs nothing."""
    problem = replace(problem_of(plant, prices, wind_mw, **conditions), matching=Matching(balance_mwh=1000))
    return make_curves(problem, solve(problem), Bidding(**rules or {}), DAY)


def points_of(curve):
    return [(point.price_eur_mwh, point.export_mw) for point in curve.points]


def stairs_of(*arguments, at=0, **conditions):
    """Each volume of one curve, by the lowest price at which it is offered."""
    points = points_of(curves_of(*arguments, **conditions)[at])
    return {price: mw for mw, price in {mw: price for price, mw in reversed(points)}.items()}


def test_a_curve_rises_within_one_tick_at_each_break_even_price():
    (curve,) = curves_of(round_plant())
    rises = [(-0.01, 0), (0, 5), (59.99, 5), (60, 13), (79.99, 13), (80, 14.5)]
    assert points_of(curve) == [(-600, 0), *rises, (4000, 14.5)]


def test_only_the_steps_of_the_markets_day_have_curves():
    curves = curves_of(round_plant(), [40] * 25)
    assert (len(curves), curves[0].start, curves[-1].end) == (23, START, START + 23 * HOUR)


def test_a_running_cost_lowers_the_prices_at_which_a_bid_sells_the_power_instead():
    """At 15 EUR/MWh: 450 + 5p meets 90 + 13p at 45, which meets 14.5p at 60."""
    assert stairs_of(round_plant(electrolyzer={"running_cost_eur_mwh": 15})) == {-600: 0, 0: 5, 45: 13, 60: 14.5}


def test_under_hourly_matching_a_bid_buys_for_the_stack_only_at_a_cheap_price():
    assert stairs_of(round_plant(**HOURLY), wind_mw=4) == {-600: -10, 0: -6, 20.01: 0, 60: 2, 80: 3.5}


@pytest.mark.parametrize("sections", [STRICT, HOURLY | {"rfnbo": HOURLY["rfnbo"] | {"mode": "report"}}])
def test_without_hourly_matching_a_bid_buys_for_the_stack_up_to_its_break_even(sections):
    assert stairs_of(round_plant(**sections), wind_mw=4) == {-600: -10, 0: -6, 60: 2, 80: 3.5}


def test_an_import_tariff_lowers_the_price_up_to_which_a_bid_buys():
    plant = round_plant(grid={"import_limit_mw": 10, "import_tariff_eur_mwh": 12})
    assert stairs_of(plant, wind_mw=4) == {-600: -10, -12: -6, 48: 0, 60: 2, 80: 3.5}


def test_an_export_tariff_raises_every_price():
    assert stairs_of(round_plant(grid={"export_tariff_eur_mwh": 2})) == {-600: 0, 2: 5, 62: 13, 82: 14.5}


def test_leaving_the_planned_state_must_pay_a_warm_start_within_two_hours():
    """EUR 30 an hour, over the 1.5 MW between minimum load and standby, is 20 EUR/MWh."""
    assert stairs_of(round_plant(electrolyzer={"warm_start_cost_eur": 60})) == {-600: 0, 0: 5, 60: 13, 100: 14.5}


@pytest.mark.parametrize(
    ("unit", "off_from"), [({}, 110), ({"min_off_minutes": 480}, 85), ({"min_on_minutes": 300}, 100)]
)
def test_a_stop_must_pay_the_next_cold_start_within_four_hours_or_the_minimum_time(unit, off_from):
    """120 + 13p meets 15p less 400 / 4, 400 / 8 or 400 / 5."""
    assert stairs_of(round_plant(electrolyzer={"states": "on-off", **unit})) == {-600: 0, 0: 5, 60: 13, off_from: 15}


def test_a_plant_that_is_off_bids_to_start_only_once_it_has_rested_and_could_be_warm():
    """That is after 15 + 30 minutes. Full load then earns 600 - 100 + 5p, which meets 15p at 50."""
    plant = round_plant(electrolyzer={"cold_start_minutes": 30, "min_off_minutes": 60})
    conditions = {"state": "off", "minutes": 45, "step": QUARTER_HOUR}
    assert stairs_of(plant, [300] * 4, at=2, **conditions) == {-600: 0, 0: 15}
    assert stairs_of(plant, [300] * 4, at=3, **conditions) == {-600: 0, 0: 5, 50: 15}


def test_within_its_minimum_on_time_the_stack_runs_at_any_price():
    plant = round_plant(electrolyzer={"min_on_minutes": 60})
    assert stairs_of(plant, [40, 40], minutes=30) == {-600: 0, 0: 5, 60: 13}
    assert stairs_of(plant, [40, 40], minutes=30, at=1) == {-600: 0, 0: 5, 60: 13, 80: 14.5}


def test_the_load_is_no_more_than_the_customer_and_the_tank_can_take():
    """In a quarter of an hour, 100 kg/h and the last 10 kg of the tank are 140 kg/h, or 7 MW."""
    plant = round_plant(hydrogen={"max_delivery_kg_h": 100})
    assert stairs_of(plant, storage_kg=990, step=QUARTER_HOUR)[0] == 8


def test_a_derating_or_a_hold_bounds_the_load():
    assert stairs_of(round_plant(), available_mw=6) == {-600: 0, 0: 9, 60: 13, 80: 14.5}
    assert stairs_of(round_plant(), hold_state=State.ON, hold_mw=6) == {-600: 0, 0: 9}
    assert stairs_of(round_plant(), available_mw=0) == {-600: 0, 0: 15}


def test_volumes_are_whole_lots_within_the_connections_limits():
    plant = round_plant(grid={"export_limit_mw": 8.9, "import_limit_mw": 6.9})
    assert stairs_of(plant, rules={"lot_mw": 1}) == {-600: -6, 0: 5, 60: 8}


def test_a_rise_waits_for_the_next_whole_tick():
    (curve,) = curves_of(round_plant(), rules={"tick_eur_mwh": 7})
    assert points_of(curve) == [(-600, 0), (-7, 0), (0, 5), (56, 5), (63, 13), (77, 13), (84, 14.5), (4000, 14.5)]


def test_a_curve_spans_the_exchanges_prices_and_no_more():
    (curve,) = curves_of(round_plant(), rules={"min_price_eur_mwh": 10, "max_price_eur_mwh": 70})
    assert points_of(curve) == [(10, 5), (59.99, 5), (60, 13), (70, 13)]


@pytest.mark.parametrize(
    ("max_points", "stairs"),
    [
        (8, {-600: 0, 0: 5, 60: 13, 80: 14.5}),
        (7, {-600: 0, 0: 5, 60: 14.5}),
        (6, {-600: 0, 0: 5, 60: 14.5}),
        (4, {-600: 0, 60: 14.5}),
        (2, {-600: 0, 4000: 14.5}),
    ],
)
def test_with_too_few_points_the_stair_that_matters_least_joins_its_nearer_neighbour(max_points, stairs):
    """13 MW is 1.5 from its neighbour for 20 EUR/MWh; 5 MW is 5 from its neighbour for 60."""
    assert stairs_of(round_plant(), rules={"max_points": max_points}) == stairs
