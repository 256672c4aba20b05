from datetime import UTC, datetime

import numpy as np
import pytest

from model import Plant
from model.days import DAY, HOUR
from model.outlook.hourly_costs import costs_by_day
from model.outlook.price_estimate import EstimateError, PriceOutlook, recent_error
from model.outlook.storage_value import value_storage
from model.series import Series
from tests.support.market import DANISH
from tests.support.plants import START


def test_the_price_estimate_learns_the_hour_and_the_wind():
    hours = np.arange(30 * 24)
    wind = np.random.default_rng(0).uniform(0, 1, len(hours))
    prices = 60 + 15 * np.sin(hours * np.pi / 12) - 40 * wind
    published = Series(START, HOUR, prices[:-48])
    estimate = PriceOutlook(published, UTC, (Series(START, HOUR, 900 * wind),)).estimate(
        published.end, START + 30 * DAY
    )
    assert np.abs(estimate.values - prices[-48:]).mean() < 0.2 * np.abs(prices[-48:] - prices.mean()).mean()


def test_a_single_day_of_prices_and_no_wind_give_an_estimate_within_their_range():
    published = Series.of(START, HOUR, range(20, 44))
    estimate = PriceOutlook(published, UTC).estimate(published.end, published.end + 4 * DAY)
    assert 20 <= estimate.values.min() <= estimate.values.max() <= 44


def tank_values(price_eur_mwh):
    days = costs_by_day(Plant(), START, np.tile(price_eur_mwh, 5), np.full(240, 80.0))
    return [part.value_eur_kg for part in value_storage(Plant(), days)]


def test_where_power_is_always_cheap_a_full_tank_is_worth_its_sale_price():
    assert tank_values([10.0] * 48)[-1] == pytest.approx(2.1, abs=0.01)


def test_dear_days_make_the_first_kilograms_worth_what_it_would_cost_to_make_them():
    values = tank_values([10.0] * 24 + [200.0] * 24)
    assert values == sorted(values, reverse=True)
    assert values[0] > 5


def test_a_bought_forecast_counts_where_it_reaches_and_nothing_is_published():
    published = Series.of(START, HOUR, [50] * 48)
    bought = Series.of(START, HOUR, [70] * 60)
    estimate = PriceOutlook(published, UTC, bought=bought).estimate(START + DAY, START + 3 * DAY)
    assert estimate.values.tolist() == [50] * 24 + [70] * 12 + [50] * 12


def test_the_hours_of_the_day_are_local_ones_across_a_change_of_the_clocks():
    start = datetime(2026, 3, 8, tzinfo=UTC)
    moments = [start + hour * HOUR for hour in range(24 * 24)]
    prices = [90.0 if moment.astimezone(DANISH).hour == 18 else 40.0 for moment in moments]
    estimate = PriceOutlook(Series.of(start, HOUR, prices[:-72]), DANISH).estimate(moments[-48], moments[-24])
    assert moments[-48 + int(estimate.values.argmax())] == datetime(2026, 3, 30, 16, tzinfo=UTC)


def test_a_past_error_knows_nothing_of_its_own_day():
    published = Series.of(START, HOUR, [50] * 24 * 9 + [80] * 24)
    errors = PriceOutlook(published, UTC).past_errors(published.end, days=2, hours=48)
    assert errors.estimate[0] == pytest.approx([0] * 24 + [30] * 24)
    assert errors.estimate[1] == pytest.approx([30] * 24 + [np.nan] * 24, nan_ok=True)
    assert errors.mean_absolute(1) == EstimateError(1, 15, 15, days=2)
    assert errors.mean_absolute(2) == EstimateError(2, 30, 30, days=1)


def test_the_recent_error_is_that_of_the_bought_forecast_and_needs_three_days_before_it():
    prices = Series.of(START, HOUR, [10 * (hour // 24) for hour in range(24 * 5)])
    bought = Series(START, HOUR, prices.values + 4)
    assert recent_error(PriceOutlook(prices, UTC, bought=bought)) == EstimateError(1, 4, 10, days=2)
    assert recent_error(PriceOutlook(prices.between(START, START + 3 * DAY), UTC)) is None
