"""The RFNBO balance of the month and of the hour."""

from datetime import UTC, datetime

import pytest

from model.days import DAY, HOUR, MINUTE
from scheduler.control.record.balance import Balance
from tests.support.moments import NOW
from tests.support.round_plant import round_plant

JANUARY = datetime(2026, 1, 1, tzinfo=UTC)
FEBRUARY = datetime(2026, 2, 1, tzinfo=UTC)


def test_energy_counts_for_the_month_and_for_the_hour():
    assert Balance().plus(5).plus(-2) == Balance(month_mwh=3, hour_mwh=3)


@pytest.mark.parametrize(
    ("now", "month_mwh", "hour_mwh"),
    [
        *((NOW + 29 * MINUTE, 7, 2), (NOW + 30 * MINUTE, 7, 0), (NOW - HOUR, 7, 0)),
        *((FEBRUARY - MINUTE, 7, 0), (FEBRUARY, 0, 0), (FEBRUARY + DAY, 0, 0)),
        *((JANUARY, 7, 0), (JANUARY - MINUTE, 0, 0)),
    ],
)
def test_each_begins_afresh_with_its_period(now, month_mwh, hour_mwh):
    carried = Balance(month_mwh=7, hour_mwh=2).carried(round_plant(), NOW, now)
    assert carried == Balance(month_mwh=month_mwh, hour_mwh=hour_mwh)


@pytest.mark.parametrize(
    ("hourly_from", "is_cheap", "month_mwh", "spare_mwh"),
    [
        ("2030-01-01", False, 7, 6.5),
        ("2026-01-01", True, 7, 6.5),
        ("2026-01-01", False, 7, 2),
        ("2026-01-01", False, -1, -1.5),
    ],
)
def test_the_hour_limits_what_is_spare_only_under_hourly_matching_at_a_dear_price(
    hourly_from, is_cheap, month_mwh, spare_mwh
):
    """In the month's last days nothing may be borrowed, and 0.5 MWh is kept in hand."""
    plant = round_plant(rfnbo={"hourly_from": hourly_from})
    assert Balance(month_mwh=month_mwh, hour_mwh=2).spare_mwh(plant, FEBRUARY - DAY, is_cheap=is_cheap) == spare_mwh
