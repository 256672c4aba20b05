"""Five stacks of the round plant. Each takes 2 to 10 MW, or 0.2 MW in standby."""

import json
import math
from dataclasses import replace
from itertools import pairwise

import pytest
from pytest import approx

from model.days import HOUR, MINUTE, iso
from model.plant.state import State
from scheduler.simulation.imperfections import IDEAL
from tests.support.processes import TOKEN, h2sched, metric, setting
from tests.support.round_trial import coarse, round_trial, tank

FIVE = "electrolyzer.stacks=5"
TOTALS_ONLY = replace(IDEAL, sequences_itself=True)


def loads(trial):
    return [round(stack.load_mw, 3) for stack in trial.setpoint.stacks]


def alarms(trial):
    return [(alarm["kind"], alarm["subject"]) for alarm in trial.alarms]


def take_out(trial, stack, lasts, **more):
    period = {"start": iso(trial.now), "end": iso(trial.now + lasts)}
    trial.post("overrides", kind="outage", equipment="electrolyzer", stack=stack, **period, **more)


def test_a_wind_too_little_for_the_whole_runs_one_stack_and_the_results_show_it(memory_path):
    with round_trial(memory_path, FIVE, "electrolyzer.states=on-standby", wind=4.5) as trial:
        trial.run(31 * MINUTE)
        assert (trial.setpoint.state, sorted(loads(trial))) == (State.ON, [0.2, 0.2, 0.2, 0.2, 3.7])
        step = trial.results()["steps"][1]
        assert (step["stacks_on"], step["stack_mw"], step["hydrogen_kg"]) == approx((1, 3.7, 3.7 * 20 / 4))


def test_the_others_take_up_the_load_of_one_that_trips_at_the_next_setpoint(memory_path):
    with round_trial(memory_path, FIVE, wind=30) as trial:
        trial.run(5 * MINUTE)
        assert loads(trial) == [6] * 5
        trial.break_it("trip", MINUTE, stack=3)
        trial.run(MINUTE)
        assert (loads(trial), alarms(trial)) == ([7.5, 7.5, 0, 7.5, 7.5], [("trip", "stack 3")])
        assert trial.alarms[0]["text"].startswith("stack 3 has tripped")
        trial.run(10 * MINUTE)
        assert trial.alarms[0]["cleared_at"] is None
        trial.run(HOUR)
        assert (loads(trial), trial.plant.starts, trial.alarms[0]["cleared_at"] is None) == ([6] * 5, 1, False)


def test_a_stack_that_will_not_start_is_locked_out_alone_until_that_is_acknowledged(memory_path):
    tick = 5 * MINUTE
    with round_trial(memory_path, FIVE, "supervision.max_restarts=1", *coarse(tick), tick=tick) as trial:
        trial.run(tick)
        trial.break_it("trip", 3 * HOUR, stack=2)
        setpoints = trial.run(3 * HOUR)
        assert alarms(trial) == [("trip", "stack 2"), ("failed_start", "stack 2"), ("lock_out", "stack 2")]
        assert {stack.load_mw for each in setpoints for stack in each.stacks if stack.id != 2} == {10}
        assert trial.service.dispatcher.control.step.stacks_on == 4
        assert metric(trial.http.get("/metrics").text, "stack_mode", stack="2", mode="locked_out") == 1
        trial.restart()
        trial.run(tick)
        assert loads(trial) == [10, 0, 10, 10, 10]
        trial.acknowledge("lock_out")
        trial.run(HOUR)
        assert loads(trial) == [10] * 5


def test_an_outage_or_a_derating_of_one_stack_counts_at_once_and_the_rest_share_equally(memory_path):
    with round_trial(memory_path, FIVE, wind=30) as trial:
        trial.run(2 * MINUTE)
        take_out(trial, 5, HOUR)
        take_out(trial, 1, HOUR, available_mw=3)
        trial.run(MINUTE)
        assert loads(trial) == [3, 9, 9, 9, 0]
        assert [stack["available_mw"] for stack in trial.status["stacks"]] == [3, 10, 10, 10, 0]
        trial.run(100 * MINUTE)
        assert (loads(trial), trial.alarms) == ([6] * 5, [])


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"stack": 6}, "no stack 6; use 1 to 5"),
        ({"stack": 0}, "no stack 0"),
        ({"stack": 2, "available_mw": 11}, "above the capacity of 10 MW"),
        ({"stack": 2, "equipment": "wind"}, "only the electrolyzer has stacks"),
    ],
)
def test_an_outage_of_no_such_stack_is_refused(memory_path, given, cause):
    with round_trial(memory_path, FIVE) as trial:
        body = {"kind": "outage", "equipment": "electrolyzer", "end": iso(trial.now + HOUR), "start": iso(trial.now)}
        assert cause in trial.http.post("/api/v1/overrides", json=body | given, headers=TOKEN).json["error"]


def test_a_stack_that_stops_reporting_is_named_and_not_counted_on(memory_path):
    with round_trial(memory_path, FIVE, wind=30.2) as trial:
        trial.run(2 * MINUTE)
        trial.edit = lambda message: message | {"stacks": [each for each in message["stacks"] if each["id"] != 2]}
        trial.run(7 * MINUTE)
        assert (loads(trial), alarms(trial)) == ([7.5, 0.2, 7.5, 7.5, 7.5], [("sensor_not_credible", "stack 2")])
        trial.edit = lambda message: message
        trial.run(40 * MINUTE)
        assert loads(trial) == [6.04] * 5


