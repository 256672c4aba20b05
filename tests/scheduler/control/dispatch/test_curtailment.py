"""The limits of the generators, for a load that has been decided."""

from dataclasses import astuple

import pytest
from pytest import approx

from model import State
from model.physics.operating_point import OperatingPoint
from scheduler.control.dispatch.curtailment import generation_limits
from tests.support.moments import STRICT, config_with, moment_with, on, plan_with, running_at, sparing, stack_with

STANDBY = OperatingPoint(State.STANDBY, 0.5)
PAID_TO_IMPORT = {"price_eur_mwh": -20, "provisional": True}


def limit_mw(moment, point, wants_more_power=False):
    return generation_limits(moment, point, wants_more_power=wants_more_power).wind_mw


def exporting_up_to(export_mw, import_mw=None, **stack):
    config = config_with(grid={"export_limit_mw": export_mw, "import_limit_mw": import_mw})
    return moment_with(config, stack=stack_with(**stack))


@pytest.mark.parametrize(("price", "wind_mw"), [(40, 20), (5, 15), (-5, 15), (-20, 10)])
def test_the_farm_gives_the_position_within_the_spread_of_zero_and_only_the_load_below_that(price, wind_mw):
    assert limit_mw(moment_with(plan=plan_with(price_eur_mwh=price), wind_mw=12), on(10)) == wind_mw


def test_a_farm_that_cannot_be_curtailed_is_never_limited():
    assert limit_mw(moment_with(config_with(wind={"curtailment": False}), plan_with(**PAID_TO_IMPORT)), on(10)) == 20


def test_without_a_plan_only_the_export_limit_curtails():
    assert limit_mw(moment_with(config_with(grid={"export_tariff_eur_mwh": 5}), None), STANDBY) == 20
    assert limit_mw(moment_with(config_with(grid={"export_limit_mw": 4}), None), STANDBY) == 4.5


@pytest.mark.parametrize(("load_mw", "wind_mw"), [(None, 12), (8, 12), (9, 12), (7.95, 11.9), (5, 8.9)])
def test_the_limit_is_the_export_limit_and_the_real_load_less_a_margin_while_that_is_behind(load_mw, wind_mw):
    """The margin is 1% of the stack, and no more than the load is behind."""
    assert limit_mw(exporting_up_to(4, load_mw=load_mw), on(8)) == approx(wind_mw)


@pytest.mark.parametrize(("export_mw", "fall_mw", "wind_mw"), [(4, 1, 7.9), (4, 5, 6), (2.5, 5, 5)])
def test_a_load_that_is_behind_and_falling_is_expected_to_fall_as_far_again(export_mw, fall_mw, wind_mw):
    assert limit_mw(exporting_up_to(export_mw, load_mw=5, load_fall_mw=fall_mw), on(8)) == approx(wind_mw)


@pytest.mark.parametrize(
    ("minutes", "wind_mw"), [(None, 2.6), (3.9, 2.6), (4, 0.5), (14.9, 0.5), (15, 2.6), (18.9, 2.6), (19, 0.5)]
)
def test_without_export_the_farm_leads_the_load_for_four_minutes_in_every_fifteen(minutes, wind_mw):
    """By minimum load and 2% of the stack, less the margin of 1%."""
    moment = exporting_up_to(0, load_mw=0.5, reports="standby", astray_minutes=minutes)
    assert limit_mw(moment, on(8)) == approx(wind_mw)


@pytest.mark.parametrize("reports", ["off", "starting"])
def test_the_farm_does_not_lead_a_stack_that_is_not_warm(reports):
    assert limit_mw(exporting_up_to(0, load_mw=0.5, reports=reports), on(8)) == 0.5


@pytest.mark.parametrize(("import_mw", "wind_mw"), [(1.9, 2.6), (2, 0.5), (3, 0.5)])
def test_the_farm_does_not_lead_a_load_that_can_come_up_on_grid_power(import_mw, wind_mw):
    assert limit_mw(exporting_up_to(0, import_mw, load_mw=0.5, reports="standby"), on(8)) == approx(wind_mw)


def test_the_farm_does_not_lead_a_stack_that_is_only_to_stand_by():
    assert limit_mw(exporting_up_to(1, load_mw=0.2, reports="standby"), STANDBY) == approx(1.1)


