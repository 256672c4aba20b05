"""The whole decision of one moment, and its cause. A MWh in the stack is worth EUR 60."""

import pytest
from pytest import approx

from model import State
from model.days import MINUTE
from scheduler.control.cause import Cause
from scheduler.control.dispatch.decide import decide
from scheduler.control.dispatch.lull import Lull
from scheduler.control.supervise.spell import Spell
from tests.support.moments import (
    NOW,
    SECOND,
    STANDING_BY,
    STRICT,
    SWITCHED_OFF,
    config_with,
    hold,
    moment_with,
    outage,
    plan_with,
    running_at,
    sparing,
    stack_with,
)
from tests.support.round_plant import START


def decided(*arguments, **moment):
    command = decide(moment_with(*arguments, **moment)).command
    return command.point.state, approx(command.point.electrolyzer_mw), command.cause


def test_a_plant_on_its_plan_is_asked_for_the_step_without_a_cause():
    assert decided() == ("on", 10, None)
    assert decided(plan=plan_with(**running_at(6))) == ("on", 6, None)
    assert decided(plan=plan_with(**STANDING_BY)) == ("standby", 0.5, None)
    assert decided(plan=plan_with(**SWITCHED_OFF)) == ("off", 0, None)


@pytest.mark.parametrize(
    ("price", "wind_mw", "load_mw", "cause"),
    [
        (49.99, 12, 6, None),
        (50, 12, 6, None),
        (50.01, 12, 3, Cause.GIVING_BACK),
        (55, 14.5, 5.5, Cause.GIVING_BACK),
        (69.99, 15.5, 6.5, Cause.TAKING_UP),
        (70, 17, 6, None),
        (70.01, 17, 6, None),
    ],
)
def test_the_load_follows_the_wind_only_where_that_gains_after_the_spread(price, wind_mw, load_mw, cause):
    assert decided(plan=plan_with(price_eur_mwh=price, **running_at(6)), wind_mw=wind_mw) == ("on", load_mw, cause)


def test_the_best_load_may_lie_where_the_plant_would_begin_to_import():
    config = config_with(grid={"import_limit_mw": 10, "import_tariff_eur_mwh": 30})
    assert decided(config, plan_with(provisional=True), wind_mw=6) == ("on", 6, Cause.GIVING_BACK)


def test_the_best_load_may_lie_where_the_curve_bends():
    """Up to 8 MW a MWh makes 20 kg, and beyond that 10."""
    config = config_with(electrolyzer={"production_curve": [[2, 40], [8, 160], [10, 180]]})
    assert decided(config, wind_mw=11) == ("on", 8, Cause.GIVING_BACK)


@pytest.mark.parametrize(
    ("sections", "moment", "expected"),
    [
        ({}, {"wind_mw": 6}, ("on", 6, Cause.SUPPLY)),
        ({}, {"wind_mw": 1}, ("standby", 0.5, Cause.SUPPLY)),
        ({}, {"instruction": outage(7)}, ("on", 7, Cause.DERATED)),
        ({}, {"instruction": outage(7), "wind_mw": 6}, ("on", 6, Cause.SUPPLY)),
        ({}, {"instruction": outage()}, ("off", 0, Cause.OUTAGE)),
        ({}, {"instruction": hold(load_mw=4)}, ("on", 4, Cause.HELD)),
        ({}, {"instruction": hold(load_mw=8), "wind_mw": 6}, ("on", 6, Cause.SUPPLY)),
        ({}, {"plan": None}, ("standby", 0.5, Cause.NO_PLAN)),
        ({}, {"is_brimful": True}, ("standby", 0.5, Cause.TANK_FULL)),
        ({"hydrogen": {"max_delivery_kg_h": 100}}, {"level_kg": 990}, ("on", 6, Cause.NO_OUTLET)),
    ],
)
def test_the_cause_is_the_rule_that_binds(sections, moment, expected):
    assert decided(config_with(**sections), **moment) == expected


def test_a_hold_outranks_the_matching():
    short = {"wind_mw": 4, "balance": sparing(1)}
    assert decided(config_with(**STRICT), **short) == ("on", 6, Cause.MATCHING)
    assert decided(config_with(**STRICT), instruction=hold(load_mw=9), **short) == ("on", 9, Cause.HELD)


def test_what_is_owed_is_the_cause_only_of_a_load_that_it_holds_up():
    config = config_with(hydrogen={"min_delivery_kg_h": 140})
    loads = [decided(config, plan_with(**running_at(mw)), level_kg=0) for mw in (6, 7, 7.5)]
    assert loads == [("on", 7, Cause.OWED), ("on", 7, Cause.OWED), ("on", 7.5, None)]


