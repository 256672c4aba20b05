import numpy as np
import pytest

from model.days import DAY, HOUR
from model.market.settlement import ImbalancePrices
from model.milp.solve import solve
from model.plant.state import PlantState
from model.schedule.verify import violations
from model.series import Series
from scheduler.analysis.backtest import Outcome
from scheduler.analysis.closed_loop import ClosedLoop
from scheduler.analysis.history import History
from scheduler.analysis.open_loop import roll
from scheduler.analysis.period import Period
from scheduler.config.load import ConfigSource
from tests.support.plants import START


def backtest(prices, wind, *settings, forecast=None, storage_kg=0.0, imbalance=None):
    end = START + len(prices) * HOUR
    series = [
        None if values is None else Series.of(START, HOUR, values) for values in (prices, wind, forecast, imbalance)
    ]
    series[3] = series[3] and ImbalancePrices(series[3])
    config = ConfigSource(None, ["site.timezone=UTC", "electrolyzer.cold_start_minutes=0", *settings]).load()
    period, initial = Period(START.date(), (end - DAY).date(), START, end), PlantState(storage_kg)
    if forecast is None:
        return list(roll(config.plant, config.planning, History(*series), period, initial, solve))
    days = list(ClosedLoop(config, History(*series), period, initial, solve).days())
    assert not list(violations(config.plant, initial, [step for day in days for step in day.steps]))
    return days


WAVY = 45 + 8 * np.sin(np.arange(24 * 6) / 5)


def test_a_backtest_never_sees_a_price_that_was_not_yet_published():
    wind, later_differs = [60] * len(WAVY), np.concatenate([WAVY[:72], WAVY[72:] * 9])
    plain, changed = backtest(WAVY, wind), backtest(later_differs, wind)
    assert [day.steps for day in plain[:3]] == [day.steps for day in changed[:3]]
    assert plain[3].steps[-1].storage_kg != changed[3].steps[-1].storage_kg


def test_with_no_history_the_tank_is_filled_for_a_calm_that_24_hours_alone_falls_short_in():
    wind = [60] * 48 + [0] * 48 + [60] * 48
    ahead = backtest(WAVY, wind)
    assert (
        Outcome.of(ahead).shortfall_days,
        Outcome.of(
            backtest(WAVY, wind, "planning.lookahead_hours=0", "planning.value_stored_hydrogen=false")
        ).shortfall_days,
    ) == (
        0,
        2,
    )
    assert "filling the tank for the calm days ahead" in {step.reason for day in ahead for step in day.steps}


def test_the_reserve_serves_a_calm_that_was_not_forecast():
    forecast, wind = [60] * 144, [60] * 72 + [0] * 24 + [60] * 48
    days = backtest(WAVY + 30, wind, forecast=forecast)
    assert Outcome.of(days).shortfall_days == 0
    assert days[3].totals.hydrogen_kg == 0
    assert days[3].imbalance_cost_eur > 10 * 24 * 7
    assert days[4].steps[0].storage_kg < days[2].steps[-1].storage_kg - 2500


def sold_on(days, index):
    """The steps that the market sells as that day, in UTC days."""
    return [step.sold_mw for step in days[index].steps[:23]]


def test_a_bid_knows_neither_its_days_prices_nor_the_wind_after_it_is_final():
    bidding, forecast = "bidding.enabled=true", [60] * 144
    plain = backtest(WAVY, forecast, bidding, forecast=forecast, storage_kg=11_000)
    calm_afternoon = backtest(WAVY, [60] * 59 + [9] * 85, bidding, forecast=forecast, storage_kg=11_000)
    calm_morning = backtest(WAVY, [60] * 48 + [9] * 96, bidding, forecast=forecast, storage_kg=11_000)
    assert sold_on(calm_afternoon, 3) == sold_on(plain, 3) != sold_on(calm_morning, 3)

    dear = backtest(
        np.concatenate([WAVY[:71], WAVY[71:] + 900]), forecast, bidding, forecast=forecast, storage_kg=11_000
    )
    assert [day.steps[:13] for day in dear[:3]] == [day.steps[:13] for day in plain[:3]]
    assert set(sold_on(dear, 3)) <= {59.5, 60}


def test_imbalances_are_settled_at_their_prices_or_else_at_the_spread():
    wind, forecast, prices = [50] * 48, [60] * 48, WAVY[:48] + 300
    for imbalance, eur_mwh in ((None, lambda mwh: 10 * abs(mwh)), (prices + 70, lambda mwh: -70 * mwh)):
        for day in backtest(prices, wind, forecast=forecast, storage_kg=22_000, imbalance=imbalance):
            expected_eur = sum(eur_mwh(step.net_export_mw - step.sold_mw) for step in day.steps)
            assert day.imbalance_cost_eur == pytest.approx(expected_eur, abs=0.01)
            assert expected_eur > 100
