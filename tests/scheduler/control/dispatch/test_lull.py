"""How long the wind must prove itself. Minimum load is 2 MW, the margin 1 MW, and the wait three minutes."""

import pytest

from model.days import HOUR, MINUTE
from scheduler.control.dispatch.lull import Lull
from tests.support.moments import NOW, SECOND, config_with
from tests.support.round_plant import START


@pytest.mark.parametrize(
    ("mw", "low_at", "too_low_at"),
    [(1.99, NOW, NOW), (2, NOW, START), (2.99, NOW, START), (3, START, START), (9, START, START)],
)
def test_a_reading_is_below_minimum_load_within_the_margin_or_clear_of_it(mw, low_at, too_low_at):
    lull = Lull(is_stopped=True, low_at=START, too_low_at=START)
    assert lull.seen(config_with(), mw, NOW) == Lull(is_stopped=True, low_at=low_at, too_low_at=too_low_at)


def test_without_a_reading_only_the_stops_are_remembered():
    lull = Lull(is_stopped=True, low_at=START, too_low_at=START, stops=(START,))
    assert lull.seen(config_with(), None, NOW) == Lull(is_stopped=False, stops=(START,))


@pytest.mark.parametrize(("seconds", "is_over"), [(0, False), (179, False), (180, True), (181, True), (-180, True)])
def test_a_start_and_the_end_of_a_lull_both_wait_until_the_wind_has_been_clear_for_the_wait(seconds, is_over):
    lull = Lull(is_stopped=True, low_at=NOW - seconds * SECOND)
    assert lull.supports_a_start(config_with(), NOW) == is_over
    assert lull.is_still_waiting(config_with(), NOW) != is_over


def test_even_without_a_wait_a_wind_that_is_low_now_supports_no_start():
    config = config_with(setpoint={"wind_wait_seconds": 0})
    times = (NOW + 0 * SECOND, NOW - SECOND, None)
    assert [Lull(low_at=at).supports_a_start(config, NOW) for at in times] == [False, True, True]


def test_production_that_was_not_stopped_does_not_wait():
    assert not Lull(low_at=NOW, too_low_at=NOW).is_still_waiting(config_with(), NOW)


@pytest.mark.parametrize(("wait_seconds", "minutes"), [(180, 30), (6, 10)])
def test_a_wind_within_the_margin_has_proved_itself_after_ten_waits_of_at_least_a_minute(wait_seconds, minutes):
    config = config_with(setpoint={"wind_wait_seconds": wait_seconds})
    lulls = [Lull(is_stopped=True, low_at=NOW, too_low_at=NOW - minutes * MINUTE + at * SECOND) for at in (1, 0, -1)]
    assert [lull.is_still_waiting(config, NOW) for lull in lulls] == [True, False, False]


@pytest.mark.parametrize(
    ("hours_ago", "wait_seconds", "minutes"),
    [
        ((), 180, 20),
        ((5.99,), 180, 40),
        ((7, 6), 180, 20),
        ((2, 1), 180, 80),
        ((3, 2, 1), 180, 160),
        ((4, 3, 2, 1), 180, 160),
        ((), 1800, 30),
    ],
)
def test_without_standby_a_start_needs_20_minutes_doubled_for_up_to_three_stops_in_six_hours(
    hours_ago, wait_seconds, minutes
):
    config = config_with(electrolyzer={"states": "on-off"}, setpoint={"wind_wait_seconds": wait_seconds})
    stops = tuple(NOW - hours * HOUR for hours in hours_ago)
    lulls = [Lull(low_at=NOW - minutes * MINUTE + at * SECOND, stops=stops) for at in (1, 0)]
    assert [lull.supports_a_start(config, NOW) for lull in lulls] == [False, True]


def test_a_stop_is_counted_once_and_the_last_four_are_kept():
    lull = Lull()
    for hour in range(6):
        lull = lull.resumed().stopped(START + hour * HOUR).stopped(NOW + hour * HOUR)
    stops = tuple(START + hour * HOUR for hour in (2, 3, 4, 5))
    assert (lull, lull.resumed()) == (Lull(is_stopped=True, stops=stops), Lull(is_stopped=False, stops=stops))
