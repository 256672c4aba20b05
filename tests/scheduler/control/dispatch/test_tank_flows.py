"""How what is made is shared between the customer and the tank. Flows are in kg/h, into the tank and out of it."""

import math

import pytest
from pytest import approx

from model import State
from model.physics.operating_point import OperatingPoint
from scheduler.control.cause import Cause
from scheduler.control.dispatch.envelope import Bound, Quantity, tightest
from scheduler.control.dispatch.tank_flows import expected_point, with_tank_flows
from tests.support.moments import STANDING_BY, config_with, moment_with, on, plan_with, stack_with

STANDBY = OperatingPoint(State.STANDBY, 0.5)
FILLING = {"storage_in_kg": 120, "delivered_kg": 80}


def flows(moment, point, *, stored=(-100, 1000), delivered=(0, math.inf), power_mw=math.inf):
    bounds = [
        Bound(Cause.SUPPLY, Quantity.CONSUMPTION_MW, high=power_mw),
        Bound(Cause.NO_OUTLET, Quantity.STORED_KG_H, *stored),
        Bound(Cause.OWED, Quantity.DELIVERED_KG_H, *delivered),
    ]
    shared = with_tank_flows(moment, tightest(moment.plant, bounds), point)
    return shared.storage_in_kg_h, shared.storage_out_kg_h


def owing_80(step=FILLING, **stack):
    return moment_with(config_with(hydrogen={"min_delivery_kg_h": 80}), plan_with(**step), stack=stack_with(**stack))


@pytest.mark.parametrize(("value", "load_mw", "expected"), [(3, 8, (120, 0)), (4, 8, (80, 0)), (4, 3, (0, 20))])
def test_a_difference_from_the_plan_is_the_tanks_only_if_hydrogen_is_worth_more_than_its_price(
    value, load_mw, expected
):
    plan = plan_with(hours=0.25, storage_in_kg=30, delivered_kg=20, hydrogen_value_eur_kg=value)
    assert flows(moment_with(plan=plan), on(load_mw)) == expected


@pytest.mark.parametrize(("demand_kg", "expected"), [(1920, (80, 0)), (1920.5, (120, 0))])
def test_under_a_plan_that_falls_short_a_difference_is_the_customers(demand_kg, expected):
    plan = plan_with(demand_kg=demand_kg, hydrogen_value_eur_kg=4, **FILLING)
    assert flows(moment_with(plan=plan), on(8)) == expected


def test_the_flows_keep_within_the_envelope():
    moment = moment_with(plan=plan_with(**FILLING))
    assert flows(moment, on(10), stored=(-100, 30)) == (30, 0)
    assert flows(moment, on(10), delivered=(0, 50)) == (150, 0)
    assert flows(moment, on(10), delivered=(230, 300)) == (0, 30)


@pytest.mark.parametrize(("load_mw", "expected"), [(4, (200, 80)), (9.89, (200, 80)), (9.91, (120, 0)), (10, (120, 0))])
def test_until_the_load_is_within_one_percent_the_steady_flow_comes_from_the_tank(load_mw, expected):
    assert flows(owing_80(load_mw=load_mw), on(10), delivered=(80, math.inf)) == expected


@pytest.mark.parametrize(("load_mw", "expected"), [(7, (60, 0)), (6.9, (200, 140))])
def test_a_rising_load_that_already_covers_the_steady_flow_needs_no_help_from_the_tank(load_mw, expected):
    moment = owing_80({"storage_in_kg": 60, "delivered_kg": 140}, load_mw=load_mw)
    assert flows(moment, on(10), stored=(-200, 1000), delivered=(80, math.inf)) == expected


def test_a_customer_who_is_owed_no_steady_flow_is_not_served_from_the_tank_during_a_ramp():
    assert flows(moment_with(plan=plan_with(**FILLING), stack=stack_with(load_mw=4)), on(10)) == (120, 0)


