"""The ways in which the round plant could run in an hour of 15 MW of wind, and what each earns."""

from dataclasses import replace

import pytest
from pytest import approx

from model import PlantState, State
from model.market.options import Option, alone, options_of
from model.schedule.leeway import Leeway
from tests.support.moments import STANDING_BY, SWITCHED_OFF
from tests.support.round_plant import round_plant, step_with

COMPRESSING = {"compressor": {"outlet_pressure_bar": 200}}


def options(sections=None, step=None, before=None, *, could_be_warm=True, leeway=None, **slot):
    planned = step_with(**{"hydrogen_value_eur_kg": 3} | (step or {}))
    before = before or PlantState(500, planned.state)
    plant = round_plant(**sections or {})
    conditions = replace(planned.slot, **slot)
    leeway = leeway or alone(plant, conditions, planned, before)
    found = options_of(plant, conditions, planned, before, leeway, could_be_warm=could_be_warm)
    return [each.with_hydrogen_at(planned.hydrogen_value_eur_kg or 0, 0) for each in found]


def sales(*arguments, **conditions):
    """What each option that sells something earns at a price of zero, by its volume."""
    return {each.export_mw: each.fixed_eur_h for each in options(*arguments, **conditions) if each.export_mw > 0}


def test_each_load_may_sell_the_rest_of_the_wind_or_nothing_and_standby_may_also_buy():
    found = {(each.export_mw, each.eur_h_per_price, each.fixed_eur_h) for each in options()}
    assert found == {(5, 5, 600), (0, 0, 600), (13, 13, 120), (0, 0, 120), (14.5, 14.5, 0), (0, 0, 0), (-0.5, -0.5, 0)}


def test_hydrogen_without_a_value_earns_nothing_and_the_balances_credit_counts():
    assert sales(step={"hydrogen_value_eur_kg": None}) == {5: 0, 13: 0, 14.5: 0}
    assert sales(step={"credit_eur_mwh": 2}) == {5: 610, 13: 146, 14.5: 30}


def test_an_option_is_matched_while_the_stack_uses_no_more_than_is_generated():
    found = options({"grid": {"import_limit_mw": 10}}, {"wind_mw": 9.5})
    assert {each.export_mw for each in found if each.is_matched} == {-0.5, 0, 7.5, 9}
    assert {each.export_mw for each in found if not each.is_matched} == {-10, -9.5, -2, -0.5}


@pytest.mark.parametrize(
    ("step", "expected"), [({}, {5: 600, 13: 120, 14.5: -12.5}), (STANDING_BY, {5: 587.5, 13: 107.5, 14.5: 0})]
)
def test_the_other_of_on_and_standby_costs_a_warm_start_over_two_hours(step, expected):
    assert sales({"electrolyzer": {"warm_start_cost_eur": 25}}, step) == expected


@pytest.mark.parametrize(
    ("unit", "cost_eur_h"), [({}, 112.5), ({"min_on_minutes": 270}, 100), ({"min_off_minutes": 450}, 60)]
)
def test_an_unplanned_start_or_stop_costs_a_cold_start_over_four_hours_or_the_minimum_time(unit, cost_eur_h):
    sections = {"electrolyzer": {"states": "on-off", "cold_start_cost_eur": 450} | unit}
    assert sales(sections) == {5: 600, 13: 120, 15: -cost_eur_h}
    assert sales(sections, SWITCHED_OFF) == {5: 600 - cost_eur_h, 13: 120 - cost_eur_h, 15: 0}


def test_a_stack_that_could_not_be_warm_in_time_or_is_warming_up_has_no_choice():
    assert sales(step=SWITCHED_OFF, could_be_warm=False) == {15: 0}
    assert sales(step=STANDING_BY | {"state": State.STARTING}) == {14.5: 0}


def test_a_hold_or_an_outage_leaves_the_planned_state():
    assert sales(hold_state=State.ON) == {5: 600, 13: 120}
    assert sales(hold_state=State.ON, hold_mw=8, available_mw=6) == {9: 360}
    assert sales(step=SWITCHED_OFF, available_mw=0) == {15: 0}


