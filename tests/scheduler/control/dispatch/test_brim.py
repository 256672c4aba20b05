"""When a tank of 1000 kg is too full to go on."""

import pytest

from model.days import HOUR
from model.operation.readings import Amount
from scheduler.control.dispatch.brim import highest_kg, is_brimful
from scheduler.control.estimate.stream import Stream
from tests.support.moments import NOW, config_with, estimate_with

NOISY = {"noise_kg": 5, "variance_kg2": 4}
"""Its margin is 5 + 3 · 2 kg."""


def brimful(level_kg, *, was=False, capacity_kg=1000, tank=None, **parts):
    config = config_with(storage={"capacity_kg": capacity_kg})
    tank = {"ceiling_kg": capacity_kg} | (tank or {})
    return is_brimful(config, estimate_with(config, level_kg=level_kg, tank=tank, **parts), was)


@pytest.mark.parametrize(
    ("capacity_kg", "tank", "usually_kg", "brimful_kg"),
    [
        (1000, {}, 1000, 960),
        (1000, NOISY, 989, 960),
        (1000, {"noise_kg": 50}, 950, 950),
        (100, {}, 100, 68),
        (0, NOISY, 0, 0),
    ],
)
def test_filling_stops_short_by_the_gauges_margin_and_a_brimful_tank_is_let_down(
    capacity_kg, tank, usually_kg, brimful_kg
):
    """By 4% of the tank, or of four hours at full load if that is more."""
    config = config_with(storage={"capacity_kg": capacity_kg})
    gauge = estimate_with(config, level_kg=0, tank=tank).tank
    assert highest_kg(config.plant, gauge) == usually_kg
    assert highest_kg(config.plant, gauge, is_brimful=True) == brimful_kg


@pytest.mark.parametrize(("tank", "most_kg"), [({}, 1003), (NOISY, 1005), ({"ceiling_kg": 1050}, 1053)])
def test_a_tank_is_brimful_once_it_has_surely_risen_three_thousandths_above_its_ceiling(tank, most_kg):
    assert [brimful(most_kg + kg, tank=tank) for kg in (-1, 0, 0.1)] == [False, False, True]


@pytest.mark.parametrize(("tank", "most_kg"), [({}, 993.3), (NOISY, 982.3)])
def test_while_the_customer_takes_less_it_is_brimful_two_minutes_at_full_load_before_the_top(tank, most_kg):
    assert [brimful(most_kg + kg, tank=tank, customer={"is_taking_less": True}) for kg in (0, 0.1)] == [False, True]


@pytest.mark.parametrize(
    ("capacity_kg", "tank", "resumes_kg"),
    [(1000, {}, 980), (1000, NOISY, 969), (1000, {"noise_kg": 200}, 900), (0, {}, 0)],
)
def test_it_stays_brimful_until_it_has_fallen_by_two_percent_or_to_nine_tenths(capacity_kg, tank, resumes_kg):
    levels_kg = (max(resumes_kg - 1, 0), resumes_kg, resumes_kg + 0.1)
    assert [brimful(kg, was=True, capacity_kg=capacity_kg, tank=tank) for kg in levels_kg] == [False, False, True]


@pytest.mark.parametrize(
    ("gauge_kg", "at", "is_stuck", "expected"),
    [(988, NOW, False, False), (988.1, NOW, False, True), (988, NOW - HOUR, False, True), (988, NOW, True, True)],
)
def test_a_credible_gauge_that_shows_room_beyond_four_times_its_noise_overrules_the_calculation(
    gauge_kg, at, is_stuck, expected
):
    reading = Amount(gauge_kg, at)
    tank = {"believed": reading, "stream": Stream(last=reading), "noise_kg": 3, "is_stuck": is_stuck}
    assert brimful(1100, tank=tank) == expected
