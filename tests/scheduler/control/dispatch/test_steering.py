"""The loads that keep to the position, and the choice between on and standby.

Planned at minimum load and 2 MW short of wind, at a price p: on earns 11p + 120 - 20 and standby 12.5p - 5.
Planned in standby and with 1.5 MW more: on earns 14.5p + 120 and standby 16p - 15.
So being on gains 105 - 1.5p in the first case and 135 - 1.5p in the second, and a change must gain 2.5 EUR/h.
"""

import pytest
from pytest import approx

from model.days import MINUTE
from scheduler.control.dispatch.lull import Lull
from scheduler.control.dispatch.steering import steered_loads_mw, wanted_state
from tests.support.moments import (
    NOW,
    STANDING_BY,
    SWITCHED_OFF,
    config_with,
    hold,
    moment_with,
    outage,
    plan_with,
    running_at,
    stack_with,
)
from tests.support.round_plant import START


def loads_mw(config=None, plan=None, **moment):
    loads = steered_loads_mw(moment_with(config, plan or plan_with(**running_at(6)), **moment))
    return loads.low, loads.high


def short_of_wind(price, unit=None, **moment):
    plan = plan_with(price_eur_mwh=price, **running_at(2))
    return wanted_state(moment_with(config_with(electrolyzer=unit or {}), plan, **{"wind_mw": 13} | moment))


def with_more_wind(price, **moment):
    plan = plan_with(price_eur_mwh=price, **STANDING_BY)
    return wanted_state(moment_with(plan=plan, **{"wind_mw": 16.5, "stack": stack_with("standby")} | moment))


@pytest.mark.parametrize(
    ("wind_mw", "loads"),
    [(17, (6, 8)), (12, (3, 6)), (15.011, (6, 6.011)), (14.989, (5.989, 6)), (15.009, (6, 6)), (None, (6, 6))],
)
def test_the_load_may_absorb_a_measured_difference_of_a_thousandth_of_its_capacity_or_more(wind_mw, loads):
    assert loads_mw(wind_mw=wind_mw) == approx(loads)


def test_nothing_is_steered_under_a_hold_or_unless_the_plan_and_the_stack_are_both_warm():
    assert loads_mw(wind_mw=17, instruction=hold(state="on")) == (6, 6)
    assert loads_mw(wind_mw=17, stack=stack_with("starting")) == (6, 6)
    assert loads_mw(plan=plan_with(**SWITCHED_OFF), wind_mw=17) == (0, 0)
    assert loads_mw(wind_mw=17, stack=stack_with("standby")) == (6, 8)


@pytest.mark.parametrize(
    ("level_kg", "wind_mw", "loads"), [(500, 12, (3, 6)), (499, 12, (6, 6)), (499, 14.5, (6, 6)), (0, 15.5, (6, 6.5))]
)
def test_no_load_is_given_back_while_the_tank_does_not_cover_the_open_demand(level_kg, wind_mw, loads):
    assert loads_mw(config_with(hydrogen={"min_daily_demand_kg": 600}), wind_mw=wind_mw, level_kg=level_kg) == loads


@pytest.mark.parametrize(
    ("wind_mw", "provisional", "loads"), [(15.5, False, (6, 8.5)), (15.5, True, (6, 6.5)), (14.5, False, (5.5, 6))]
)
def test_in_more_wind_the_load_may_also_take_what_the_plan_left_unsold(wind_mw, provisional, loads):
    step = running_at(6) | {"export_mw": 5.5, "compressor_mw": 1.5, "curtailed_mw": 2}
    assert loads_mw(plan=plan_with(provisional=provisional, **step), wind_mw=wind_mw) == loads


def test_the_wanted_state_is_the_operators_or_else_the_plans():
    assert wanted_state(moment_with()) == "on"
    assert wanted_state(moment_with(instruction=hold(state="off"))) == "off"
    assert wanted_state(moment_with(plan=plan_with(**STANDING_BY), instruction=hold(state="on"))) == "on"