def test_the_others_take_up_what_a_stalled_stack_leaves_until_it_follows_again(memory_path):
    with round_trial(memory_path, FIVE, wind=30) as trial:
        trial.run(2 * MINUTE)
        trial.break_it("stuck load", 20 * MINUTE, stack=4)
        trial.run(15 * MINUTE)
        assert (trial.plant.load_mw, alarms(trial)) == (approx(29, abs=0.1), [("load_not_followed", "stack 4")])
        trial.run(15 * MINUTE)
        assert loads(trial) == [6] * 5


def test_gusts_do_not_switch_stacks_back_and_forth(memory_path):
    gusts = {minute: 9 + 2.5 * math.sin(minute * 1.3) for minute in range(60)}
    with round_trial(memory_path, FIVE, "electrolyzer.states=on-standby", wind=gusts, forecast=9) as trial:
        setpoints = trial.run(HOUR)[2:]
        on = [[stack.id for stack in each.stacks if stack.state is State.ON] for each in setpoints]
        assert sum(before != after for before, after in pairwise(on)) <= 2
        assert [each.electrolyzer_mw for each in setpoints] == approx([each.wind_mw for each in setpoints], abs=0.05)


def test_the_stack_with_the_fewest_hours_runs_and_hours_outlast_a_change_in_their_number(memory_path):
    store = setting(f"service.state_dir={memory_path}", FIVE)
    settings = ("electrolyzer.states=on-standby", *coarse(5 * MINUTE))
    with round_trial(memory_path, FIVE, *settings, wind=4.5, tick=5 * MINUTE) as trial:
        for stack, hours in ((1, 900), (2, 800), (3, 700), (5, 10_000)):
            trial.service.persistence.store.stacks.set_hours(stack, hours)
        trial.run(HOUR + 5 * MINUTE)
        assert loads(trial) == [0.2, 0.2, 0.2, 3.7, 0.2]
    with round_trial(memory_path, "electrolyzer.stacks=2", *settings, at="10:05", tick=5 * MINUTE) as trial:
        trial.run(30 * MINUTE)
        assert (loads(trial), trial.alarms) == ([25, 25], [])
    listed = json.loads(h2sched("stacks", "--format", "json", *store).stdout)
    assert [each["hours_on"] for each in listed] == approx([900.4, 800.4, 700, 1, 10_000], abs=0.1)
    assert listed[4]["wear_fraction"] == 0.013
    assert "say which stack" in h2sched("stacks", "--set-hours", 0, *store, status=2).stderr
    assert "0.00%" in h2sched("stacks", "--stack", 5, "--set-hours", 0, *store).stdout


def test_the_hours_are_rebuilt_from_their_file(memory_path):
    with round_trial(memory_path, FIVE) as trial:
        trial.service.persistence.store.stacks.set_hours(2, 1234)
        trial.run(2 * MINUTE)
    (memory_path / "h2sched.db").unlink()
    with round_trial(memory_path, FIVE, at="09:02") as trial:
        trial.run(MINUTE)
        assert trial.status["stacks"][1]["hours_on"] == approx(1234, abs=0.1)


def test_one_stack_that_becomes_five_goes_on_at_its_load(memory_path):
    with round_trial(memory_path) as trial:
        trial.run(3 * MINUTE)
    with round_trial(memory_path, FIVE, at="09:03") as trial:
        assert {each.electrolyzer_mw for each in trial.run(20 * MINUTE)} == {50}
        assert (trial.plant.starts, trial.alarms) == (0, [])


def test_a_plc_that_knows_only_the_totals_keeps_working_and_its_trip_is_one_alarm(memory_path):
    with round_trial(memory_path, FIVE, wind=30, flaws=TOTALS_ONLY) as trial:
        trial.run(20 * MINUTE)
        assert (trial.plant.load_mw, trial.alarms) == (approx(30), [])
        trial.break_it("trip", MINUTE)
        trial.run(2 * MINUTE)
        assert (trial.setpoint.state, alarms(trial)) == (State.OFF, [("trip", "")])
        trial.run(HOUR)
        assert (trial.plant.load_mw, len(trial.alarms)) == (approx(30), 1)


@pytest.mark.parametrize(
    ("settings", "efficiency"), [((FIVE,), 1 / 1.052), ((), 1), (("electrolyzer.follow_wear=true",), 1 / 1.052)]
)
def test_plans_follow_the_hours_by_default_only_with_several_stacks(memory_path, settings, efficiency):
    with round_trial(memory_path, *settings) as trial:
        for stack in range(1, 6):
            trial.service.persistence.store.stacks.set_hours(stack, 40_000)
        trial.service.persistence.sync()
        trial.run(MINUTE)
        assert trial.service.dispatcher.control.step.hydrogen_kg == approx(900 / 4 * efficiency, rel=1e-3)


def test_a_production_meter_is_learned_from_slowly(memory_path):
    flaws = replace(IDEAL, efficiency=0.96, meters=("hydrogen_kg_h",))
    tick = 15 * MINUTE
    with round_trial(memory_path, FIVE, *coarse(tick), *tank(0, 0), flaws=flaws, tick=tick) as trial:
        trial.run(12 * HOUR)
        assert trial.status["efficiency_fraction"] == approx(1 - 0.04 * 12 / (12 + 72), abs=0.0025)
