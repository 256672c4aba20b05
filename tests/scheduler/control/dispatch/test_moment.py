"""What a decision is told of the plan, the power and the day's hydrogen."""

import math

import pytest
from pytest import approx

from model import State
from model.days import HOUR, MINUTE, QUARTER_HOUR
from model.physics.operating_point import OperatingPoint
from model.schedule.overrides import Demand
from model.series import Series
from scheduler.control.dispatch.lull import Lull
from scheduler.control.record.balance import Balance
from tests.support.moments import NOW, SECOND, STRICT, config_with, hold, moment_with, on, outage, plan_with, sparing
from tests.support.round_plant import START

HOURLY = {"mode": "strict", "hourly_from": "2026-01-01"}
AT_LIMIT = {"is_at_limit": True}


def test_the_planned_point_is_the_steps_or_else_the_safe_state():
    assert moment_with().planned == on(10)
    assert moment_with(plan=None).planned == OperatingPoint(State.STANDBY, 0.5)
    assert moment_with(config_with(setpoint={"safe_state": "off"}), None).planned == OperatingPoint(State.OFF, 0)


def test_hydrogen_is_worth_the_plans_value_or_else_its_price():
    plans = [plan_with(hydrogen_value_eur_kg=value) for value in (5, 0, None)]
    assert [moment_with(plan=plan).value_eur_kg for plan in (*plans, None)] == [5, 0, 3, 3]


def test_without_a_plan_a_step_lasts_as_long_as_the_setpoint():
    assert (moment_with().step_end, moment_with(plan=None).step_end) == (START + HOUR, NOW + 2 * MINUTE)


@pytest.mark.parametrize(("seconds_left", "catch_up_seconds"), [(1800, 1800), (61, 61), (60, 60), (6, 60)])
def test_what_is_behind_is_made_good_over_the_rest_of_the_step_but_in_no_less_than_a_minute(
    seconds_left, catch_up_seconds
):
    moment = moment_with(now=START + HOUR - seconds_left * SECOND)
    assert (moment.hours_left, moment.catch_up_hours) == approx((seconds_left / 3600, catch_up_seconds / 3600))


def test_the_power_is_as_planned_only_under_a_plan_and_to_within_the_tolerance():
    assert [mw for mw in (14.999, 15, 15.00005, 15.001) if moment_with(wind_mw=mw).is_power_as_planned] == [
        15,
        15.00005,
    ]
    assert not moment_with(plan=None).is_power_as_planned


def test_without_strict_matching_the_stack_may_use_anything():
    assert moment_with(wind_mw=4).matched_mw == math.inf


@pytest.mark.parametrize(("spare_mwh", "matched_mw"), [(1.25, 6.5), (0, 4), (-1, 2)])
def test_the_matching_allows_the_generation_and_what_the_balance_can_spare_within_the_step(spare_mwh, matched_mw):
    assert moment_with(config_with(**STRICT), wind_mw=4, balance=sparing(spare_mwh)).matched_mw == approx(matched_mw)


@pytest.mark.parametrize(("spare_mwh", "matched_mw"), [(0, 10), (4, 12)])
def test_on_the_power_that_was_expected_the_matching_allows_at_least_the_planned_load(spare_mwh, matched_mw):
    moment = moment_with(config_with(**STRICT), plan_with(wind_mw=4), balance=sparing(spare_mwh))
    assert moment.matched_mw == approx(matched_mw)


@pytest.mark.parametrize(("prices", "matched_mw"), [([30, 10, 30, 10], 10), ([10, 30, 10, 34], 6), (None, 6)])
def test_hourly_matching_is_waived_by_the_mean_of_the_whole_hours_published_prices(prices, matched_mw):
    """The month can spare 3 MWh, and the hour 1."""
    moment = moment_with(
        config_with(**STRICT | {"rfnbo": HOURLY}),
        wind_mw=4,
        balance=Balance(month_mwh=-548, hour_mwh=1),
        inputs={"prices_eur_mwh": prices and Series.of(START, QUARTER_HOUR, [*prices, 99, 99, 99, 99])},
    )
    assert moment.matched_mw == approx(matched_mw)


@pytest.mark.parametrize(("connection", "matched_mw"), [("ppa", 3), ("direct", 4)])
def test_under_a_ppa_only_what_can_be_exported_is_matched(connection, matched_mw):
    config = config_with(grid={"connection": connection, "import_limit_mw": 10, "export_limit_mw": 3}, rfnbo=HOURLY)
    assert moment_with(config, wind_mw=4).matched_mw == matched_mw


@pytest.mark.parametrize(("held", "usable_mw"), [(None, 6), ("standby", 6), ("off", 6), ("on", 14)])
def test_only_a_hold_at_on_may_use_power_that_is_not_matched(held, usable_mw):
    moment = moment_with(config_with(**STRICT), wind_mw=4, balance=sparing(1), instruction=held and hold(state=held))
    assert moment.usable_mw == approx(usable_mw)


