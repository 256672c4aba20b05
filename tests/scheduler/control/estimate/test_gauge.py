"""The tank of the round plant: 1,000 kg beside 200 kg/h at full load, with a reading each minute."""

from dataclasses import replace

import pytest

from model.days import HOUR, MINUTE
from model.operation.readings import Amount
from scheduler.control.estimate.standstill import Standstill
from scheduler.control.estimate.stream import Stream
from scheduler.control.estimate.tank import Tank
from tests.support.moments import NOW, config_with

CONFIG = config_with()


def proven(level_kg=500, count=200, **changes):
    reading = Amount(level_kg, NOW)
    tank = Tank(level_kg, stream=Stream(reading, MINUTE, count), believed=reading, standstill=Standstill.at(level_kg))
    return replace(tank, **changes)


def read(tank, *values, gap=MINUTE, stored_kg=0, made_kg=0, **given):
    for value in values:
        at = tank.stream.last.time + gap if tank.stream.last else NOW
        tank = tank.filled(CONFIG.plant, stored_kg, gap / HOUR, made_kg=made_kg)
        given = {"is_alone": False, "is_after_a_break": False, "unmetered_kg": 0} | given
        tank = tank.read(CONFIG, Amount(value, at), 0, **given)
    return tank


def test_an_hours_calculation_may_be_off_by_8_percent_of_full_load():
    assert Tank(500).filled(CONFIG.plant, 100, 4).uncertainty_kg == pytest.approx(2 * 16)


@pytest.mark.parametrize(("may_overfill", "level_kg"), [(False, 1000), (True, 1100)])
def test_only_what_a_customer_leaves_goes_into_a_full_tank(may_overfill, level_kg):
    assert Tank(900).filled(CONFIG.plant, 200, 0, may_overfill=may_overfill).level_kg == level_kg


@pytest.mark.parametrize(
    ("noise_kg", "off_kg", "is_believed"), [(0, 21, True), (0, -22, False), (5, 34, True), (5, 36, False)]
)
def test_a_reading_is_believed_within_four_deviations_a_percent_and_a_minutes_flow(noise_kg, off_kg, is_believed):
    """The calculation adds a deviation of 2.07 kg in a minute, and 3.3 kg can flow in it."""
    assert (read(proven(noise_kg=noise_kg), 500 + off_kg).suspect is None) == is_believed


def test_the_level_moves_by_the_share_of_the_doubt_that_is_the_calculations():
    tank = read(proven(noise_kg=4, variance_kg2=48 - 256 / 60), 508)
    assert (tank.level_kg, tank.variance_kg2, tank.residual_kg) == pytest.approx((506, 12, 2))
    assert tank.noise_kg == pytest.approx(4 + (8 / 1.95 - 4) / 50)


def test_a_second_reading_is_taken_to_have_a_noise_of_seven_kilograms():
    assert read(proven(count=1, variance_kg2=49 - 256 / 60), 510).level_kg == pytest.approx(505)


def test_a_steady_loss_is_no_noise():
    assert read(proven(), *range(498, 400, -2)).noise_kg < 0.02


def test_a_noisy_gauge_that_repeats_itself_pulls_nothing():
    tank = read(replace(proven(510, noise_kg=5), level_kg=500), 510, 510)
    assert (tank.level_kg, tank.noise_kg) == (500, 5)


@pytest.mark.parametrize(("count", "readings", "jump_kg"), [(2, 2, 0), (4, 4, -200)])
def test_a_jump_counts_at_its_second_reading_at_first_and_later_after_three_minutes(count, readings, jump_kg):
    assert read(proven(count=count), *[300] * (readings - 1)).level_kg == 500
    tank = read(proven(count=count), *[300] * readings)
    assert (tank.level_kg, tank.jump_kg, tank.hoped_kg) == (300, jump_kg, 300 - jump_kg)


@pytest.mark.parametrize(
    ("count", "given", "level_kg"),
    [
        (200, {}, 100),
        (200, {"is_after_a_break": True}, 500),
        (4, {"is_after_a_break": True}, 100),
        (200, {"is_after_a_break": True, "is_alone": True}, 100),
    ],
)
def test_a_first_reading_is_doubted_only_where_the_gauge_was_followed_until_a_break(count, given, level_kg):
    assert read(proven(count=count), 100, gap=10 * MINUTE, **given).level_kg == level_kg


@pytest.mark.parametrize(
    ("given", "readings"), [({}, 5), ({"unmetered_kg": 10}, 7), ({"made_kg": 25}, 8), ({"stored_kg": -5}, 5)]
)
def test_a_gauge_is_stuck_once_25_kg_have_flowed_beyond_what_else_explains_it(given, readings):
    given = {"stored_kg": 5} | given
    tanks = [read(proven(), *[500] * count, **given) for count in (readings - 1, readings)]
    assert [tank.is_stuck for tank in tanks] == [False, True]
    assert tanks[1].level_kg == pytest.approx(500 + readings * given["stored_kg"])
    assert tanks[1].trust(CONFIG, tanks[1].stream.last.time) == "not credible"


def test_a_gauge_is_not_judged_by_flows_that_are_not_known():
    tank = read(proven(), *[500] * 10, stored_kg=5, unmetered_kg=None)
    assert (tank.is_stuck, tank.level_kg) == (False, pytest.approx(500, abs=0.1))


def test_a_jump_to_where_a_gauge_sticks_is_undone_and_it_counts_again_when_it_moves():
    stuck = read(read(proven(), *[300] * 4), *[300] * 5, stored_kg=5)
    assert (stuck.is_stuck, stuck.level_kg, stuck.doubt_kg) == (True, 525, pytest.approx(0.5 + 0.08 * 25))
    assert read(stuck, 900).is_stuck
    assert not read(stuck, 526).is_stuck


def test_the_margin_is_the_noise_and_three_deviations_of_no_more_than_that():
    assert [Tank(0, variance_kg2=variance, noise_kg=5).margin_kg for variance in (4, 100)] == [11, 20]


@pytest.mark.parametrize(("readings", "doubt"), [(15, None), (16, "its readings jump about")])
def test_a_gauge_that_gives_nothing_believable_for_15_minutes_is_erratic(readings, doubt):
    tank = read(proven(), *([50, 950] * 8)[:readings])
    assert tank.doubt(CONFIG, tank.stream.last.time) == doubt
    assert (tank.doubt(CONFIG, NOW + HOUR), tank.trust(CONFIG, NOW + HOUR)) == (None, "calculated")
