"""A generator's sensor, on 20 MW of wind or of sun, with a reading each minute."""

import pytest

from model.days import MINUTE
from model.operation.readings import Amount
from scheduler.control.estimate.generator import Generator
from scheduler.control.estimate.metered_power import MeteredPower
from scheduler.control.generation import Generation
from tests.support.moments import NOW, config_with

CONFIG = config_with(solar={"capacity_mw": 20})
MAX_AGE = 5 * MINUTE


def read(*values, generator=None, name="wind", limit_mw=20, forecast_mw=10):
    generator = generator or Generator()
    for value in values:
        at = generator.stream.last.time + MINUTE if generator.stream.last else NOW
        generator = generator.read(CONFIG, name, Amount(value, at), limit_mw=limit_mw, forecast_mw=forecast_mw)
    return generator


def lively(changes, mw, **given):
    return read(*(mw + 0.01 * count for count in range(changes + 1, -1, -1)), **given)


@pytest.mark.parametrize(
    ("values", "believed_mw"),
    [([5] * 4 + [10], 10), ([5] * 4 + [10.1], 5), ([5] * 3 + [15], 15), ([5] * 4 + [15, 15], 15)],
)
def test_a_leap_of_over_a_quarter_counts_at_its_second_reading(values, believed_mw):
    assert read(*values).believed_mw == believed_mw


def test_the_mean_forgets_within_ten_minutes():
    assert read(10, *[5] * 10).mean_mw == pytest.approx(5 + 5 / 2.71828, abs=1e-4)


@pytest.mark.parametrize(
    ("values", "is_at_limit"),
    [
        ([10.29], True),
        ([10.31], False),
        ([9.71], True),
        ([9.69], False),
        ([11.1] * 3 + [10], False),
        ([11.1] * 2 + [10], True),
        ([11] * 3 + [10], True),
        ([11.1] * 9 + [10] * 4, False),
        ([11.1] * 9 + [10] * 5, True),
    ],
)
def test_a_reading_at_our_limit_is_only_the_least_unless_the_sensor_has_shown_more(values, is_at_limit):
    generator = read(*values, limit_mw=10)
    assert generator.available_mw(18, generator.stream.last.time, MAX_AGE) == (18 if is_at_limit else values[-1])


@pytest.mark.parametrize(
    ("changes", "mw", "forecast_mw", "name", "minutes"),
    [
        (19, 10, 11.1, "wind", 30),
        (18, 10, 8.9, "wind", 90),
        (19, 10, 11, "wind", None),
        (19, 15.9, 12, "wind", 30),
        (19, 16, 8, "wind", None),
        (19, 16, 7.9, "wind", 30),
        (19, 10, 15, "solar", None),
        (19, 9.9, 15, "solar", 30),
        (19, 0, 8, "wind", None),
        (19, 0, 12, "wind", 90),
    ],
)
def test_a_reading_that_stays_while_the_forecast_moves_is_stuck_unless_calm_or_at_its_top(
    changes, mw, forecast_mw, name, minutes
):
    generator = read(
        *[mw] * ((minutes or 200) - 1), generator=lively(changes, mw, name=name), name=name, forecast_mw=forecast_mw
    )
    assert not generator.is_stuck
    generator = read(mw, generator=generator, name=name, forecast_mw=forecast_mw)
    assert (generator.is_stuck, generator.confirmed().is_stuck) == (minutes is not None, False)


def test_a_stuck_sensor_allows_the_lesser_of_its_reading_and_the_forecast_until_it_moves():
    generator = read(10, generator=read(*[10] * 30, generator=lively(25, 10), forecast_mw=15))
    now = generator.stream.last.time
    assert [generator.available_mw(mw, now, MAX_AGE) for mw in (5, 15)] == [5, 10]
    assert (generator.trust(now, MAX_AGE), generator.available_mw(15, now + 6 * MINUTE, MAX_AGE)) == (
        "not credible",
        15,
    )
    assert not read(10.1, generator=generator).is_stuck


@pytest.mark.parametrize(
    ("generated_mw", "limit_mw", "adds_up", "available_mw"),
    [
        (None, 20, True, 12),
        (15, 20, False, 15),
        (9, 20, True, 9),
        (9, 20, False, 12),
        (9.5, 10, True, 12),
        (9.4, 10, True, 9.4),
    ],
)
def test_what_was_available_is_what_was_metered_unless_a_limit_held_it(generated_mw, limit_mw, adds_up, available_mw):
    metered = MeteredPower(generated_mw, adds_up=adds_up)
    available = metered.available(CONFIG.plant, Generation(8, 4), Generation(limit_mw, 0))
    assert (available.wind_mw, available.solar_mw) == pytest.approx((available_mw * 2 / 3, available_mw / 3))
