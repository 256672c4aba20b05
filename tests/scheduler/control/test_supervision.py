"""Starts, trips and lock-outs, against the simulated plant."""

import math
from itertools import pairwise

import pytest

from model.days import HOUR, MINUTE
from model.plant.state import State
from scheduler.simulation.imperfections import Imperfections
from tests.support.plants import sized
from tests.support.trial import Trial, steady

SLOW = Imperfections(start_factor=2.25, reports_off_while_warming=True)


def starts_in(setpoints):
    return sum(a.state is State.OFF and b.state is not State.OFF for a, b in pairwise(setpoints))


def test_a_slow_start_that_reports_off_is_one_start_and_the_trip_stays_until_it_is_acknowledged(memory_path):
    with Trial(memory_path, flaws=SLOW) as trial:
        trial.run(20 * MINUTE)
        trial.break_it("trip", MINUTE)
        states = [setpoint.state for setpoint in trial.run(90 * MINUTE)]
        assert (states.count(State.STARTING), states[-1], trial.plant.starts) == (45, State.ON, 1)
        trial.restart()
        (alarm,) = trial.alarms
        assert (alarm["kind"], alarm["active"], bool(alarm["cleared_at"])) == ("trip", True, True)
        assert [notice["alarm_id"] for notice in trial.status["attention"]] == [alarm["id"]]
        trial.acknowledge("trip")
        assert trial.status["attention"] == []
        assert "by HTTP" in trial.alarms[0]["acknowledged_by"]


@pytest.mark.parametrize("restarts", [0, 2])
def test_a_stack_that_stays_down_is_restarted_so_often_and_then_only_once_acknowledged(memory_path, restarts):
    with Trial(memory_path, f"supervision.max_restarts={restarts}", flaws=SLOW, tick=2 * MINUTE) as trial:
        trial.run(20 * MINUTE)
        trial.break_it("trip", 4 * HOUR)
        setpoints = trial.run(3 * HOUR)
        trial.restart()
        trial.acknowledge("trip")
        setpoints += trial.run(2 * HOUR)
        assert starts_in(setpoints) == restarts
        assert trial.kinds == ["trip", *["failed_start"] * restarts, "lock_out"]
        assert {step.state for step in trial.service.dispatcher.control.plan.steps[24:]} == {State.OFF}
        trial.acknowledge("lock_out")
        assert trial.run(70 * MINUTE)[-1].state is State.ON


@pytest.mark.parametrize("says", ["starting", "off"])
def test_a_plc_that_says_it_is_ready_only_once_it_is_asked_for_a_load_is_started_too(memory_path, says):
    with Trial(memory_path) as trial:
        trial.run(20 * MINUTE)
        trial.break_it("trip", MINUTE)
        trial.edit = lambda message: message | ({"state": says} if message["state"] in ("starting", "standby") else {})
        assert trial.run(80 * MINUTE)[-1].state is State.ON
        assert (trial.kinds, trial.plant.state) == (["trip"], State.ON)


def test_a_plant_that_is_off_when_the_daemon_first_meets_it_has_not_tripped(memory_path):
    with Trial(memory_path) as trial:
        trial.plant.state = State.OFF
        assert trial.run(45 * MINUTE)[-1].state is State.ON
        assert trial.alarms == []


def test_one_stray_report_of_off_beside_a_full_load_is_no_trip(memory_path):
    with Trial(memory_path) as trial:
        trial.run(10 * MINUTE)
        stray_at = trial.now
        trial.edit = lambda message: message | ({"state": "off"} if trial.now == stray_at else {})
        assert {setpoint.state for setpoint in trial.run(5 * MINUTE)} == {State.ON}


def test_gusts_around_minimum_load_do_not_start_a_plant_without_standby(memory_path):
    weather = steady(wind_mw=lambda moment: 8 + 6 * math.sin(moment.timestamp() / 300), forecast_mw=10)
    with Trial(memory_path, "electrolyzer.states=on-off", "hydrogen.price_eur_kg=6", scenario=weather) as trial:
        trial.plant.state = State.OFF
        trial.run(30 * MINUTE)
        assert starts_in(trial.run(3 * HOUR)) == 0
        assert (trial.plant.starts <= 1, trial.alarms) == (True, [])


def test_a_load_that_stays_behind_is_an_alarm_and_the_export_limit_holds_on_the_real_one(memory_path):
    with Trial(memory_path, "grid.export_limit_mw=30", flaws=Imperfections(ramp_minutes=30)) as trial:
        trial.run(40 * MINUTE)
        assert trial.alarms == []
        trial.break_it("stuck load", HOUR)
        assert trial.run(50 * MINUTE)[-1].wind_limit_mw == pytest.approx(30 + 7.84, abs=0.7)
        assert trial.kinds == ["load_not_followed"]
        trial.run(HOUR)
        assert [alarm["active"] for alarm in trial.alarms] == [False]
        assert trial.score.over_export_limit == 0


def test_the_load_follows_the_wind_above_its_forecast(memory_path):
    with Trial(memory_path, scenario=steady(wind_mw=34, forecast_mw=20)) as trial:
        setpoint = trial.run(3 * MINUTE)[-1]
        assert setpoint.electrolyzer_mw + setpoint.compressor_mw == pytest.approx(34)


@pytest.mark.parametrize("limit", [[], ["grid.export_limit_mw=0"]])
def test_a_metered_wind_at_our_own_limit_does_not_hold_the_plant_down_after_a_lull(memory_path, limit):
    weather = steady(-20, lambda moment: 2 if 20 <= moment.minute < 25 else 80, forecast_mw=80)
    with Trial(memory_path, *limit, scenario=weather, flaws=Imperfections(reports_metered_wind=True)) as trial:
        setpoints = trial.run(55 * MINUTE)
        assert setpoints[24].state is State.STANDBY
        assert setpoints[-1].electrolyzer_mw == 52.25
        assert "curtailed" in setpoints[-1].reason


def test_a_one_megawatt_plant_resumes_after_a_lull(memory_path):
    weather = steady(wind_mw=lambda moment: 0.05 if 10 <= moment.minute < 15 else 0.6, forecast_mw=0.6)
    with Trial(memory_path, *sized(1), scenario=weather) as trial:
        setpoints = trial.run(25 * MINUTE)
        assert (setpoints[12].state, setpoints[-1].state) == (State.STANDBY, State.ON)
