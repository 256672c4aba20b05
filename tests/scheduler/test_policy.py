from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from model import Plant, PlantState, State
from model.days import DAY, HOUR, QUARTER_HOUR, day_bounds
from model.milp.solve import solve
from model.schedule.verify import violations
from model.series import Series
from scheduler.analysis.backtest import History, Outcome, day_alone, roll
from scheduler.analysis.period import Period
from scheduler.demo.world import World
from scheduler.planning.policy import Knowledge, Policy, frame
from tests.support.market import DANISH
from tests.support.plants import START, paper_plant

PLANTS = st.fixed_dictionaries(
    {
        "wind": st.fixed_dictionaries({"curtailment": st.booleans()}),
        "electrolyzer": st.fixed_dictionaries(
            {
                "states": st.sampled_from(["on-off-standby", "on-standby", "on-off"]),
                "segments": st.integers(1, 12),
                "cold_start_minutes": st.sampled_from([0, 20, 90]),
                "min_on_minutes": st.sampled_from([0, 120]),
                "min_off_minutes": st.sampled_from([0, 180]),
            }
        ),
        "storage": st.fixed_dictionaries({"capacity_kg": st.sampled_from([0, 3000, 22_000])}),
        "hydrogen": st.fixed_dictionaries(
            {"price_eur_kg": st.sampled_from([0, 2.1, 8]), "max_delivery_kg_h": st.sampled_from([None, 300])}
        ),
    }
).map(Plant.model_validate)


@settings(max_examples=60)
@given(
    plant=PLANTS,
    day=st.sampled_from([date(2026, 3, 28), date(2026, 3, 29), date(2026, 10, 25), date(2026, 7, 1)]),
    step=st.sampled_from([HOUR, QUARTER_HOUR]),
    hour=st.integers(0, 22),
    history_days=st.sampled_from([0, 3, 40]),
    price_shift=st.sampled_from([-40, 0, 60]),
    fill=st.floats(0, 1.05),
    state=st.sampled_from(State),
    seed=st.integers(0, 99),
)
def test_any_plant_from_any_state_gets_a_physical_plan_to_midnight(
    plant, day, step, hour, history_days, price_shift, fill, state, seed
):
    world, (midnight, end) = World.synthetic(Plant(), seed, 0.0), day_bounds(day, DANISH)
    prices = world.prices_eur_mwh(midnight - history_days * DAY, end)
    known = Knowledge(replace(prices, values=prices.values + price_shift), world.wind_mw(prices.start, end + 2 * DAY))
    initial = PlantState(fill * plant.storage.capacity_kg, state, 10.0, 100.0 * hour)
    problem = frame(plant, Policy(mip_gap=0.01, time_limit_seconds=5), known, midnight + hour * HOUR, step, initial)

    schedule = solve(problem)

    assert (schedule.start, schedule.end) == (midnight + hour * HOUR, end)
    assert not list(violations(plant, problem.initial, schedule.steps))
    missing_kg = 3667 - initial.delivered_today_kg - schedule.totals.delivered_kg
    assert schedule.totals.shortfall_kg == pytest.approx(max(0, missing_kg), abs=0.02)


def backtest(prices, wind, policy=None, forecast=None, storage_kg=0.0):
    end = START + len(prices) * HOUR
    history = History(*(Series.of(START, HOUR, values) for values in (prices, wind, forecast) if values is not None))
    period = Period(START.date(), (end - DAY).date(), START, end)
    return list(roll(paper_plant(), policy or Policy(), history, period, PlantState(storage_kg), solve))


WAVY = 45 + 8 * np.sin(np.arange(24 * 6) / 5)


def test_a_backtest_never_sees_a_price_that_was_not_yet_published():
    wind, later_differs = [60] * len(WAVY), np.concatenate([WAVY[:72], WAVY[72:] * 9])
    plain, changed = backtest(WAVY, wind), backtest(later_differs, wind)
    assert [day.steps for day in plain[:3]] == [day.steps for day in changed[:3]]
    assert plain[3].steps[-1].storage_kg != changed[3].steps[-1].storage_kg


def test_with_no_history_the_tank_is_filled_for_a_calm_that_24_hours_alone_falls_short_in():
    wind = [60] * 48 + [0] * 48 + [60] * 48
    ahead = backtest(WAVY, wind)
    assert (Outcome.of(ahead).shortfall_days, Outcome.of(backtest(WAVY, wind, day_alone(Policy()))).shortfall_days) == (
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