def test_the_lull_takes_in_the_present_reading():
    lulls = [moment_with(wind_mw=mw).lull for mw in (1.9, 2, 3)]
    assert lulls == [Lull(low_at=NOW, too_low_at=NOW), Lull(low_at=NOW), Lull()]


def test_a_lull_is_forgotten_when_nothing_is_measured():
    assert moment_with(plan=plan_with(wind_mw=1), lull=Lull(is_stopped=True, low_at=START)).lull == Lull()


def test_grid_power_counts_against_a_lull_only_as_far_as_it_is_matched():
    config = config_with(**STRICT)
    assert [moment_with(config, wind_mw=1, balance=sparing(mwh)).lull.low_at for mwh in (0.75, 1.25)] == [NOW, None]


@pytest.mark.parametrize(("wind_mw", "planned_mw", "low_at"), [(2.5, 15, NOW), (3, 15, None), (3, 1, None)])
def test_a_reading_at_our_own_limit_proves_only_itself(wind_mw, planned_mw, low_at):
    assert moment_with(plan=plan_with(wind_mw=planned_mw), wind_mw=wind_mw, wind=AT_LIMIT).lull == Lull(low_at=low_at)


@pytest.mark.parametrize(
    ("export_mw", "wind", "low_at"), [(2.9, AT_LIMIT, None), (3, AT_LIMIT, NOW), (4, AT_LIMIT, NOW), (2.9, {}, NOW)]
)
def test_a_reading_at_an_export_limit_too_low_to_end_a_lull_says_nothing(export_mw, wind, low_at):
    assert moment_with(config_with(grid={"export_limit_mw": export_mw}), wind_mw=2.5, wind=wind).lull.low_at == low_at


@pytest.mark.parametrize(("delivered_kg", "open_kg"), [(None, 300), (0, 300), (120, 180), (301, 0)])
def test_the_open_demand_is_what_is_not_known_to_be_delivered(delivered_kg, open_kg):
    config = config_with(hydrogen={"min_daily_demand_kg": 300})
    assert moment_with(config, delivered_kg=delivered_kg).open_demand_kg == open_kg


def test_the_operators_demand_takes_the_place_of_the_configured_one():
    assert moment_with(instruction=Demand(day=START.date(), demand_kg=450)).open_demand_kg == 350


def test_the_planned_shortfall_is_the_demand_beyond_the_plans_4800_kg():
    plans = [plan_with(demand_kg=kg) for kg in (4700, 4800, 10_000)]
    assert [moment_with(plan=plan).planned_shortfall_kg for plan in (*plans, None)] == [0, 0, 5200, 0]


@pytest.mark.parametrize(("hour", "flow_kg_h", "later_hours"), [(0, 0, 12), (6, 50, 11), (17, 50, 0), (18, 0, 0)])
def test_the_steady_flow_and_the_hours_to_come_follow_the_delivery_hours(hour, flow_kg_h, later_hours):
    config = config_with(hydrogen={"min_delivery_kg_h": 50, "delivery_hours": [6, 18]})
    moment = moment_with(config, now=NOW + hour * HOUR)
    assert (moment.steady_flow_kg_h, moment.later_delivery_hours) == (flow_kg_h, later_hours)


def test_the_slot_has_the_plans_prices_and_position_with_the_measured_power():
    plan = plan_with(solar_mw=2, credit_eur_mwh=7)
    slot = moment_with(config_with(solar={"capacity_mw": 5}), plan, wind_mw=9, instruction=outage(6)).slot
    assert (slot.price_eur_mwh, slot.credit_eur_mwh, slot.committed_export_mw) == (40, 7, 5)
    assert (slot.wind_mw, slot.solar_mw, slot.available_mw) == (9, 2, 6)
    assert slot.start == NOW < slot.end < NOW + SECOND


def test_without_a_plan_the_slot_has_no_price_power_or_position():
    slot = moment_with(plan=None).slot
    assert (slot.price_eur_mwh, slot.credit_eur_mwh, slot.generation_mw, slot.committed_export_mw) == (0, 0, 0, None)


@pytest.mark.parametrize(
    ("wind", "planned_mw", "forecast_mw", "wind_mw"),
    [(AT_LIMIT, 1, 8, 8), (AT_LIMIT, 9, 8, 9), (AT_LIMIT, 0, None, 0.5), ({}, 1, 8, 0.5)],
)
def test_behind_our_own_limit_the_wind_is_the_most_of_the_reading_the_plan_and_the_forecast(
    wind, planned_mw, forecast_mw, wind_mw
):
    forecasts = {"wind": Series.of(START, HOUR, [forecast_mw])} if forecast_mw else {}
    moment = moment_with(plan=plan_with(wind_mw=planned_mw), wind_mw=0.5, wind=wind, inputs={"forecasts_mw": forecasts})
    assert moment.slot.wind_mw == wind_mw