@pytest.mark.parametrize(
    ("step", "before", "minutes", "has_a_choice"),
    [
        ({}, "on", 59.5, False),
        ({}, "on", 60, True),
        ({}, "standby", 5, True),
        ({}, "off", 5, True),
        (STANDING_BY, "on", 5, True),
    ],
)
def test_only_a_stack_that_stays_on_within_its_minimum_time_cannot_stand_by(step, before, minutes, has_a_choice):
    found = sales({"electrolyzer": {"min_on_minutes": 60}}, step, PlantState(500, State(before), minutes))
    assert set(found) == ({5, 13, 14.5} if has_a_choice else {5, 13})


def test_production_is_an_option_from_minimum_load_on():
    assert [set(sales(step=STANDING_BY, available_mw=mw)) for mw in (1.9, 2, 3)] == [{14.5}, {13, 14.5}, {12, 13, 14.5}]


@pytest.mark.parametrize(
    ("most_kg_h", "level_kg", "volumes_mw"),
    [(20, 991, {14.5}), (20, 990, {13, 14.5}), (20, 970, {11, 13, 14.5}), (60, 1050, {12, 13, 14.5})],
)
def test_no_more_is_made_than_the_customer_and_the_tank_can_take_within_the_step(most_kg_h, level_kg, volumes_mw):
    found = sales({"hydrogen": {"max_delivery_kg_h": most_kg_h}}, STANDING_BY | {"hours": 0.5}, PlantState(level_kg))
    assert set(found) == volumes_mw


@pytest.mark.parametrize(("export_mw", "worths"), [(9, {120, 360, 600}), (14, {120, 600}), (4, {120, 600})])
def test_the_load_at_which_the_export_meets_its_limit_is_an_option_if_the_stack_can_run_at_it(export_mw, worths):
    assert {
        each.fixed_eur_h for each in options({"grid": {"export_limit_mw": export_mw}}, hold_state=State.ON)
    } == worths


@pytest.mark.parametrize(("value", "load_mw", "kept_kg_h"), [(4, 10, 120), (4, 3, 0), (3, 10, 0), (None, 10, 0)])
def test_compressing_what_is_kept_takes_from_the_volume_unless_there_is_wind_to_spare(value, load_mw, kept_kg_h):
    step = {"hours": 0.25, "delivered_kg": 20, "hydrogen_value_eur_kg": value}
    found = options(COMPRESSING, step, hold_state=State.ON, hold_mw=load_mw)
    compressor_mw = round_plant(**COMPRESSING).compressor.power_mw(kept_kg_h)
    assert [each.export_mw for each in found] == approx([15 - load_mw - compressor_mw, 0])


def test_the_compressor_buys_its_power_only_within_the_import_limit():
    step = {"delivered_kg": 0, "hydrogen_value_eur_kg": 4}
    held = {"hold_state": State.ON, "hold_mw": 6}
    compressor_mw = round_plant(**COMPRESSING).compressor.power_mw(120)
    found = [options(COMPRESSING | {"grid": {"import_limit_mw": mw}}, step, **held)[-1].export_mw for mw in (6, 9)]
    assert found == approx([-6, -6 - compressor_mw])


def test_what_must_be_made_leaves_neither_standby_nor_a_lower_load():
    assert sales(leeway=Leeway(least_kg_h=100, most_kg_h=160, values=())) == approx({10: 300, 7: 480})


def test_generators_are_curtailed_no_further_than_the_balance_allows():
    found = options(leeway=Leeway(0, 200, (), least_surplus_mw=3))
    assert {each.export_mw for each in found} == {3, 5, 13, 2.5, 14.5}


def test_a_value_that_follows_the_price_makes_an_option_earn_with_the_price():
    option = Option(export_mw=5, fixed_eur_h=10, eur_h_per_price=5, is_matched=True, made_kg_h=200)
    assert option.with_hydrogen_at(3, per_price=0.01) == Option(5, 610, 7, is_matched=True)
