import pytest

from model import Plant
from model.days import HOUR, MINUTE, iso
from model.operation.readings import Readings
from model.operation.telemetry import RefusedError, ranges, validate
from tests.support.plants import START


def judge(message, **options):
    return validate(message, ranges(Plant()), START, max_age=5 * MINUTE, **options)


def read(message, **options):
    judged = judge(message, **options)
    if judged.error:
        raise judged.error
    return judged.readings


@pytest.mark.parametrize(
    ("message", "refusal"),
    [
        ({"storage_kg": 1, "time": iso(START - HOUR)}, "stale"),
        ({"storage_kg": 1, "time": iso(START + HOUR)}, "future"),
        (b'{"storage_kg": NaN}', "non_finite"),
        (b'{"wind_mw": 1e999}', "non_finite"),
        ({"storage_kg": -3000}, "implausible"),
        ({"storage_kg": 30_000}, "implausible"),
        ({"wind_mw": 50_000}, "implausible"),
        ({"storage_kg": "12"}, "malformed"),
        ({"storage_kg": True}, "malformed"),
        ({"state": "idle"}, "malformed"),
        ({"tank": 1}, "malformed"),
        ({"storage_kg": 1, "time": "2026-01-05T00:00:00"}, "malformed"),
        ({}, "malformed"),
        (b"[" * 5000, "malformed"),
    ],
)
def test_a_bad_message_is_refused_with_its_kind(message, refusal):
    with pytest.raises(RefusedError) as caught:
        read(message)
    assert caught.value.refusal == refusal


def test_a_tank_a_little_above_its_capacity_is_a_fact():
    assert read({"storage_kg": 22_500}).amounts["storage_kg"].value == 22_500


def test_a_retained_message_counts_only_if_its_own_time_is_fresh():
    assert read({"storage_kg": 1, "time": iso(START - MINUTE)}, is_retained=True).times
    with pytest.raises(RefusedError, match="retained"):
        read({"storage_kg": 1}, is_retained=True)


def test_a_message_that_arrives_late_does_not_replace_a_newer_one():
    late = read({"storage_kg": 1, "wind_mw": 5, "time": iso(START - MINUTE)})
    merged = Readings().updated(read({"storage_kg": 2}), START).updated(late, START)
    assert {name: amount.value for name, amount in merged.amounts.items()} == {"storage_kg": 2, "wind_mw": 5}


def test_a_small_negative_is_zero_and_a_bad_field_is_refused_alone():
    judged = judge({"storage_kg": 9000, "state": "off", "wind_mw": -0.2, "electrolyzer_mw": 900, "tank": 1})
    assert {name: amount.value for name, amount in judged.readings.amounts.items()} == {
        "storage_kg": 9000,
        "wind_mw": 0,
    }
    assert judged.readings.state.value == "off"
    assert {name: error.refusal for name, error in judged.refused.items()} == {
        "electrolyzer_mw": "implausible",
        "tank": "malformed",
    }