def test_without_a_plan_a_hold_can_stop_the_stack_but_not_run_it():
    states = [wanted_state(moment_with(plan=None, instruction=hold(state=state))) for state in ("off", "on")]
    assert states == ["off", "standby"]


def test_a_change_between_on_and_standby_must_gain_a_quarter_of_a_euro_for_each_mw():
    assert [short_of_wind(price) for price in (71.6, 71.7)] == ["on", "standby"]
    assert [with_more_wind(price) for price in (88.3, 88.4)] == ["on", "standby"]


@pytest.mark.parametrize(("minute", "prices"), [(30, (79.6, 79.7)), (55, (95.6, 95.7))])
def test_a_change_must_also_pay_a_warm_start_within_the_step_or_ten_minutes(minute, prices):
    """EUR 6 are 12 EUR/h over half an hour, and 36 over ten minutes."""
    states = [short_of_wind(price, {"warm_start_cost_eur": 6}, now=START + minute * MINUTE) for price in prices]
    assert states == ["on", "standby"]


@pytest.mark.parametrize("unit", [{"states": "on-off"}, {"min_on_minutes": 30}])
def test_a_stack_without_standby_or_with_a_minimum_on_time_keeps_to_the_planned_state(unit):
    assert short_of_wind(200, unit) == "on"


def test_a_stack_stays_on_while_it_can_absorb_the_difference():
    plan = plan_with(price_eur_mwh=200, **running_at(4))
    assert [wanted_state(moment_with(plan=plan, wind_mw=mw)) for mw in (14, 13, 12.9)] == ["on", "on", "standby"]


def test_a_stack_leaves_standby_only_for_more_wind_and_if_it_can_reach_minimum_load():
    assert with_more_wind(10, wind_mw=14) == "standby"
    assert [with_more_wind(10, instruction=outage(mw)) for mw in (1.9, 2, 3)] == ["standby", "on", "on"]


def test_being_on_is_judged_at_the_best_load_that_keeps_to_the_position():
    """With 5.5 MW more, 6 MW gains 360 + 55 - 5.5p, which is 30 at 70 EUR/MWh. Derated to 2 MW, it gains 30 too.

    A warm start of EUR 15 needs 32.5. At 69 EUR/MWh they gain 35.5 and 31.5.
    """
    config = config_with(electrolyzer={"warm_start_cost_eur": 15})
    cases = [(69, None), (70, None), (69, outage(2))]
    states = [with_more_wind(price, config=config, wind_mw=20.5, instruction=derating) for price, derating in cases]
    assert states == ["on", "standby", "standby"]


def test_the_state_goes_by_the_mean_power_and_not_by_a_gust():
    assert short_of_wind(200, wind={"mean_mw": 15}) == "on"
    assert short_of_wind(200, wind_mw=17, wind={"mean_mw": 13}) == "standby"
    assert with_more_wind(10, wind={"mean_mw": 15}) == "standby"


def test_a_reading_at_our_own_limit_is_no_gust():
    assert with_more_wind(10, wind={"mean_mw": 15, "is_at_limit": True}) == "on"


@pytest.mark.parametrize(
    ("chosen_at", "minute", "state"),
    [(21, 30, "standby"), (20, 30, "on"), (19, 30, "on"), (1, 5, "standby"), (0, 5, "on")],
)
def test_a_state_that_was_chosen_within_the_step_is_kept_for_ten_minutes(chosen_at, minute, state):
    stack = stack_with("standby", since=START + chosen_at * MINUTE)
    assert short_of_wind(40, stack=stack, now=START + minute * MINUTE) == state


def test_without_a_clear_gain_the_state_stays_as_it_is_until_the_next_step():
    assert [short_of_wind(70, stack=stack_with("standby"), now=now) for now in (NOW, START)] == ["standby", "on"]


def test_standing_by_for_a_lull_is_no_reason_to_go_on_standing_by():
    assert short_of_wind(70, stack=stack_with("standby", since=NOW - MINUTE), lull=Lull(is_stopped=True)) == "on"
