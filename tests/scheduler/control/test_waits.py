"""How long the supervisor waits: for a start, after a stop or a fault, for the wind, and for the load to follow."""

import pytest

from model.days import HOUR, MINUTE, iso
from scheduler.simulation.imperfections import Imperfections
from tests.support.round_trial import letters, raised, reporting, round_trial


@pytest.mark.parametrize(("minutes", "states"), [(0, "wwffww"), (6, "wwffffffww"), (9, "wwfffffffffww")])
def test_a_start_that_was_called_off_is_made_again_only_after_the_minimum_off_time(memory_path, minutes, states):
    with round_trial(memory_path, f"electrolyzer.min_off_minutes={minutes}", is_cold=True) as trial:
        trial.run(2 * MINUTE)
        trial.post("overrides", kind="hold", state="off", end=iso(trial.now + 2 * MINUTE))
        trial.run((len(states) - 2) * MINUTE)
        assert letters(trial.setpoints) == states


@pytest.mark.parametrize(
    ("setting", "minutes"),
    [
        ("supervision.start_timeout_minutes=30", 30),
        ("electrolyzer.cold_start_minutes=15", 60),
        ("electrolyzer.cold_start_minutes=30", 3 * 30),
    ],
)
def test_a_start_has_failed_at_its_timeout(memory_path, setting, minutes):
    with round_trial(memory_path, setting, is_cold=True, tick=5 * MINUTE) as trial:
        trial.break_it("failed start", 2 * HOUR)
        setpoints = trial.run((minutes + 5) * MINUTE)
        assert raised(trial) == [("failed_start", minutes)]
        assert letters(setpoints).index("f") == minutes / 5


@pytest.mark.parametrize(("says_off", "states"), [(False, "wwwNNNNNf"), (True, "wwwwwwwNf")])
def test_a_plc_that_is_not_ready_is_asked_for_a_load_before_its_start_has_failed(memory_path, says_off, states):
    flaws = Imperfections(reports_off_while_warming=says_off)
    settings = ("supervision.start_timeout_minutes=40",)
    with round_trial(memory_path, *settings, is_cold=True, flaws=flaws, tick=5 * MINUTE) as trial:
        trial.break_it("failed start", HOUR)
        assert letters(trial.run(45 * MINUTE)) == states


def test_the_pause_after_a_trip_lasts_the_restart_delay(memory_path):
    with round_trial(memory_path, "supervision.restart_delay_minutes=25", tick=5 * MINUTE) as trial:
        trial.run(5 * MINUTE)
        trial.break_it("trip", MINUTE)
        assert letters(trial.run(25 * MINUTE)) == "fffff"
        assert trial.status["supervisor"] == "tripped"
        trial.run(5 * MINUTE)
        assert trial.status["supervisor"] in ("off", "starting")


def test_a_report_of_off_beside_a_load_is_a_trip_after_two_minutes(memory_path):
    with round_trial(memory_path) as trial:
        trial.run(3 * MINUTE)
        trial.edit = reporting(state="off")
        assert letters(trial.run(3 * MINUTE)) == "NNf"
        assert raised(trial) == [("trip", 5)]


@pytest.mark.parametrize(
    ("wind", "states"),
    [
        pytest.param({2: 10}, "NNNNN", id="minimum load is no lull"),
        pytest.param({2: 9.9, 3: 12}, "NNssN", id="the margin, for the wait"),
        pytest.param({2: 9.9, 3: 12, 4: 11.9, 5: 12}, "NNssssN", id="a dip into the margin begins the wait anew"),
    ],
)
def test_a_lull_stops_production_at_once_until_the_wind_has_stayed_above_the_margin(memory_path, wind, states):
    settings = ("setpoint.wind_margin_mw=2", "setpoint.wind_wait_seconds=120")
    with round_trial(memory_path, *settings, wind={0: 20} | wind) as trial:
        assert letters(trial.run(len(states) * MINUTE)) == states


def test_a_wind_within_the_margin_ends_a_lull_after_ten_times_the_wait(memory_path):
    settings = ("setpoint.wind_margin_mw=2", "setpoint.wind_wait_seconds=60")
    with round_trial(memory_path, *settings, wind={0: 20, 2: 9, 3: 11}) as trial:
        assert letters(trial.run(13 * MINUTE)) == "NN" + 10 * "s" + "N"


@pytest.mark.parametrize(("load_mw", "alarms"), [(46.3, []), (46.2, [("load_not_followed", 2 + 6)])])
def test_a_load_that_is_more_than_its_tolerance_off_for_over_five_minutes_is_an_alarm(memory_path, load_mw, alarms):
    """7.5% of 50 MW is 3.75 MW."""
    with round_trial(memory_path) as trial:
        trial.run(2 * MINUTE)
        trial.edit = reporting(electrolyzer_mw=load_mw)
        trial.run(8 * MINUTE)
        assert raised(trial) == alarms
        trial.edit = reporting()
        trial.run(4 * MINUTE)
        assert not any(alarm["active"] for alarm in trial.alarms)


def test_a_load_that_stays_above_its_setpoint_is_an_alarm_too(memory_path):
    with round_trial(memory_path, price=50) as trial:
        trial.run(2 * MINUTE)
        trial.edit = reporting(electrolyzer_mw=30 + 4)
        trial.run(8 * MINUTE)
        assert raised(trial) == [("load_not_followed", 2 + 6)]


@pytest.mark.parametrize(("mw_a_minute", "kinds"), [(0.6, []), (0.3, ["load_not_followed"])])
def test_a_load_that_makes_progress_is_only_ramping(memory_path, mw_a_minute, kinds):
    with round_trial(memory_path) as trial:
        trial.edit = lambda message: message | {"electrolyzer_mw": 15 + mw_a_minute * len(trial.setpoints)}
        trial.run(13 * MINUTE)
        assert trial.kinds == kinds


def test_a_state_that_is_not_followed_is_an_alarm_after_15_minutes_if_no_load_is_reported(memory_path):
    with round_trial(memory_path, tick=2 * MINUTE) as trial:
        trial.edit = reporting(electrolyzer_mw=None)
        trial.run(4 * MINUTE)
        trial.edit = reporting(state="standby", electrolyzer_mw=None, delivered_today_kg=None)
        trial.run(20 * MINUTE)
        assert raised(trial) == [("load_not_followed", 4 + 16)]


@pytest.mark.parametrize(("states", "proof_minutes"), [("on-off-standby", 5), ("on-off", 20)])
def test_a_cold_start_waits_for_proof_of_wind_and_for_20_minutes_of_it_without_standby(
    memory_path, states, proof_minutes
):
    settings = (f"electrolyzer.states={states}", "electrolyzer.cold_start_minutes=30", "setpoint.wind_margin_mw=2")
    with round_trial(memory_path, *settings, wind={0: 11, 5: 30}, forecast=30, is_cold=True, tick=5 * MINUTE) as trial:
        assert letters(trial.run(25 * MINUTE)).index("w") == proof_minutes / 5
