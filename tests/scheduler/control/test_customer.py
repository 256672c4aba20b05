"""Meeting the demand, and stopping at a full tank, with a customer who may not take what is offered."""

import pytest

from model.days import HOUR, MINUTE, QUARTER_HOUR
from tests.support.round_trial import TUESDAY, letters, raised, round_trial, tank


def test_a_demand_that_the_plan_cannot_meet_is_at_risk_at_once(memory_path):
    settings = (*tank(600), "hydrogen.min_daily_demand_kg=1000")
    with round_trial(memory_path, *settings, wind=0) as trial:
        trial.run(2 * MINUTE)
        assert trial.kinds == ["demand_at_risk"]


def test_a_metered_demand_keeps_a_pace_of_ten_hours_that_ends_an_hour_early(memory_path):
    """By 21:00, no more than two hours at 100 kg/h may be open."""
    settings = (*tank(1000), "hydrogen.min_daily_demand_kg=1000")
    with round_trial(memory_path, *settings, wind=0, at="20:00", tick=QUARTER_HOUR) as trial:
        for delivered_kg in (800, 900, 1000):
            trial.run(HOUR)
            assert trial.plant.delivered_kg[TUESDAY] == pytest.approx(delivered_kg, abs=1)


def test_production_stops_at_a_full_tank_until_it_has_fallen_by_two_percent(memory_path):
    with round_trial(memory_path, *tank(9700), "storage.max_outflow_kg_h=0", "electrolyzer.states=on-standby") as trial:
        trial.break_it("no customer", HOUR)
        states = letters(trial.run(25 * MINUTE))
        assert (states[0], states[-1], raised(trial)) == ("N", "s", [])
        assert 9950 <= trial.plant.storage_kg <= 10_000
        trial.plant.storage_kg = 9850
        assert "N" not in letters(trial.run(10 * MINUTE))
        trial.plant.storage_kg = 9600
        assert "N" in letters(trial.run(15 * MINUTE))
