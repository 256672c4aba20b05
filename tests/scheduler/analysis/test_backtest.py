import numpy as np

from model.days import DAY, HOUR
from model.milp.solve import solve
from model.plant.state import PlantState
from model.series import Series
from scheduler.analysis.backtest import History, Outcome, day_alone, roll
from scheduler.analysis.period import Period
from scheduler.config.schema import PlanningSettings
from tests.support.plants import START, paper_plant


def backtest(prices, wind, settings=None, forecast=None, storage_kg=0.0):
    end = START + len(prices) * HOUR
    history = History(*(Series.of(START, HOUR, values) for values in (prices, wind, forecast) if values is not None))
    period = Period(START.date(), (end - DAY).date(), START, end)
    return list(roll(paper_plant(), settings or PlanningSettings(), history, period, PlantState(storage_kg), solve))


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
        Outcome.of(backtest(WAVY, wind, day_alone(PlanningSettings()))).shortfall_days,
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
