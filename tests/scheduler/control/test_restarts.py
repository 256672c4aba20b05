"""What the daemon remembers through a restart, and what it makes of the time in which it was down."""

from datetime import timedelta

import pytest

from model.days import HOUR, MINUTE, QUARTER_HOUR
from model.plant.state import State
from tests.support.round_trial import letters, reporting, round_trial, tank


def test_a_restart_remembers_the_faults_that_count_towards_a_lock_out(memory_path):
    with round_trial(memory_path, "supervision.max_restarts=1", tick=5 * MINUTE) as trial:
        trial.run(10 * MINUTE)
        trial.break_it("trip", MINUTE)
        assert trial.run(45 * MINUTE)[-1].state is State.ON
        trial.restart()
        trial.run(5 * MINUTE)
        trial.break_it("trip", MINUTE)
        trial.run(5 * MINUTE)
        assert trial.kinds == ["trip", "trip", "lock_out"]


def test_a_restart_does_not_cut_the_wait_after_a_lull_short(memory_path):
    with round_trial(memory_path, "setpoint.wind_wait_seconds=300", wind={0: 80, 2: 5, 3: 20}) as trial:
        trial.run(4 * MINUTE)
        trial.restart()
        trial.run(4 * MINUTE)
        assert letters(trial.setpoints) == "NNsssssN"


def test_a_restart_within_a_step_loses_nothing_of_its_result(memory_path):
    with round_trial(memory_path, tick=5 * MINUTE) as trial:
        trial.run(10 * MINUTE)
        trial.restart()
        trial.run(10 * MINUTE)
        (step,) = trial.results()["steps"]
        assert (step["hours"], step["hydrogen_kg"], step["warm_starts"]) == pytest.approx((0.25, 900 / 4, 1))


@pytest.mark.parametrize(("minutes", "hours"), [(75, 0.5 + 1.25 + 0.5), (90, 0.5 + 0.25 + 0.5)])
def test_downtime_of_over_an_hour_has_no_results_beyond_its_last_setpoint(memory_path, minutes, hours):
    with round_trial(memory_path, tick=QUARTER_HOUR) as trial:
        trial.run(45 * MINUTE)
        trial.restart(after=minutes * MINUTE - trial.tick)
        trial.run(45 * MINUTE)
        assert trial.results()["totals"]["hours"] == hours


@pytest.mark.parametrize("minutes", [4, 5, 20, 55, 120])
def test_a_plant_whose_safe_state_is_off_has_not_tripped_when_its_setpoint_expires(memory_path, minutes):
    with round_trial(memory_path) as trial:
        trial.plant.safe_state = State.OFF
        trial.run(3 * MINUTE)
        trial.restart(after=minutes * MINUTE)
        assert letters(trial.run(MINUTE)) == "f"
        assert trial.run(45 * MINUTE)[-1].state is State.ON
        assert trial.kinds == []


def test_a_start_that_downtime_cuts_short_has_not_failed(memory_path):
    with round_trial(memory_path, is_cold=True, tick=5 * MINUTE) as trial:
        assert letters(trial.run(5 * MINUTE)) == "w"
        trial.restart(after=55 * MINUTE)
        assert trial.run(HOUR)[-1].state is State.ON
        assert trial.kinds == []


def test_a_trip_soon_after_a_restart_is_still_one(memory_path):
    with round_trial(memory_path) as trial:
        trial.run(3 * MINUTE)
        trial.restart(after=10 * MINUTE)
        trial.run(2 * MINUTE)
        trial.break_it("trip", MINUTE)
        trial.run(MINUTE)
        assert trial.kinds == ["trip"]


def test_time_without_a_valid_setpoint_is_booked_as_the_safe_state_and_marked(memory_path):
    """The last setpoint, of 09:14, holds until 09:16."""
    with round_trial(memory_path) as trial:
        trial.run(15 * MINUTE)
        trial.restart(after=30 * MINUTE)
        trial.run(16 * MINUTE)
        steps = trial.results()["steps"]
        assert [step["hydrogen_kg"] for step in steps] == pytest.approx([225, 15, 0, 225])
        assert [step["export_mw"] for step in steps] == pytest.approx([30, (30 + 14 * 79) / 15, 79, 30])
        assert [step["basis"]["electrolyzer_mw"][0] for step in steps] == list("mccm")
        assert [step["warm_starts"] for step in steps] == [1, 0, 0, 1]


