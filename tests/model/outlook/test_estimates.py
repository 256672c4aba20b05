from datetime import UTC

import numpy as np
import pytest

from model import Plant
from model.days import DAY, HOUR
from model.outlook.hourly_costs import costs_by_day
from model.outlook.price_estimate import PriceOutlook
from model.outlook.storage_value import value_storage
from model.series import Series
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
