"""Several stacks in the telemetry, the registers, the bids and the backtest."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from adapters.outputs.registers import decode_measurements
from model.operation.telemetry import ranges, validate
from model.plant.state import State
from tests.model.market.test_curves import bid_on
from tests.support.plants import synthetic_files
from tests.support.processes import h2sched, setting
from tests.support.round_plant import round_plant

NOW = datetime(2026, 1, 5, tzinfo=UTC)


def judged(stacks):
    limits = ranges(round_plant(electrolyzer={"stacks": 2}))
    return validate({"stacks": stacks}, limits, NOW, max_age=timedelta(minutes=5))


def test_stacks_that_report_apart_add_up_to_the_whole():
    first = judged([{"id": 1, "state": "off", "load_mw": 0}]).readings
    assert first.with_totals(2).state is None
    both = first.updated(judged([{"id": 2, "state": "on", "load_mw": 4.5}]).readings, NOW).with_totals(2)
    assert (both.state.value, both.value("electrolyzer_mw")) == (State.ON, 4.5)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"id": 3, "state": "on"}, "3 is none of 1 to 2"),
        ({"id": "2", "state": "on"}, "stacks.id"),
        ({"state": "on"}, "stacks.id"),
        ({"id": 1, "state": "off"}, "1 is given twice"),
        ({"id": 2}, "stack 2: give its id, with"),
        ({"id": 2, "load": 3}, "stack 2: give its id, with"),
        ({"id": 2, "load_mw": 6}, "stack 2: load_mw: 6 is outside 0 to 5.5"),
        ({"id": 2, "state": "running"}, "stack 2: state"),
    ],
)
def test_a_bad_stack_is_refused_alone_and_by_name(wrong, cause):
    found = judged([{"id": 1, "state": "on"}, wrong])
    assert cause in str(found.error)
    assert [(number, each.state.value) for number, each in found.readings.stacks.items()] == [(1, State.ON)]


@pytest.mark.parametrize(
    ("address", "words", "stacks"),
    [
        (2010, [3, 1, 0], [{"id": 2, "state": "on", "load_mw": 65.536}]),
        (2001, [0, 500, *[7] * 7, 1], [{"id": 1, "load_mw": 0.5}, {"id": 2, "state": "standby"}]),
        (2000, [0xFFFF] * 10 + [0], [{"id": 2, "state": "off"}]),
        (2002, [5], None),
        (2000, [3, 0], None),
    ],
)
def test_a_write_to_the_stacks_blocks(address, words, stacks):
    assert decode_measurements(address, words) == (stacks and {"stacks": stacks})


def test_a_bid_uses_a_wind_that_is_too_little_for_the_whole():
    settings = ("hydrogen.price_eur_kg=5", "electrolyzer.states=on-standby")
    one, eight = (bid_on(*settings, f"electrolyzer.stacks={n}", wind_mw=5.0).curves[40] for n in (1, 8))
    assert [(curve.cleared_mw(30), curve.cleared_mw(900)) for curve in (one, eight)] == [(4.5, 4.5), (0, 4.5)]


def test_a_backtest_with_bids_levels_the_hours(tmp_path):
    options = [*synthetic_files(tmp_path, days=3), *setting("electrolyzer.stacks=4", "hydrogen.price_eur_kg=5")]
    run = json.loads(h2sched("backtest", *options, "--bid", "--storage-kg", 9000, "--format", "json").stdout)
    hours = run["backtest"]["stack_hours_on"]
    assert sum(hours) == sum(step["stacks_on"] for step in run["steps"]) > 100
    assert max(hours) - min(hours) <= 6