def test_under_a_ppa_the_load_neither_makes_room_for_the_farm_nor_needs_it():
    config = config_with(grid={"connection": "ppa", "import_limit_mw": 6, "export_limit_mw": 4})
    assert limit_mw(moment_with(config, stack=stack_with(load_mw=3)), on(6)) == 4
    assert limit_mw(moment_with(config, plan_with(**PAID_TO_IMPORT), stack=stack_with(load_mw=9)), on(6)) == 0


@pytest.mark.parametrize(("load_mw", "asked_mw", "wind_mw"), [(9, 4, 6), (4, 4, 1), (None, 4, 1), (None, 2, 0)])
def test_a_load_that_has_yet_to_come_down_is_not_left_to_the_grid_beyond_its_limit(load_mw, asked_mw, wind_mw):
    config = config_with(grid={"import_limit_mw": 3})
    moment = moment_with(config, plan_with(**PAID_TO_IMPORT), stack=stack_with(load_mw=load_mw))
    assert limit_mw(moment, on(asked_mw)) == wind_mw


def test_the_compressor_counts_against_the_import_limit_too():
    config = config_with(grid={"import_limit_mw": 3}, compressor={"outlet_pressure_bar": 200})
    moment = moment_with(config, plan_with(**PAID_TO_IMPORT), stack=stack_with(load_mw=9))
    filling = OperatingPoint(State.ON, 4, storage_in_kg_h=80)
    assert limit_mw(moment, filling) == approx(6 + config.plant.compressor.power_mw(80))


def test_the_export_limit_outranks_the_import_limit():
    config = config_with(grid={"import_limit_mw": 3, "export_limit_mw": 1})
    assert limit_mw(moment_with(config, stack=stack_with(load_mw=9)), on(4)) == 5


@pytest.mark.parametrize(
    ("wind_mw", "point", "limit"), [(12, on(6), 4), (15, on(9), 7), (15, on(6), 0), (15, on(5), 0), (12, STANDBY, 0)]
)
def test_beyond_the_plan_the_farm_gives_what_the_balance_cannot_spare(wind_mw, point, limit):
    """It can spare 2 MW for the rest of the step."""
    plan = plan_with(**running_at(6), **PAID_TO_IMPORT)
    moment = moment_with(config_with(**STRICT), plan, wind_mw=wind_mw, balance=sparing(1))
    assert limit_mw(moment, point) == approx(limit)


@pytest.mark.parametrize(("mode", "wind_mw", "limit"), [("strict", 15, 11), ("strict", 12, 11), ("report", 15, 0)])
def test_the_farm_gives_what_the_plan_generates_for_the_sake_of_the_balance(mode, wind_mw, limit):
    plan = plan_with(curtailed_mw=4, credit_eur_mwh=5, **PAID_TO_IMPORT)
    moment = moment_with(config_with(**STRICT | {"rfnbo": {"mode": mode}}), plan, wind_mw=wind_mw, balance=sparing(1))
    assert limit_mw(moment, on(10)) == limit


@pytest.mark.parametrize(
    ("point", "wants_more", "wind", "wind_mw"),
    [
        (STANDBY, True, {}, 4),
        (on(6), True, {}, 7),
        (STANDBY, False, {}, 0),
        (STANDBY, True, {"seen_above_limit": 3}, 0),
    ],
)
def test_a_farm_that_reports_its_metered_power_gets_five_percent_of_room_to_show_more(point, wants_more, wind, wind_mw):
    moment = moment_with(plan=plan_with(**PAID_TO_IMPORT), wind_mw=6, wind=wind)
    assert limit_mw(moment, point, wants_more) == wind_mw


@pytest.mark.parametrize(
    ("available_mw", "export_mw", "limits_mw"),
    [
        ((9, 3), 6, (4.5, 1.5)),
        ((9, 3), 0.5, (0.375, 0.125)),
        ((9, 3), 12, (9, 3)),
        ((0, 0), 0, (0, 0)),
        ((2, 4), 12, (6.5, 5.5)),
        ((2, 10), 15, (5, 10)),
        ((20, 4), 27, (20, 7)),
        ((9, 3), 30, (20, 10)),
    ],
)
def test_wind_and_sun_are_cut_by_the_same_share_and_get_room_by_how_much_more_each_could_give(
    available_mw, export_mw, limits_mw
):
    config = config_with(solar={"capacity_mw": 10}, grid={"export_limit_mw": export_mw})
    moment = moment_with(config, wind_mw=available_mw[0], solar_mw=available_mw[1])
    limits = generation_limits(moment, OperatingPoint(State.OFF, 0), wants_more_power=False)
    assert astuple(limits) == approx(limits_mw)
