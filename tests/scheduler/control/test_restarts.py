"""What the daemon remembers through a restart, and what it makes of the time in which it was down."""

import pytest

from model.days import HOUR, MINUTE, QUARTER_HOUR
from model.plant.state import State
from tests.support.round_trial import letters, round_trial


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


@pytest.mark.parametrize(("minutes", "hours"), [(60, 0.5 + 1 + 0.5), (75, 0.5 + 0.5)])
def test_downtime_of_over_an_hour_has_no_results(memory_path, minutes, hours):
    with round_trial(memory_path, tick=QUARTER_HOUR) as trial:
        trial.run(45 * MINUTE)
        trial.restart(after=minutes * MINUTE - trial.tick)
        trial.run(45 * MINUTE)
        assert trial.results()["totals"]["hours"] == hours


@pytest.mark.parametrize(("minutes", "kinds"), [(20, ["trip"]), (21, []), (120, [])])
def test_a_plant_that_is_off_after_a_long_break_in_the_setpoints_has_not_tripped(memory_path, minutes, kinds):
    with round_trial(memory_path) as trial:
        trial.run(3 * MINUTE)
        trial.clock.time += (minutes - 1) * MINUTE
        trial.plant.state, trial.plant.load_mw = State.OFF, 0.0
        assert letters(trial.run(2 * MINUTE)) == "ff"
        assert trial.kinds == kinds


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
