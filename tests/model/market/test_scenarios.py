"""Bids of the round plant on the grid, cleared at prices far from the estimate, and followed by plain sums."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from model.market.curves import make_curves
from model.market.rules import Bidding
from model.milp.solve import solve
from tests.support.plants import problem_of
from tests.support.round_plant import round_plant

ESTIMATE = [30 + 5 * abs(hour - 11) for hour in range(23)]
"""The market's day has 23 of the plant's hours. The stack breaks even at 60."""
DAYS = {
    "dear": [3000] * 23,
    "cheap": [-300] * 23,
    "dear, then cheap": [3000] * 12 + [-300] * 11,
    "cheap, then dear": [-300] * 12 + [3000] * 11,
    "by turns": [3000, -300] * 11 + [3000],
}


def curves_of(customer, storage_kg, errors=(), **sections):
    on_the_grid = {
        "wind": {"capacity_mw": 0},
        "grid": {"import_limit_mw": 12},
        "electrolyzer": {"states": "on-standby"},
    }
    problem = problem_of(round_plant(**on_the_grid | sections, hydrogen=customer), ESTIMATE, 0, storage_kg)
    problem = replace(problem, price_errors_eur_mwh=errors)
    return make_curves(problem, solve(problem), Bidding(), problem.start.date())


def made_kg(curves, prices):
    bought_mw = np.array([-curve.cleared_mw(price) for curve, price in zip(curves, prices, strict=True)])
    return np.where(bought_mw >= 2, 20 * bought_mw, 0)


@pytest.mark.parametrize("day", DAYS)
def test_without_any_history_the_tank_neither_runs_dry_nor_over(day):
    curves = curves_of({"min_delivery_kg_h": 80, "max_delivery_kg_h": 100}, storage_kg=400)
    lowest_kg = highest_kg = 400
    for kg in made_kg(curves, DAYS[day]):
        lowest_kg = max(lowest_kg + kg - 100, 0)
        highest_kg = min(highest_kg + kg - 80, 1000)
        # Each volume is rounded to a lot, which makes 2 kg.
        assert lowest_kg <= 1000 + 23 and highest_kg >= -23


def test_on_a_dear_day_no_more_is_bought_than_the_customer_needs():
    curves = curves_of({"min_delivery_kg_h": 80}, storage_kg=400)
    assert made_kg(curves, DAYS["dear"]).sum() == approx(23 * 80 - 400, abs=40)


def test_on_a_cheap_day_all_is_bought_that_finds_a_place():
    curves = curves_of({"max_delivery_kg_h": 100}, storage_kg=400)
    assert made_kg(curves, DAYS["cheap"]).sum() == approx(23 * 100 + 600, abs=40)


def test_a_plant_that_nothing_binds_is_free_in_every_step():
    curves = curves_of({}, storage_kg=400)
    assert {(curve.cleared_mw(59), curve.cleared_mw(3000)) for curve in curves} == {(-10, -0.5)}


def test_where_prices_err_together_a_dear_step_that_clears_cheap_does_not_buy_as_if_it_alone_had():
    """The last kilogram of the demand costs EUR 50/MWh on the estimate. On a cheap day, one more earns only 20."""
    customer = {"min_daily_demand_kg": 2000 * 24 / 23, "price_eur_kg": 1}
    together = tuple((float(shift),) * 23 for shift in range(-30, 31, 10))
    hedged, plain = (curves_of(customer, 0, errors)[0] for errors in (together, ()))
    assert [(curve.cleared_mw(19), curve.cleared_mw(40)) for curve in (plain, hedged)] == [(-10, -10), (-10, -0.5)]
