from dataclasses import replace
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from model import Plant, PlantState, State
from model.days import DAY, HOUR, QUARTER_HOUR, day_bounds
from model.milp.solve import solve
from model.schedule.verify import violations
from model.series import Series
from scheduler.config.schema import PlanningSettings
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.simulation.scenario import Scenario
from tests.support.market import DANISH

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
    scenario, (midnight, end) = Scenario.synthetic(Plant(), seed, 0.0), day_bounds(day, DANISH)
    prices = scenario.prices_eur_mwh(midnight - history_days * DAY, end)
    inputs = PlanInputs(
        replace(prices, values=prices.values + price_shift), scenario.wind_mw(prices.start, end + 2 * DAY)
    )
    initial = PlantState(fill * plant.storage.capacity_kg, state, 10.0, 100.0 * hour)
    problem = build_problem(
        plant,
        PlanningSettings(mip_gap=0.01, time_limit_seconds=5),
        inputs,
        start=midnight + hour * HOUR,
        step=step,
        initial=initial,
    )

    schedule = solve(problem)

    assert (schedule.start, schedule.end) == (midnight + hour * HOUR, end)
    assert not list(violations(plant, problem.initial, schedule.steps))
    missing_kg = 3667 - initial.delivered_today_kg - schedule.totals.delivered_kg
    assert schedule.totals.shortfall_kg == pytest.approx(max(0, missing_kg), abs=0.02)


@pytest.mark.parametrize("penalty_eur_kg", [0.2, 5, 50, 1000])
@pytest.mark.parametrize(("lookahead_hours", "reserve_days"), [(96, 1), (24, 3), (336, 1), (0, 1)])
def test_no_value_of_stored_hydrogen_outbids_todays_demand(penalty_eur_kg, lookahead_hours, reserve_days):
    plant = Plant.model_validate({"hydrogen": {"shortfall_penalty_eur_kg": penalty_eur_kg}})
    start, _ = day_bounds(date(2026, 2, 3), DANISH)
    calm = PlanInputs(Series.of(start, HOUR, [20, 400] * 12), Series.of(start, HOUR, [0] * 400))
    planning = PlanningSettings(lookahead_hours=lookahead_hours, reserve_days=reserve_days)
    problem = build_problem(plant, planning, calm, start=start, step=HOUR, initial=PlantState(4000))
    assert solve(problem).totals.shortfall_kg == 0
