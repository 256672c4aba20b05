from datetime import date
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from model.days import HOUR, QUARTER_HOUR, day_bounds
from model.series import Series
from tests.support.plants import START


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2026, 6, 1), 24), (date(2026, 10, 25), 25)])
def test_a_delivery_day_follows_the_clock_changes(day, hours):
    start, end = day_bounds(day, ZoneInfo("Europe/Copenhagen"))
    assert end - start == hours * HOUR


def test_resampling_takes_means_and_never_invents_a_value():
    quarters = Series.of(START, QUARTER_HOUR, [1, 2, 3, 6, 5, np.nan, 5, 5])
    assert quarters.resample(START - HOUR, START + 2 * HOUR, HOUR).values == pytest.approx(
        [np.nan, 3, np.nan], nan_ok=True
    )


def test_a_later_layer_covers_an_earlier_one_only_where_it_has_values():
    joined = Series.overlay([Series.of(START, HOUR, [1]), Series.of(START + QUARTER_HOUR, QUARTER_HOUR, [np.nan, 7])])
    assert (joined.step, joined.values.tolist()) == (QUARTER_HOUR, [1, 1, 7, 1])
