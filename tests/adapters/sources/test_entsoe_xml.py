from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapters.settings import SourceSettings
from adapters.sources.base import SourceError, accept_price_day
from adapters.sources.entsoe_xml import parse_prices
from model.days import HOUR, QUARTER_HOUR, day_bounds
from model.series import Series
from tests.support.market import DANISH, DK2, document, price_series
from tests.support.plants import START

DAY = Series.of(START, HOUR, range(24))


@st.composite
def price_days(draw):
    start, end = day_bounds(draw(st.sampled_from([date(2026, 3, 29), date(2026, 6, 1), date(2026, 10, 25)])), DANISH)
    step = draw(st.sampled_from([HOUR, QUARTER_HOUR]))
    # Runs of one price, which the curve type A03 leaves out.
    runs = draw(st.lists(st.tuples(st.integers(-60_000, 400_000), st.integers(1, 9)), min_size=1, max_size=30))
    values = [cents / 100 for cents, length in runs for _ in range(length)] * 100
    return Series.of(start, step, [-1.234567, *values][: (end - start) // step])


def read(xml, day):
    return accept_price_day(parse_prices(xml, DK2), day.start, day.end, SourceSettings())


@given(price_days(), st.sampled_from(["A01", "A03"]), st.booleans())
def test_any_day_is_read_back_whatever_its_curve_type_or_repeats(day, curve, is_doubled):
    found = read(document(*[price_series(day, curve)] * (1 + is_doubled)), day)
    assert (found.step, found.values.tolist()) == (day.step, day.values.round(2).tolist())


@given(price_days(), st.floats(0, 1, exclude_max=True))
def test_a_reply_cut_off_anywhere_is_refused(day, share):
    xml = document(price_series(day))
    with pytest.raises(SourceError):
        read(xml[: int(share * len(xml))], day)


def test_a_second_auction_is_left_out():
    other = Series(DAY.start, DAY.step, DAY.values + 5)
    xml = document(price_series(other, sequence=2), price_series(DAY, sequence=1))
    assert read(xml, DAY).values.tolist() == DAY.values.tolist()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (DK2, "10YFI-1--------U", "zone"),
        (">EUR<", ">DKK<", "currency"),
        (">A44<", ">A65<", "document type"),
        (">3.00<", ">3,00<", "not a number"),
        (">3.00<", ">NaN<", "not a number"),
        (">3.00<", ">99999.00<", "outside"),
        ("<position>4<", "<position>3<", "twice"),
        ("<position>4<", "<position>25<", "outside its period"),
        ("<Point><position>1</position><price.amount>0.00</price.amount></Point>", "", "1 of 24 prices are missing"),
        ('<?xml version="1.0"?>', '<!DOCTYPE x [<!ENTITY a "b">]>', "not XML"),
    ],
)
def test_a_wrong_document_is_refused_with_its_cause(old, new, cause):
    with pytest.raises(SourceError, match=cause):
        read(document(price_series(DAY)).replace(old, new), DAY)
