"""One tick of the controller on a plan in round numbers: what it carries on, what it expects and what it publishes."""

from dataclasses import replace

import pytest

from model import PlantState, State
from model.days import DAY, HOUR, MINUTE
from model.operation.alarm import AlarmKind
from model.operation.readings import Amount, Readings
from model.physics.operating_point import OperatingPoint
from scheduler.control.controller import advance
from scheduler.control.generation import Generation
from scheduler.control.memory import Surprise
from scheduler.control.setpoint import setpoint_of
from tests.support.moments import NOW, SECOND, STANDING_BY, config_with, inputs_with, on, plan_with, report_of
from tests.support.round_plant import START


def tick(*plans, config=None, last=None, now=NOW, reports=None, inputs=None, **amounts):
    readings = Readings({name: Amount(value, now) for name, value in amounts.items()}, report_of(reports, now))
    return advance(config or config_with(), last, inputs_with(*plans, readings=readings, **inputs or {}), now)


def kinds(conditions):
    return [condition.kind for condition in conditions]


def published(control):
    return setpoint_of(config_with(), control, heartbeat=7, demo=False)


def test_a_first_tick_finds_the_plant_on_its_plan():
    control = tick(plan_with(), inputs={"recorded_balance_mwh": 12})
    assert (control.time, control.step.start, control.point, control.actual.state) == (NOW, START, on(10), "on")
    assert (control.estimate.tank.level_kg, control.inventory.delivered_today_kg, control.balance_mwh) == (500, 100, 12)
    assert (control.supervisor.mode, control.events, control.conditions) == ("on", (), ())


def test_it_is_locked_out_only_while_the_alarm_stands():
    controls = [tick(plan_with(), inputs={"locked_out": frozenset(each)}) for each in ([], [""])]
    assert [(each.is_locked_out, each.point.state) for each in controls] == [(False, "on"), (True, "off")]


def test_a_plan_that_falls_short_is_a_condition():
    assert kinds(tick(plan_with(demand_kg=6000, shortfall_kg=1200)).conditions) == [AlarmKind.DEMAND_AT_RISK]


def test_a_first_plan_says_what_to_assume_of_the_days_earlier_deliveries():
    unplanned = tick()
    assert unplanned.inventory.delivered_today_kg is None
    assert tick(plan_with(), last=unplanned.memory).inventory.delivered_today_kg == 100


@pytest.mark.parametrize(
    ("plan_id", "revised_at", "expected"),
    [
        ("day 0", NOW, (30, 5)),
        ("day -1", START, (30, 0)),
        ("other", START, (30, 0)),
        ("other", NOW, (0, 0)),
        (None, START, (0, 0)),
    ],
)
def test_a_revision_has_taken_in_all_surprises_but_a_new_days_plan_has_not_heard_of_the_tanks(
    plan_id, revised_at, expected
):
    plan = plan_with()
    memory = replace(tick(plan).memory, surprise=Surprise(plan_id=plan_id, stored_kg=30, delivered_kg=5))
    surprise = tick(replace(plan, revision=replace(plan.revision, start=revised_at)), last=memory).memory.surprise
    assert (surprise.plan_id, surprise.stored_kg, surprise.delivered_kg) == ("day 0", *expected)


@pytest.mark.parametrize(
    ("validity_seconds", "seconds", "is_a_trip"),
    [(120, 60, True), (120, 120, True), (120, 121, False), (1500, 1500, True), (1500, 1501, False)],
)
def test_off_is_no_trip_once_the_setpoint_has_expired(validity_seconds, seconds, is_a_trip):
    config = config_with(setpoint={"validity_seconds": validity_seconds})
    last = tick(plan_with(), config=config, reports="on").memory
    control = tick(plan_with(), config=config, last=last, now=NOW + seconds * SECOND, reports="off")
    assert (kinds(control.events), control.is_locked_out) == ([AlarmKind.TRIP] * is_a_trip, False)


@pytest.mark.parametrize(
    ("states", "wind", "is_a_trip"),
    [
        ("on-off", {"wind_mw": 2.9}, False),
        ("on-off", {"wind_mw": 3}, True),
        ("on-off", {"wind_mw": 9}, True),
        ("on-off", {}, True),
        ("on-off-standby", {"wind_mw": 1}, True),
    ],
)
def test_off_is_no_trip_in_a_measured_lull_of_a_plant_without_standby(states, wind, is_a_trip):
    config = config_with(electrolyzer={"states": states})
    last = tick(plan_with(), config=config, reports="on").memory
    control = tick(plan_with(), config=config, last=last, now=NOW + MINUTE, reports="off", **wind)
    assert kinds(control.events) == [AlarmKind.TRIP] * is_a_trip


