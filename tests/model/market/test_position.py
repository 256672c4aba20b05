from datetime import UTC, date, datetime

import pytest

from model import InputError
from model.days import HOUR, QUARTER_HOUR
from model.market.position import Position
from model.series import Series
from tests.support.round_plant import START, round_plant

MIDNIGHT = datetime(2026, 1, 4, 23, tzinfo=UTC)


def position_of(volumes_mw, day=date(2026, 1, 5), **sections):
    return Position.of(round_plant(**sections), day, volumes_mw, now=START.replace(microsecond=7), by="a trader")


def test_a_position_keeps_the_markets_day_of_what_is_given():
    position = position_of(Series.of(MIDNIGHT - QUARTER_HOUR, QUARTER_HOUR, [9, *[1] * 95, -0.5, 9]))
    assert position == Position(date(2026, 1, 5), MIDNIGHT, 15, (*[1] * 95, -0.5), START, "a trader")
    series = position.series
    assert (series.start, series.end, series.values[-1]) == (MIDNIGHT, MIDNIGHT + 24 * HOUR, -0.5)


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2026, 1, 5), 24), (date(2026, 10, 25), 25)])
def test_no_volumes_mean_that_nothing_was_sold_in_any_hour(day, hours):
    position = position_of(None, day)
    assert (position.step_minutes, position.export_mw) == (60, (0,) * hours)


def test_the_first_missing_volume_is_named():
    with pytest.raises(InputError, match="no volume for 2026-01-05T21:00:00Z"):
        position_of(Series.of(MIDNIGHT, HOUR, [1] * 22))


@pytest.mark.parametrize(
    ("sections", "most_mw", "cause"),
    [
        ({"wind": {"capacity_mw": 20}}, 22.1, "can generate"),
        ({"wind": {"capacity_mw": 0}, "grid": {"import_limit_mw": 5}}, 0.1, "can generate"),
        ({"grid": {"import_limit_mw": 5}}, -5.6, "can import"),
        ({"grid": {"import_limit_mw": 50}}, -11.1, "can import"),
        ({}, -0.65, "can import"),
    ],
)
def test_a_volume_may_be_a_little_above_what_the_plant_can_generate_or_import(sections, most_mw, cause):
    def ending_in(mw):
        return position_of(Series.of(MIDNIGHT, HOUR, [0] * 23 + [mw]), **sections)

    assert ending_in(0.999 * most_mw).export_mw[-1] == pytest.approx(0.999 * most_mw)
    with pytest.raises(InputError, match=f"MW at 2026-01-05T22:00:00Z is more than .* {cause}"):
        ending_in(1.001 * most_mw)
