"""What is believed of a stack that runs from 2 to 10 MW and stands by at 0.5."""

import pytest

from model import State
from model.operation.readings import Amount, Readings
from model.physics.operating_point import OperatingPoint
from scheduler.control.estimate.stack_sensors import StackSensors
from tests.support.moments import NOW, SECOND, report_of, sensors_with
from tests.support.round_plant import round_plant


def read(sensors, load_mw=None, report=None, *, second=1, asked_mw=0):
    amounts = {} if load_mw is None else {"electrolyzer_mw": Amount(load_mw, NOW + second * SECOND)}
    return sensors.read(round_plant().electrolyzer, Readings(amounts, report), asked_mw=asked_mw)


def test_what_is_not_reported_is_calculated():
    assert sensors_with(load_mw=0).trust == {"electrolyzer_mw": "measured", "state": "calculated"}
    assert sensors_with(reports="off").trust == {"electrolyzer_mw": "calculated", "state": "measured"}


def test_readings_count_only_while_they_are_fresh():
    sensors = read(StackSensors(), 9, report_of("on"))
    assert (sensors.load_mw, sensors.state) == (9, "on")
    assert (read(sensors).load_mw, read(sensors).state) == (None, None)


@pytest.mark.parametrize(
    ("asked_mw", "load_mw", "believed_mw"), [(0, 1, 1), (0, 5, 5), (0, 5.01, 4), (7, 8, 8), (7, 8.01, 4)]
)
def test_a_load_more_than_a_tenth_above_both_the_last_and_the_setpoint_is_doubted(asked_mw, load_mw, believed_mw):
    assert read(sensors_with(load_mw=4), load_mw, asked_mw=asked_mw).load_mw == believed_mw


def test_a_leap_is_believed_at_its_second_reading_and_not_at_a_second_look_at_the_first():
    doubting = read(sensors_with(load_mw=4), 9)
    assert [read(doubting, 9, second=second).load_mw for second in (1, 2)] == [4, 9]


def test_the_fall_is_that_between_the_last_two_readings():
    fallen = read(sensors_with(load_mw=7), 3)
    assert (fallen.load_fall_mw, read(fallen, 3).load_fall_mw) == (4, 4)
    assert [read(fallen, mw, second=2).load_fall_mw for mw in (2.5, 3, 3.5)] == [0.5, 0, 0]
    assert (StackSensors().load_fall_mw, read(StackSensors(), 3).load_fall_mw) == (0, 0)


@pytest.mark.parametrize(
    ("load_mw", "load_second", "off_seconds", "state"),
    [
        *((1.81, 0, 119, "on"), (1.81, 1, 0, "on")),
        *((1.8, 0, 0, "off"), (1, 0, 0, "off"), (None, 0, 0, "off"), (4, -1, 0, "off")),
        *((4, 0, 120, "off"), (4, 0, 121, "off")),
    ],
)
def test_a_report_of_off_beside_a_load_that_is_still_there_must_last_two_minutes(
    load_mw, load_second, off_seconds, state
):
    report = report_of("off", since=NOW - off_seconds * SECOND)
    assert read(sensors_with(load_mw=4, reports="on"), load_mw, report, second=load_second).state == state


def test_any_other_report_beside_a_load_is_believed_at_once_and_so_is_a_first_one():
    assert read(sensors_with(load_mw=4, reports="on"), 4, report_of("standby")).state == "standby"
    assert read(sensors_with(load_mw=4), 4, report_of("off")).state == "off"


@pytest.mark.parametrize(
    ("asked", "sensors", "real"),
    [
        (("on", 8), {}, ("on", 8)),
        (("on", 8), {"reports": "on"}, ("on", 8)),
        (("on", 8), {"load_mw": 5}, ("on", 5)),
        (("on", 8), {"reports": "standby"}, ("standby", 0.5)),
        (("on", 8), {"reports": "off"}, ("off", 0)),
        (("on", 8), {"reports": "standby", "load_mw": 3}, ("standby", 3)),
        (("standby", 0.5), {"reports": "on"}, ("on", 2)),
        (("standby", 0.5), {"reports": "off"}, ("off", 0)),
        (("standby", 0.5), {"load_mw": 1}, ("standby", 1)),
        (("standby", 0.5), {"load_mw": 1.25}, ("standby", 1.25)),
        (("standby", 0.5), {"load_mw": 1.26}, ("on", 1.26)),
        (("starting", 0.5), {"reports": "off"}, ("starting", 0.5)),
        (("starting", 0.5), {"reports": "standby"}, ("standby", 0.5)),
    ],
)
def test_the_plant_is_at_the_point_that_was_asked_for_unless_it_reports_otherwise(asked, sensors, real):
    point = sensors_with(**sensors).carrying_out(round_plant().electrolyzer, OperatingPoint(State(asked[0]), asked[1]))
    assert (point.state, point.electrolyzer_mw) == real


def test_the_tanks_flows_are_taken_to_be_as_asked():
    asked = OperatingPoint(State.ON, 8, storage_in_kg_h=30, storage_out_kg_h=20)
    point = sensors_with(load_mw=5).carrying_out(round_plant().electrolyzer, asked)
    assert (point.storage_in_kg_h, point.storage_out_kg_h) == (30, 20)