def test_a_derating_that_the_load_does_not_reach_is_no_cause():
    assert decided(plan=plan_with(**running_at(6)), instruction=outage(6.5)) == ("on", 6, None)


def test_an_order_is_named_even_when_the_plan_agrees_with_it():
    assert decided(plan=plan_with(**SWITCHED_OFF), instruction=outage()) == ("off", 0, Cause.OUTAGE)
    assert decided(instruction=hold(state="on")) == ("on", 10, Cause.HELD)


def test_a_plant_that_stands_by_as_planned_is_not_limited_by_a_calm():
    assert decided(plan=plan_with(**STANDING_BY), wind_mw=0) == ("standby", 0.5, None)


def test_where_power_is_short_the_load_gives_way_before_the_compressor():
    config = config_with(compressor={"outlet_pressure_bar": 200})
    decision = decide(moment_with(config, plan_with(storage_in_kg=100, delivered_kg=100), wind_mw=8))
    point = decision.command.point
    assert (point.storage_in_kg_h, decision.command.cause) == (approx(100), Cause.SUPPLY)
    assert point.electrolyzer_mw == approx(8 - config.plant.compressor.power_mw(100))


def test_the_expected_flows_have_the_limited_wind_and_a_stalled_load():
    stack = stack_with(load_mw=4, astray_minutes=2)
    flows = decide(moment_with(config_with(grid={"export_limit_mw": 3}), stack=stack)).flows
    assert (flows.electrolyzer_mw, flows.generated_mw, flows.made_kg_h) == approx((4, 6.9, 80))


@pytest.mark.parametrize(
    ("step", "moment", "limit_mw"),
    [
        ({}, {"wind_mw": 6}, 7),
        ({}, {"wind_mw": 6, "lull": Lull(is_stopped=True, low_at=NOW - MINUTE)}, 4),
        ({}, {"wind_mw": 15}, 10),
        ({}, {"wind_mw": 6, "is_brimful": True}, 0),
        (STANDING_BY, {"wind_mw": 1}, 0),
    ],
)
def test_a_curtailed_farm_gets_room_to_show_more_only_while_the_load_lacks_power(step, moment, limit_mw):
    plan = plan_with(price_eur_mwh=-20, provisional=True, **step)
    assert decide(moment_with(plan=plan, **moment)).command.limits.wind_mw == approx(limit_mw)


@pytest.mark.parametrize(
    ("step", "moment", "stops"),
    [
        ({}, {"wind_mw": 1}, (NOW,)),
        ({}, {"wind_mw": 6}, ()),
        ({"wind_mw": 1}, {}, ()),
        ({}, {"wind_mw": 6, "is_brimful": True}, ()),
        ({"cold_start": True}, {"wind_mw": 1, "stack": stack_with("off")}, ()),
        (STANDING_BY, {"wind_mw": 1}, ()),
    ],
)
def test_a_lull_is_a_warm_stack_that_stops_for_lack_of_measured_power(step, moment, stops):
    lull = decide(moment_with(plan=plan_with(**step), **moment)).lull
    assert (lull.is_stopped, lull.stops) == (bool(stops), stops)


@pytest.mark.parametrize(("minutes", "state", "cause"), [(2, "standby", Cause.LULL), (3, "on", None)])
def test_production_resumes_once_the_wind_has_lasted(minutes, state, cause):
    lull = Lull(is_stopped=True, low_at=NOW - minutes * MINUTE)
    decision = decide(moment_with(wind_mw=15, lull=lull, stack=stack_with("standby")))
    assert (decision.command.point.state, decision.command.cause) == (state, cause)
    assert decision.lull.is_stopped == (state != "on")


@pytest.mark.parametrize(
    ("step", "last_at", "since"),
    [
        (STANDING_BY, START - SECOND, START),
        (STANDING_BY, START, START),
        (STANDING_BY, START + SECOND, NOW),
        ({}, START - SECOND, NOW),
    ],
)
def test_a_planned_change_at_the_first_tick_of_its_step_counts_from_the_steps_start(step, last_at, since):
    stack = decide(moment_with(plan=plan_with(**step), wind_mw=1, last_at=last_at)).stack
    assert (stack.commanded, stack.supervisor.since) == (Spell(State.STANDBY, since, previous=State.ON), since)