def test_a_plant_that_reports_having_run_on_is_booked_so(memory_path):
    with round_trial(memory_path) as trial:
        trial.run(15 * MINUTE)
        trial.clock.time += 30 * MINUTE
        trial.edit = reporting(delivered_today_kg=None)
        trial.run(MINUTE)
        assert [step["hydrogen_kg"] for step in trial.results()["steps"]] == pytest.approx([225] * 3)


STEADY = (*tank(9000), "hydrogen.min_delivery_kg_h=300", "hydrogen.max_delivery_kg_h=300")


@pytest.mark.parametrize("hours", [0.75, 3])
def test_an_ungauged_tank_serves_the_customer_through_downtime(memory_path, hours):
    with round_trial(memory_path, *STEADY, price=500, at="00:00") as trial:
        trial.edit = reporting(storage_kg=None, delivered_today_kg=None)
        trial.run(15 * MINUTE)
        trial.restart(after=hours * HOUR)
        trial.run(16 * MINUTE)
        given_kg = 300 * (hours + 0.5)
        assert (trial.status["storage_kg"], trial.status["delivered_today_kg"]) == pytest.approx(
            (9000 - given_kg, given_kg)
        )
        assert trial.results()["totals"]["hydrogen_eur"] == pytest.approx(3 * given_kg)


def test_a_flow_that_the_meter_shows_was_not_given_in_downtime_is_short_in_each_step(memory_path):
    with round_trial(memory_path, *STEADY, price=500, at="00:00") as trial:
        trial.run(14 * MINUTE)
        trial.edit = lambda message: message | {"delivered_today_kg": message["delivered_today_kg"] - 225}
        trial.restart(after=46 * MINUTE)
        trial.run(16 * MINUTE)
        delivered_kg = [step["delivered_kg"] for step in trial.results()["steps"]]
        assert delivered_kg == pytest.approx([75, 0, 0, 0, 75], abs=10)


@pytest.mark.parametrize("back", [timedelta(milliseconds=1), timedelta(seconds=20), 10 * MINUTE, 5 * HOUR])
def test_a_clock_that_steps_back_keeps_a_stuck_gauge_and_the_pause_after_a_trip(memory_path, back):
    with round_trial(memory_path, *tank(5000), "supervision.restart_delay_minutes=10", at="22:00") as trial:
        trial.edit = reporting(storage_kg=5000)
        trial.run(20 * MINUTE)
        trial.break_it("trip", MINUTE)
        trial.run(3 * MINUTE)
        before = trial.status
        trial.plant.faults.clear()
        trial.clock.time -= MINUTE + back
        trial.run(MINUTE)
        assert trial.status["estimate"]["storage_kg"] == before["estimate"]["storage_kg"]
        assert (before["estimate"]["storage_kg"]["trust"], trial.status["supervisor"]) == ("not credible", "tripped")


@pytest.mark.parametrize(("back", "minutes"), [(timedelta(milliseconds=1), 30), (10 * MINUTE, 40)])
def test_a_clock_that_steps_back_loses_nothing_of_the_results(memory_path, back, minutes):
    with round_trial(memory_path) as trial:
        trial.run(21 * MINUTE)
        trial.clock.time -= MINUTE + back
        trial.run((minutes - 19) * MINUTE)
        assert trial.results()["totals"]["hydrogen_kg"] == pytest.approx(15 * minutes, abs=0.01)


@pytest.mark.parametrize(("hours", "kinds"), [(23.75, ["trip", "trip", "lock_out"]), (24.25, ["trip", "trip"])])
def test_a_fault_counts_towards_a_lock_out_for_24_hours(memory_path, hours, kinds):
    with round_trial(memory_path, "supervision.max_restarts=1", tick=QUARTER_HOUR) as trial:
        trial.run(QUARTER_HOUR)
        trial.break_it("trip", MINUTE)
        trial.run(HOUR)
        trial.restart(after=(hours - 1.5) * HOUR)
        assert trial.run(30 * MINUTE)[-1].state is State.ON
        trial.break_it("trip", MINUTE)
        trial.run(QUARTER_HOUR)
        assert trial.kinds == kinds
