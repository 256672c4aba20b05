"""A plant that is run by hand, a grid operator's cap, and the customer's flow when there is no plan."""

import pytest

from model.days import HOUR, MINUTE
from model.plant.state import State
from scheduler.control.controller import advance
from scheduler.simulation.imperfections import Imperfections
from tests.support.moments import NOW, config_with, inputs_with
from tests.support.round_trial import letters, loads_mw, reporting, round_trial, tank


def attention(trial):
    return [notice["text"] for notice in trial.status["attention"]]


def test_a_plant_that_is_run_by_hand_is_followed_and_recorded_and_has_no_fault(memory_path):
    with round_trial(memory_path) as trial:
        trial.run(5 * MINUTE)
        trial.break_it("by hand", 30 * MINUTE)
        assert loads_mw(trial.run(26 * MINUTE))[1:] == [20] * 25
        assert ("by hand" in trial.setpoint.reason, trial.alarms) == (True, [])
        assert attention(trial) == ["the plant is run by hand; h2sched follows and records it"]
        assert trial.results()["steps"][1]["hydrogen_kg"] == 100
        assert (trial.run(6 * MINUTE)[-1].electrolyzer_mw, attention(trial)) == (50, [])


def test_a_stop_by_hand_is_no_trip_and_a_start_by_hand_is_recorded(memory_path):
    with round_trial(memory_path) as trial:
        trial.run(5 * MINUTE)
        trial.edit = reporting(remote=False, state="off", electrolyzer_mw=0)
        assert letters(trial.run(5 * MINUTE)) == "fffff"
        trial.edit = reporting(remote=False, state="starting", electrolyzer_mw=1)
        assert letters(trial.run(2 * HOUR)) == "w" * 120
        assert (trial.alarms, trial.results()["totals"]["cold_starts"]) == ([], 1)


def test_a_lock_out_outlasts_a_time_by_hand(memory_path):
    with round_trial(memory_path, "supervision.max_restarts=0") as trial:
        trial.run(3 * MINUTE)
        trial.break_it("trip", MINUTE)
        trial.run(2 * MINUTE)
        trial.break_it("by hand", 20 * MINUTE)
        assert trial.run(20 * MINUTE)[-1].state is State.ON
        assert (letters(trial.run(MINUTE)), trial.status["supervisor"]) == ("f", "locked_out")


@pytest.mark.parametrize("settings", [[], ["wind.curtailment=false"], ["grid.export_limit_mw=40"]])
def test_a_cap_binds_like_the_export_limit_and_ends_when_it_is_no_longer_sent(memory_path, settings):
    with round_trial(memory_path, *settings) as trial:
        trial.run(3 * MINUTE)
        trial.edit = reporting(export_cap_mw=10)
        (setpoint,) = trial.run(MINUTE)
        assert (setpoint.wind_limit_mw, trial.intervals[-1].net_export_mw) == (60, 10)
        assert "cap" in setpoint.reason
        assert attention(trial) == ["the grid operator caps the export at 10 MW"]
        trial.edit = reporting()
        trial.run(6 * MINUTE)
        assert (trial.intervals[-1].net_export_mw, attention(trial)) == (30, [])


def test_power_that_a_cap_keeps_from_the_grid_makes_hydrogen(memory_path):
    """At 50 EUR/MWh the plan stops at 30 MW, and sells 50."""
    with round_trial(memory_path, price=50) as trial:
        assert loads_mw(trial.run(2 * MINUTE)) == [30, 30]
        trial.edit = reporting(export_cap_mw=35)
        assert loads_mw(trial.run(2 * MINUTE)) == [45, 45]


@pytest.mark.parametrize(
    ("steady_kg_h", "given", "out_kg_h"), [(0, None, 0), (40, None, 40), (40, 10, 10), (40, 0, 0), (0, 500, 100)]
)
def test_the_tank_serves_the_customer_on_fallback(steady_kg_h, given, out_kg_h):
    config = config_with(
        hydrogen={"min_delivery_kg_h": steady_kg_h},
        setpoint={"safe_delivery_kg_h": given},
        service={"initial_storage_kg": 500},
    )
    point = advance(config, None, inputs_with(), NOW).point
    assert (point.state, point.storage_out_kg_h) == (State.STANDBY, out_kg_h)


def test_a_load_that_is_ramped_down_by_hand_cuts_off_no_customer_beyond_the_first_reading(memory_path):
    settings = ("hydrogen.min_delivery_kg_h=300", "hydrogen.max_delivery_kg_h=300", *tank(1000))
    with round_trial(
        memory_path, *settings, price={0: 10, 60: 500}, at="14:00", flaws=Imperfections(ramp_minutes=8)
    ) as trial:
        trial.run(12 * MINUTE)
        trial.break_it("by hand", HOUR)
        trial.run(10 * MINUTE)
        assert (trial.intervals[11].electrolyzer_mw, trial.intervals[-1].electrolyzer_mw) == (50, 20)
        assert [each.delivered_kg for each in trial.intervals[13:]] == pytest.approx([5] * 9)