@pytest.mark.parametrize(
    ("most_drawn", "load_mw", "expected"), [(80, 6, (200, 80)), (79, 6, (40, 0)), (79, 3, (0, 20))]
)
def test_a_tank_that_cannot_give_the_whole_flow_goes_by_what_is_really_made(most_drawn, load_mw, expected):
    assert flows(owing_80(load_mw=load_mw), on(10), stored=(-most_drawn, 1000), delivered=(80, math.inf)) == expected


@pytest.mark.parametrize(("minutes", "expected"), [(1.9, (200, 80)), (2, (40, 0))])
def test_after_two_minutes_without_progress_the_flows_are_those_of_the_measured_load(minutes, expected):
    assert flows(owing_80(load_mw=6, astray_minutes=minutes), on(10), delivered=(80, math.inf)) == expected


@pytest.mark.parametrize(("minutes", "owed", "expected"), [(1, 0, (0, 100)), (2, 0, (0, 0)), (2, 120, (0, 40))])
def test_beside_a_stalled_load_only_what_is_owed_is_drawn(minutes, owed, expected):
    plan = plan_with(storage_out_kg=100, delivered_kg=300)
    moment = moment_with(plan=plan, stack=stack_with(load_mw=4, astray_minutes=minutes))
    assert flows(moment, on(10), delivered=(owed, math.inf)) == expected


def test_a_load_that_has_stalled_above_its_setpoint_does_not_stop_a_planned_draw():
    plan = plan_with(storage_out_kg=100, delivered_kg=300)
    assert flows(moment_with(plan=plan, stack=stack_with(load_mw=8, astray_minutes=2)), on(4)) == (0, 100)


@pytest.mark.parametrize(
    ("most_taken", "room", "expected"), [(199, 40, (120, 80)), (199, 39, (0, 80)), (200, 40, (0, 80))]
)
def test_a_falling_load_goes_into_the_tank_if_the_customer_could_get_too_much_and_there_is_room(
    most_taken, room, expected
):
    moment = owing_80(STANDING_BY | {"storage_out_kg": 80, "delivered_kg": 80}, load_mw=6, reports="on")
    assert flows(moment, STANDBY, stored=(-100, room), delivered=(80, most_taken)) == expected


@pytest.mark.parametrize(("minutes", "expected"), [(1, (120, 0)), (2, (0, 80))])
def test_a_state_that_is_reported_without_a_load_counts_only_once_it_has_stalled(minutes, expected):
    assert flows(owing_80(reports="standby", astray_minutes=minutes), on(10), delivered=(80, math.inf)) == expected


@pytest.mark.parametrize(
    ("planned", "load_mw", "expected"),
    [((150, 60), 10, (150, 60)), ((200, 100), 6, (120, 20)), ((100, 130), 10, (70, 100))],
)
def test_the_tank_is_filled_and_drawn_at_once_as_planned_within_what_is_made_and_its_outflow(
    planned, load_mw, expected
):
    plan = plan_with(storage_in_kg=planned[0], storage_out_kg=planned[1])
    assert flows(moment_with(plan=plan), on(load_mw)) == expected


@pytest.mark.parametrize(("powered", "expected"), [(200, (150, 60)), (120, (120, 30)), (40, (40, 0)), (-40, (0, 0))])
def test_what_the_compressor_has_no_power_for_goes_straight_to_the_customer(powered, expected):
    config = config_with(compressor={"outlet_pressure_bar": 200})
    moment = moment_with(config, plan_with(storage_in_kg=150, storage_out_kg=60))
    assert flows(moment, on(10), power_mw=10 + config.plant.compressor.power_mw(powered)) == approx(expected)


def test_the_plant_is_expected_at_its_setpoint_unless_its_load_has_stalled():
    moments = [moment_with(stack=stack_with(load_mw=4, astray_minutes=minutes)) for minutes in (1, 2)]
    assert [expected_point(moment, on(10)) for moment in moments] == [on(10), on(4)]