def test_a_load_that_does_not_follow_is_a_condition_and_its_report_is_then_the_actual_state():
    config = config_with(setpoint={"validity_seconds": 180})
    control, found = tick(plan_with()), []
    for minute in (1, 4, 7):
        now = NOW + minute * MINUTE
        control = tick(plan_with(), config=config, last=control.memory, now=now, reports="standby", electrolyzer_mw=0.5)
        found.append((control.actual.state, kinds(control.conditions)))
    assert found == [("on", []), ("on", []), ("standby", [AlarmKind.LOAD_NOT_FOLLOWED])]


def test_a_planned_change_counts_from_its_step_if_the_last_tick_came_before_that():
    last = tick(plan_with(), now=START + DAY - SECOND).memory
    control = tick(plan_with(), plan_with(day=1, **STANDING_BY), last=last, now=START + DAY + SECOND)
    assert (control.actual.state, control.actual.since) == ("standby", START + DAY)


def test_the_next_step_begins_as_planned_if_nothing_has_departed():
    plan = plan_with(storage_in_kg=40, delivered_kg=160, initial=PlantState(460, State.ON, minutes_in_state=15))
    assert tick(plan).at_step_end(config_with().plant) == PlantState(500, State.ON, 75, delivered_today_kg=160)


@pytest.mark.parametrize(
    ("level_kg", "ends_kg"), [(480.009, 500), (479.991, 500), (480.0114, 500.011), (479.9886, 499.989), (980, 1000)]
)
def test_the_next_step_begins_with_a_departure_to_the_gram_unless_that_is_under_ten_grams(level_kg, ends_kg):
    control = tick(plan_with(storage_in_kg=40, delivered_kg=160))
    estimate = replace(control.estimate, tank=replace(control.estimate.tank, level_kg=level_kg))
    control = replace(control, memory=replace(control.memory, estimate=estimate))
    assert control.at_step_end(config_with().plant).storage_kg == ends_kg


def test_the_next_step_begins_with_what_a_lower_load_will_have_delivered():
    assert tick(plan_with(), now=NOW + HOUR, wind_mw=6).at_step_end(config_with().plant).delivered_today_kg == 360


def test_a_setpoint_is_issued_at_a_whole_second_and_holds_for_its_validity():
    setpoint = published(tick(plan_with(reason="cheap power"), now=NOW + 0.7 * SECOND))
    assert (setpoint.issued_at, setpoint.valid_until) == (NOW, NOW + 2 * MINUTE)
    assert (setpoint.summary, setpoint.heartbeat, setpoint.demo) == ("on at 10.0 MW: cheap power", 7, False)


def test_a_setpoint_says_which_kind_of_plan_it_follows_if_any():
    setpoints = [published(tick(*plans)) for plans in ([plan_with()], [plan_with(provisional=True)], [])]
    found = [(each.plan_id, each.provisional, each.fallback) for each in setpoints]
    assert found == [("day 0", False, False), ("day 0", True, False), (None, False, True)]


def test_a_setpoint_gives_powers_to_the_watt_and_flows_to_the_gram():
    control = tick(plan_with(wind_mw=40 / 3, solar_mw=1 / 3))
    point = OperatingPoint(State.ON, 20 / 3, storage_in_kg_h=100 / 3, storage_out_kg_h=50 / 3)
    command = replace(control.memory.command, point=point, limits=Generation(wind_mw=25 / 3, solar_mw=2 / 3))
    flows = control.flows._replace(compressor_mw=1 / 7)
    setpoint = published(replace(control, memory=replace(control.memory, command=command), flows=flows))
    assert (setpoint.electrolyzer_mw, setpoint.compressor_mw) == (6.666667, 0.142857)
    assert (setpoint.wind_mw, setpoint.wind_limit_mw) == (8.333333, 8.333333)
    assert (setpoint.solar_mw, setpoint.solar_limit_mw) == (0.333333, 0.666667)
    assert (setpoint.storage_in_kg_h, setpoint.storage_out_kg_h) == (33.333, 16.667)
