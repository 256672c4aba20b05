"""Curves for options that are given outright: where the volume rises, and how that fits the exchange's rules."""

from dataclasses import replace

import pytest

from model.market import curves
from model.market.options import Option
from model.market.rules import Bidding
from tests.support.moments import plan_with
from tests.support.plants import problem_of
from tests.support.round_plant import round_plant


def rising(first_mw, *rises, is_matched=True):
    """Options of which the best sells `first_mw`, and from the price of each rise on, its volume."""
    options = [Option(export_mw=first_mw, fixed_eur_h=0, eur_h_per_price=first_mw, is_matched=is_matched)]
    for price, mw in rises:
        fixed_eur_h = options[-1].fixed_eur_h - price * (mw - options[-1].export_mw)
        options.append(Option(export_mw=mw, fixed_eur_h=fixed_eur_h, eur_h_per_price=mw, is_matched=is_matched))
    return options


@pytest.fixture
def points(monkeypatch):
    def of(options, sections=None, **rules):
        """Unless changed, prices run from -100 to 100 in ticks of 1, and lots are 0.1 MW."""
        monkeypatch.setattr(curves, "options_of", lambda *_, **__: options)
        problem = problem_of(round_plant(**sections or {}), [40], 15)
        plan = plan_with()
        bidding = Bidding(**{"min_price_eur_mwh": -100, "max_price_eur_mwh": 100, "tick_eur_mwh": 1} | rules)
        (curve,) = curves.make_curves(problem, replace(plan, steps=plan.steps[:1]), bidding, problem.start.date())
        return [(point.price_eur_mwh, point.export_mw) for point in curve.points]

    return of


def test_an_option_that_is_never_the_best_leaves_no_trace(points):
    never = Option(export_mw=3, fixed_eur_h=-31, eur_h_per_price=3, is_matched=True)
    assert points([never, *rising(0, (10, 5))]) == [(-100, 0), (9, 0), (10, 5), (100, 5)]


def test_rises_within_one_tick_become_one(points):
    assert points(rising(0, (9.2, 2), (9.7, 5))) == [(-100, 0), (9, 0), (10, 5), (100, 5)]


def test_rises_at_neighbouring_ticks_share_a_point(points):
    assert points(rising(0, (10, 2), (11, 5))) == [(-100, 0), (9, 0), (10, 2), (11, 5), (100, 5)]


@pytest.mark.parametrize(("price", "tick"), [(10.0000001, 10), (10.001, 11), (9.9999999, 10)])
def test_a_rise_waits_for_the_next_tick_unless_it_is_only_a_rounding_error_late(points, price, tick):
    assert points(rising(0, (price, 5)))[2] == (tick, 5)


def test_a_rise_at_the_cap_is_offered_and_one_beyond_it_is_not(points):
    assert points(rising(0, (100, 5), (101, 8))) == [(-100, 0), (99, 0), (100, 5)]


def test_a_rise_whose_tick_lies_beyond_the_cap_is_offered_at_the_cap(points):
    assert points(rising(0, (99.2, 5)), max_price_eur_mwh=99.5) == [(-100, 0), (98.5, 0), (99.5, 5)]


def test_of_options_that_earn_the_same_at_the_floor_the_larger_sale_is_offered(points):
    assert points(rising(0, (-100, 5))) == [(-100, 5), (100, 5)]


def test_volumes_go_to_the_nearest_lot_and_a_rise_within_one_lot_is_none(points):
    options = rising(-0.26, (10, 0.66), (20, 0.74), (30, 0.76))
    assert points(options) == [(-100, -0.3), (9, -0.3), (10, 0.7), (29, 0.7), (30, 0.8), (100, 0.8)]


def test_a_dearer_option_that_sells_less_does_not_lower_the_curve(points):
    first, second, third = rising(0, (9.5, 5), (20, 8))
    options = [first, second, replace(third, export_mw=4)]
    assert points(options) == [(-100, 0), (9, 0), (10, 5), (100, 5)]


@pytest.mark.parametrize(("limit_mw", "most_mw"), [(0.7, 0.7), (2.39, 2.3), (9, 5)])
def test_volumes_stop_at_the_last_whole_lot_within_the_connections_limits(points, limit_mw, most_mw):
    found = points(rising(-5, (10, 5)), {"grid": {"export_limit_mw": limit_mw, "import_limit_mw": limit_mw}})
    assert (found[0][1], found[-1][1]) == (-most_mw, most_mw)


def test_the_finest_ticks_and_lots_give_clean_figures_and_no_negative_zero(points):
    found = points(rising(-1e-5, (-1e-5, 0.0003), (0.00025, 1.2345)), tick_eur_mwh=1e-4, lot_mw=1e-4)
    expected = [(-100.0, 0.0), (-0.0001, 0.0), (0.0, 0.0003), (0.0002, 0.0003), (0.0003, 1.2345), (100.0, 1.2345)]
    assert repr(found) == repr(expected)


@pytest.mark.parametrize(
    ("rises", "kept"),
    [
        (((10, 2), (20, 7), (50, 12)), [(20, 7), (50, 12)]),
        (((10, 5), (20, 7), (50, 12)), [(10, 7), (50, 12)]),
        (((10, 4), (20, 8), (50, 12)), [(20, 8), (50, 12)]),
        (((10, 2), (80, 7), (85, 11)), [(10, 2), (80, 11)]),
        (((10, 5), (20, 11), (60, 12)), [(10, 5), (20, 12)]),
    ],
)
def test_the_stair_of_least_area_joins_the_neighbour_that_is_nearer_in_volume_or_else_the_lower(points, rises, kept):
    found = points(rising(0, *rises), max_points=6)
    assert (len(found), found[2], found[4]) == (6, *kept)


def test_three_points_cannot_hold_a_whole_rise(points):
    assert points(rising(0, (10, 5)), max_points=3) == [(-100, 0), (10, 5), (100, 5)]


@pytest.mark.parametrize(
    ("mode", "hourly_from", "buys_until"),
    [("strict", "2026-01-01", 20), ("strict", "2030-01-01", 59), ("report", "2026-01-01", 59)],
)
def test_under_hourly_matching_an_option_that_is_not_matched_is_offered_only_up_to_the_cheap_price(
    points, mode, hourly_from, buys_until
):
    buying, matched = rising(-6, (60, 0))
    sections = {"grid": {"import_limit_mw": 10}, "rfnbo": {"mode": mode, "hourly_from": hourly_from}}
    found = points([replace(buying, is_matched=False), matched], sections)
    assert found == [(-100, -6), (buys_until, -6), (buys_until + 1, 0), (100, 0)]


def test_where_no_option_is_matched_the_best_of_them_is_offered_at_any_price(points):
    sections = {"grid": {"import_limit_mw": 10}, "rfnbo": {"mode": "strict", "hourly_from": "2026-01-01"}}
    assert points(rising(-6, is_matched=False), sections) == [(-100, -6), (100, -6)]


def test_later_rises_within_one_tick_become_one_too_and_a_fall_there_is_ignored(points):
    expected = [(-100, 0), (9, 0), (10, 2), (19, 2), (20, 5), (29, 5), (30, 9), (100, 9)]
    *options, last = rising(0, (9.5, 2), (19.5, 5), (29.2, 7), (29.5, 9), (29.8, 11))
    assert points([*options, replace(last, export_mw=8)]) == expected
