"""The constraints that each rule gives by itself."""

import math

import pytest
from pytest import approx

from model import State
from model.days import HOUR, MINUTE
from scheduler.control.cause import Cause
from scheduler.control.dispatch.envelope import Bound, Only, Quantity
from scheduler.control.dispatch.lull import Lull
from scheduler.control.dispatch.rules import electrolyzer, hydrogen, power
from tests.support.moments import (
    NOW,
    SECOND,
    STRICT,
    config_with,
    hold,
    moment_with,
    outage,
    plan_with,
    sparing,
    stack_with,
)
from tests.support.round_plant import START

NOT_ON = {State.OFF, State.STANDBY, State.STARTING}
MUST_RUN = Only(Cause.OWED, {State.ON})
EVENING = NOW + 21 * HOUR


def given(rule, *arguments, **moment):
    return list(rule(moment_with(*arguments, **moment)))


def owed_kg_h(*arguments, **moment):
    bounds = [each for each in given(hydrogen.what_the_customer_is_owed, *arguments, **moment) if each != MUST_RUN]
    assert all((cause, quantity) == (Cause.OWED, Quantity.DELIVERED_KG_H) for cause, quantity, *_ in bounds)
    return bounds[0].low if bounds else None


def must_run(*arguments, flow_kg_h=50, **moment):
    config = config_with(hydrogen={"min_delivery_kg_h": flow_kg_h})
    return MUST_RUN in given(hydrogen.what_the_customer_is_owed, config, *arguments, **moment)


def due_kg_h(demand_kg=1200, planned_kg_h=50, customer_terms=None, outflow_kg_h=100, **moment):
    """At half past nine in the evening, with 900 kg delivered: two whole hours follow this step."""
    terms = {"min_daily_demand_kg": demand_kg} | (customer_terms or {})
    config = config_with(hydrogen=terms, storage={"max_outflow_kg_h": outflow_kg_h})
    plan = plan_with(demand_kg=demand_kg, delivered_kg=planned_kg_h)
    return owed_kg_h(config, plan, **{"now": EVENING, "delivered_kg": 900} | moment)


def test_an_outage_leaves_only_off_and_a_derating_bounds_the_load():
    assert given(electrolyzer.outage) == []
    assert given(electrolyzer.outage, instruction=outage()) == [Only(Cause.OUTAGE, {State.OFF})]
    assert given(electrolyzer.outage, instruction=outage(1)) == [Bound(Cause.DERATED, Quantity.LOAD_MW, high=1)]


@pytest.mark.parametrize(
    ("step", "moment", "expected"),
    [
        ({"cold_start": True}, {}, Only(Cause.WARMING_UP, {State.OFF, State.STARTING})),
        ({"state": State.STARTING}, {}, Only(Cause.WARMING_UP, {State.OFF, State.STARTING})),
        ({}, {}, Only(Cause.NO_START_PLANNED, {State.OFF})),
        ({"state": State.STANDBY}, {}, Only(Cause.NO_START_PLANNED, {State.OFF})),
        (None, {}, Only(Cause.NO_START_PLANNED, {State.OFF})),
        ({"cold_start": True}, {"is_brimful": True}, Only(Cause.TANK_FULL, {State.OFF})),
        ({"cold_start": True}, {"wind_mw": 2.5}, Only(Cause.LULL, {State.OFF})),
    ],
)
def test_a_stack_that_is_off_starts_only_as_planned_with_room_in_the_tank_and_a_steady_wind(step, moment, expected):
    config = config_with(electrolyzer={"cold_start_minutes": 20})
    plan = None if step is None else plan_with(**step)
    assert given(electrolyzer.state_machine, config, plan, stack=stack_with("off"), **moment) == [expected]


def test_a_stack_without_standby_is_never_asked_for_it():
    rules = given(electrolyzer.state_machine, config_with(electrolyzer={"states": "on-off"}))
    assert rules[1:] == [Only(Cause.NO_STANDBY, {State.OFF, State.STARTING, State.ON})]


def test_nothing_is_made_without_a_plan():
    assert given(electrolyzer.no_production_without_a_plan) == []
    assert given(electrolyzer.no_production_without_a_plan, plan=None) == [Only(Cause.NO_PLAN, NOT_ON)]


