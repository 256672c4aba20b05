"""When readings follow on from each other. Here they are stale after five minutes."""

import math

import pytest

from model.days import MINUTE
from model.operation.readings import Amount
from scheduler.control.estimate.stream import Stream, smoothed
from tests.support.moments import NOW

MAX_AGE = 5 * MINUTE


def test_the_first_reading_is_a_lone_one():
    assert (Stream().count, Stream().gap) == (0, 0 * MINUTE)
    assert Stream().then(Amount(7, NOW), MAX_AGE) == Stream(last=Amount(7, NOW), gap=0 * MINUTE, count=1)


@pytest.mark.parametrize(
    ("beat", "minutes", "count"),
    [(1, 0, 7), (1, 5, 7), (1, 5.1, 1), (4, 12, 7), (4, 12.1, 1), (15, 20, 7), (15, 20.1, 1), (1, -0.1, 1)],
)
def test_a_stream_is_unbroken_within_the_greatest_age_or_three_of_its_beats_up_to_20_minutes(beat, minutes, count):
    reading = Amount(8, NOW + minutes * MINUTE)
    stream = Stream(last=Amount(7, NOW), gap=beat * MINUTE, count=6).then(reading, MAX_AGE)
    assert stream == Stream(last=reading, gap=minutes * MINUTE, count=count)


def test_a_stream_is_live_while_its_last_reading_is_neither_stale_nor_in_the_future():
    stream = Stream(last=Amount(7, NOW))
    assert [at for at in (-0.1, 0, 1, 5, 5.1) if stream.is_live(NOW + at * MINUTE, MAX_AGE)] == [0, 1, 5]
    assert not Stream().is_live(NOW, MAX_AGE)


@pytest.mark.parametrize(("minutes", "mean"), [(0, 10), (-5, 10), (5, 4 + 6 / math.sqrt(math.e)), (10, 4 + 6 / math.e)])
def test_a_running_mean_forgets_with_its_time_constant(minutes, mean):
    assert smoothed(10, 4, minutes * MINUTE, memory=10 * MINUTE) == pytest.approx(mean)
