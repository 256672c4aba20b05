"""Whether a stack of 10 MW follows what it is asked for."""

import pytest

from model.days import MINUTE
from model.operation.alarm import AlarmKind
from model.physics.operating_point import OperatingPoint
from model.plant.state import State
from scheduler.control.supervise.following import Following
from tests.support.moments import NOW, SECOND, on, sensors_with
from tests.support.round_plant import START, round_plant


def seen(following, asked, **sensors):
    return following.seen(round_plant().electrolyzer, asked, sensors_with(**sensors), NOW)


@pytest.mark.parametrize(
    ("load_mw", "expected"),
    [
        *((load_mw, Following()) for load_mw in (5.25, 6, 6.75)),
        (5.24, Following(astray_since=NOW, astray_mw=5.24, is_below=True)),
        (6.76, Following(astray_since=NOW, astray_mw=6.76, is_below=False)),
    ],
)
def test_a_load_is_astray_when_it_is_more_than_seven_and_a_half_percent_off(load_mw, expected):
    assert seen(Following(), on(6), load_mw=load_mw) == expected


@pytest.mark.parametrize(
    ("was_mw", "load_mw", "since"),
    [
        *((3, load_mw, START) for load_mw in (2, 3, 3.5)),
        *((9, load_mw, START) for load_mw in (10, 9, 8.5)),
        *((3, 3.51, NOW), (9, 8.49, NOW), (3, 9, NOW), (9, 3, NOW), (3, 6, None)),
    ],
)
def test_the_wait_begins_anew_with_progress_of_five_percent_or_on_the_other_side(was_mw, load_mw, since):
    following = Following(astray_since=START, astray_mw=was_mw, is_below=was_mw < 6)
    assert seen(following, on(6), load_mw=load_mw).astray_since == since


@pytest.mark.parametrize(("is_below", "asked_mw"), [(True, 2), (False, 10)])
def test_the_wait_begins_anew_when_the_setpoint_passes_the_load(is_below, asked_mw):
    following = Following(astray_since=START, astray_mw=6, is_below=is_below)
    assert seen(following, on(asked_mw), load_mw=6).astray_since == NOW


@pytest.mark.parametrize(
    ("asked", "reports", "is_astray"),
    [
        *(("on", "standby", True), ("on", "off", True), ("standby", "on", True), ("off", "on", True)),
        *(("on", "on", False), ("standby", "off", False), ("off", "standby", False), ("on", None, False)),
    ],
)
def test_without_a_load_only_whether_it_is_on_counts(asked, reports, is_astray):
    point = OperatingPoint(State(asked), 0)
    since = [seen(Following(astray_since=at), point, reports=reports).astray_since for at in (None, START)]
    assert since == ([NOW, START] if is_astray else [None, None])


def test_a_load_has_stalled_after_two_minutes():
    assert [Following(astray_since=NOW - at * SECOND).has_stalled(NOW) for at in (119, 120, 121)] == [False, True, True]
    assert not Following().has_stalled(NOW)


@pytest.mark.parametrize(
    ("sensors", "minutes", "text"),
    [
        ({"load_mw": 3, "reports": "on"}, 5, "it reports 3.0 MW while 6.0 MW are asked for"),
        ({"reports": "standby"}, 15, "it reports standby while it is asked for on"),
    ],
)
def test_it_is_an_alarm_after_five_minutes_or_15_if_only_the_state_is_reported(sensors, minutes, text):
    times = (None, NOW, NOW - minutes * MINUTE, NOW - minutes * MINUTE - SECOND)
    *patient, alarm = (Following(astray_since=at).condition(on(6), sensors_with(**sensors), NOW) for at in times)
    assert patient == [None] * 3
    assert alarm.kind == AlarmKind.LOAD_NOT_FOLLOWED
    assert alarm.text.endswith(text)


def test_a_plant_that_has_stopped_reporting_is_no_alarm():
    assert Following(astray_since=START).condition(on(6), sensors_with(), NOW) is None
