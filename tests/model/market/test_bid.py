import math
from datetime import UTC, date, datetime

import pytest

from model import PlantState
from model.days import HOUR, QUARTER_HOUR
from model.market.bid import Bid, BidCurve, BidPoint
from model.market.rules import Bidding
from model.series import Series
from tests.support.round_plant import START


def bid_of(step, *top_volumes_mw):
    """Each curve rises from nothing at 0 EUR/MWh to its volume at 100."""
    curves = [
        BidCurve(START + at * step, START + (at + 1) * step, (BidPoint(0, 0), BidPoint(100, mw)))
        for at, mw in enumerate(top_volumes_mw)
    ]
    return Bid(
        bid_id="bid",
        created_at=START,
        delivery_day=START.date(),
        revision=1,
        trigger="due",
        provisional=False,
        bidding_zone="DK2",
        rules=Bidding(),
        initial=PlantState(),
        expected=(),
        curves=tuple(curves),
    )


def test_a_curve_is_linear_between_its_points_and_flat_beyond_them():
    (curve,) = bid_of(HOUR, 8).curves
    assert [curve.cleared_mw(price) for price in (-5, 0, 25, 100, 500)] == [0, 0, 2, 8, 8]


def test_a_bid_spans_its_curves_and_is_no_demo_unless_it_says_so():
    bid = bid_of(HOUR, 1, 2, 3)
    assert (bid.start, bid.end, bid.demo, bid.schema_version) == (START, START + 3 * HOUR, False, 1)


def test_hourly_curves_clear_at_each_quarters_price():
    sold = bid_of(HOUR, 10, 20).cleared(Series.of(START, QUARTER_HOUR, [10, 20, 30, 40] * 2))
    assert (sold.start, sold.step, sold.values.tolist()) == (START, QUARTER_HOUR, [1, 2, 3, 4, 2, 4, 6, 8])


def test_quarterly_curves_clear_at_their_hours_price():
    sold = bid_of(QUARTER_HOUR, 2, 4, 6, 8).cleared(Series.of(START, HOUR, [50]))
    assert (sold.step, sold.values.tolist()) == (QUARTER_HOUR, [1, 2, 3, 4])


def test_a_volume_is_given_to_the_watt_and_is_unknown_without_a_price():
    known, unknown = bid_of(HOUR, 1, 1).cleared(Series.of(START, HOUR, [100 / 3])).values
    assert known == 0.333333
    assert math.isnan(unknown)


@pytest.mark.parametrize(("month", "utc_hour"), [(1, 11), (7, 10)])
def test_the_gate_closes_at_central_european_noon_on_the_day_before(month, utc_hour):
    assert Bidding().timetable(date(2026, month, 5)).gate == datetime(2026, month, 4, utc_hour, tzinfo=UTC)