def test_a_hold_fixes_the_state_and_any_load_that_it_names():
    assert given(electrolyzer.hold) == []
    assert given(electrolyzer.hold, instruction=hold(state="off")) == [Only(Cause.HELD, {State.OFF})]
    at_six = [Only(Cause.HELD, {State.ON}), Bound(Cause.HELD, Quantity.LOAD_MW, 6, 6)]
    assert given(electrolyzer.hold, instruction=hold(load_mw=6)) == at_six


@pytest.mark.parametrize(
    ("state", "minutes", "binds"),
    [
        *(("on", minutes, True) for minutes in (0, 19.9)),
        *(("on", minutes, False) for minutes in (20, 21, -1, None)),
        *((state, 1, False) for state in ("standby", "off")),
    ],
)
def test_the_minimum_on_time_binds_from_the_start_of_a_spell_until_it_is_up(state, minutes, binds):
    stack = stack_with(state, since=None if minutes is None else NOW - minutes * MINUTE)
    rules = given(electrolyzer.minimum_on_time, config_with(electrolyzer={"min_on_minutes": 20}), stack=stack)
    assert rules == ([Only(Cause.MINIMUM_ON_TIME, {State.ON})] if binds else [])


def test_the_supply_is_the_generation_and_the_import_limit():
    rules = given(power.supply, config_with(grid={"import_limit_mw": 3}), wind_mw=4)
    assert rules == [Bound(Cause.SUPPLY, Quantity.CONSUMPTION_MW, high=7)]


@pytest.mark.parametrize(
    ("wind_mw", "is_stopped", "waits"), [(9, True, True), (2, True, True), (1.9, True, False), (9, False, False)]
)
def test_power_that_is_back_after_a_stop_must_show_that_it_will_last(wind_mw, is_stopped, waits):
    rules = given(power.lull, wind_mw=wind_mw, lull=Lull(is_stopped=is_stopped, low_at=NOW - MINUTE))
    assert rules == ([Only(Cause.LULL, NOT_ON)] if waits else [])


def test_only_strict_matching_bounds_the_load():
    assert given(power.matching) == []
    rules = given(power.matching, config_with(**STRICT), wind_mw=4, balance=sparing(1))
    assert rules == [Bound(Cause.MATCHING, Quantity.LOAD_MW, high=approx(6))]


@pytest.mark.parametrize(
    ("terms", "most_kg_h"),
    [
        ({}, math.inf),
        ({"max_delivery_kg_h": 150}, 150),
        ({"delivery_hours": [6, 18]}, 0),
        ({"max_daily_delivery_kg": 160.25}, 120.5),
        ({"max_daily_delivery_kg": 90}, 0),
        ({"max_daily_delivery_kg": 600, "min_delivery_kg_h": 10}, 540),
        ({"max_daily_delivery_kg": 240, "min_delivery_kg_h": 10}, 10),
    ],
)
def test_the_customer_takes_up_to_its_limits_with_the_steady_flow_of_the_later_hours_kept_free(terms, most_kg_h):
    """100 kg are delivered, half an hour of the step is left, and 23 hours follow it."""
    rules = given(hydrogen.what_the_customer_takes, config_with(hydrogen=terms))
    assert rules == [Bound(Cause.NO_OUTLET, Quantity.DELIVERED_KG_H, 0, most_kg_h)]


@pytest.mark.parametrize(
    ("level_kg", "seconds_left", "low", "high"),
    [
        (499.75, 1800, -100, 1000.5),
        (2.25, 1800, -67.5, 1995.5),
        (1, 60, -60, 59_940),
        (999.5, 30, -100, 60),
        (1000.5, 30, -100, -30),
        (1010, 1800, -100, -20),
    ],
)
def test_the_tank_gives_what_lasts_through_the_setpoint_and_takes_what_fits_within_the_step(
    level_kg, seconds_left, low, high
):
    drawn, filled = given(hydrogen.tank, level_kg=level_kg, now=START + HOUR - seconds_left * SECOND)
    assert drawn == Bound(Cause.NO_OUTLET, Quantity.STORED_KG_H, low=approx(low))
    assert filled == Bound(Cause.NO_OUTLET, Quantity.STORED_KG_H, high=approx(high))


def test_a_brimful_tank_stops_production_and_is_let_down_by_four_percent():
    stop, _, filled = given(hydrogen.tank, level_kg=1000, is_brimful=True)
    assert (stop, filled.high) == (Only(Cause.TANK_FULL, NOT_ON), -80)


