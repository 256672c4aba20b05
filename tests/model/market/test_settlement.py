import math

import pytest

from model.days import HOUR
from model.market.settlement import ImbalancePrices, cost_of_departures_eur, settled
from model.series import Series
from tests.support.round_plant import START, result_with, round_plant, step_with


@pytest.mark.parametrize(("imbalance_prices", "cost_eur"), [(None, 15 + 50 + 40), ([10, 30, 100], 45 + 50 + 240)])
def test_a_departure_costs_the_spread_or_the_gap_between_the_two_prices(imbalance_prices, cost_eur):
    """At 40 EUR/MWh the plant is 1.5 MWh long, then 5 MWh long with no position, then 4 short. The spread is 10."""
    steps = [step_with(0.5, 0.5, sold_mw=2), step_with(1), step_with(2, sold_mw=9)]
    prices = imbalance_prices and ImbalancePrices(Series.of(START, HOUR, imbalance_prices))
    assert cost_of_departures_eur(round_plant().grid, steps, prices) == cost_eur


def test_results_take_what_has_become_known_and_keep_the_rest():
    results = [result_with(hour, price_eur_mwh=40, imbalance_price_eur_mwh=5, sold_mw=1) for hour in (0, 2)]
    news = settled(
        results,
        prices=Series.of(START, HOUR, [41, 999, 39]),
        imbalance_prices=ImbalancePrices(Series.of(START, HOUR, [math.nan, 999, 7])),
        sold_mw=None,
    )
    assert [(each.price_eur_mwh, each.imbalance_price_eur_mwh, each.sold_mw) for each in news] == [
        (41, 5, 1),
        (39, 7, 1),
    ]


def test_no_results_settle_to_none():
    assert settled([], prices=Series.of(START, HOUR, [1]), imbalance_prices=None, sold_mw=None) == []


def test_a_backtest_settles_each_departure_at_the_price_of_its_direction():
    """At 40 EUR/MWh the plant is 5 MWh long, then 4 short."""
    prices = ImbalancePrices(Series.of(START, HOUR, [30, 30]), Series.of(START, HOUR, [100, 100]))
    assert cost_of_departures_eur(round_plant().grid, [step_with(0), step_with(1, sold_mw=9)], prices) == 50 + 240