def test_the_steady_flow_is_owed_with_or_without_a_plan():
    config = config_with(hydrogen={"min_delivery_kg_h": 0.5})
    assert [owed_kg_h(), owed_kg_h(plan=None), owed_kg_h(config), owed_kg_h(config, None)] == [None, None, 0.5, 0.5]


def test_the_stack_must_make_a_steady_flow_that_the_tank_cannot_give_through_the_setpoint():
    """Two minutes of 50 kg/h are 1.667 kg."""
    assert [kg for kg in (0, 1.65, 1.66, 500) if must_run(level_kg=kg)] == [0, 1.65]
    assert [kg_h for kg_h in (0, 100, 101) if must_run(flow_kg_h=kg_h)] == [101]
    assert not must_run(None, level_kg=0)


def test_the_steady_flow_is_made_only_while_that_costs_less_than_its_price_and_the_penalty():
    """50 kg/h at 3 + 50 EUR/kg are 2650 EUR/h, and take 2 MW more than standby."""
    plans = [plan_with(price_eur_mwh=price, provisional=True) for price in (1324, 1325, 1326)]
    assert [must_run(plan, level_kg=0) for plan in plans] == [True, False, False]


def test_making_the_steady_flow_goes_on_to_the_end_of_the_step():
    times = (NOW - SECOND, START, START - SECOND)
    assert [must_run(last_cause=Cause.OWED, last_at=at) for at in times] == [True, True, False]
    assert not any(must_run(last_cause=cause) for cause in (Cause.HELD, Cause.SUPPLY))
    assert not must_run(flow_kg_h=0, last_cause=Cause.OWED)


def test_demand_is_due_that_neither_the_tank_nor_the_plan_can_deliver_in_the_later_hours():
    assert due_kg_h() == 200  # 300 kg are open, and the tank gives 200.
    assert due_kg_h(delivered_kg=999.75) == 0.5
    assert due_kg_h(delivered_kg=1000) is None
    assert due_kg_h(planned_kg_h=130) == 80
    assert due_kg_h(customer_terms={"max_delivery_kg_h": 60}) == 360
    assert due_kg_h(now=EVENING - HOUR, delivered_kg=800) == 200


def test_what_the_plan_does_not_expect_to_deliver_is_not_due():
    assert due_kg_h(demand_kg=1250) == 200


def test_with_a_meter_the_tank_must_finish_an_hour_early():
    """150 of the 300 kg can wait. A tenth of the 200 kg/h that are made comes on top."""
    assert due_kg_h(outflow_kg_h=150, is_metered=True) == approx(320)


def test_a_customer_who_has_lately_taken_less_is_allowed_22_hours_in_24_for_the_demand():
    """Of the 211 kg that are open, an hour's worth can wait: 50.5 kg, or 101 if only half the day has deliveries."""
    slow = {"demand_kg": 1111, "customer": {"took_less_at": START}, "outflow_kg_h": 150}
    assert due_kg_h(is_metered=True, **slow) == approx(321 + 20)
    assert due_kg_h(is_metered=True, customer_terms={"delivery_hours": [12, 24]}, **slow) == approx(220 + 20)
    assert due_kg_h(is_metered=True, **slow | {"outflow_kg_h": 40}) == approx(342 + 20)
    assert due_kg_h(**slow) is None


@pytest.mark.parametrize(
    ("delivered_kg", "is_metered", "load_mw", "least_kg_h"),
    [(100, True, None, 50), (99.9, True, None, 70), (100.1, True, None, 70), (90, True, 5, 60), (90, False, None, 50)],
)
def test_once_the_meter_has_departed_from_the_plan_a_tenth_of_the_production_is_offered_on_top(
    delivered_kg, is_metered, load_mw, least_kg_h
):
    config = config_with(hydrogen={"min_delivery_kg_h": 50})
    stack = stack_with(load_mw=load_mw)
    assert owed_kg_h(config, delivered_kg=delivered_kg, is_metered=is_metered, stack=stack) == approx(least_kg_h)


def test_a_meter_at_zero_has_not_departed_from_the_plan_at_midnight_or_without_one():
    config = config_with(hydrogen={"min_delivery_kg_h": 50})
    assert owed_kg_h(config, now=START, delivered_kg=0, is_metered=True) == 50
    assert owed_kg_h(config, None, delivered_kg=0, is_metered=True) == 50
