"""How the setpoint bends the plan to the wind, the position, the operator, the tank and the customer."""

import pytest

from model.days import HOUR, MINUTE, iso
from tests.support.round_trial import TUESDAY, letters, loads_mw, round_trial, tank


@pytest.mark.parametrize(("settings", "load_mw"), [([], 25), (["grid.import_limit_mw=10"], 25 + 10)])
def test_the_load_keeps_within_the_wind_and_the_import_limit(memory_path, settings, load_mw):
    with round_trial(memory_path, *settings, wind={0: 80, 2: 25}) as trial:
        assert loads_mw(trial.run(3 * MINUTE)) == [50, 50, load_mw]


@pytest.mark.parametrize(("price", "wind_mw", "load_mw"), [(34, 70, 50), (36, 70, 40), (36, 52, 30)])
def test_load_is_given_back_where_the_price_and_the_spread_exceed_its_worth(memory_path, price, wind_mw, load_mw):
    """Missing power costs the price + 10. It is worth 45 above 30 MW, and 60 below."""
    with round_trial(memory_path, price=price, wind={0: 80, 2: wind_mw}) as trial:
        assert loads_mw(trial.run(3 * MINUTE)) == [50, 50, load_mw]


@pytest.mark.parametrize(("price", "load_mw"), [(54, 30 + 12), (56, 30)])
def test_more_wind_is_taken_up_where_its_worth_exceeds_the_price_less_the_spread(memory_path, price, load_mw):
    with round_trial(memory_path, price=price, wind={0: 80, 2: 92}) as trial:
        assert loads_mw(trial.run(3 * MINUTE)) == [30, 30, load_mw]


@pytest.mark.parametrize(("level_kg", "load_mw"), [(1900, 50), (2100, 40)])
def test_no_load_is_given_back_while_the_tank_does_not_cover_the_days_demand(memory_path, level_kg, load_mw):
    settings = (*tank(level_kg), "hydrogen.min_daily_demand_kg=2000")
    with round_trial(memory_path, *settings, price=40, wind={0: 80, 2: 70}) as trial:
        assert loads_mw(trial.run(3 * MINUTE)) == [50, 50, load_mw]


def test_the_setpoint_keeps_to_the_customers_daily_maximum_in_more_wind_than_planned(memory_path):
    """The plan makes 100 kg of the 125 in the day's last step. The wind would do for 183."""
    settings = ("hydrogen.max_daily_delivery_kg=125",)
    with round_trial(memory_path, *settings, wind={0: 20, 5: 50}, at="23:45", tick=5 * MINUTE) as trial:
        # 125 - 400 / 12 kg are left for ten minutes: that is 550 kg/h.
        assert loads_mw(trial.run(15 * MINUTE)) == [20, 27.5, 27.5]
        assert trial.plant.delivered_kg[TUESDAY] == pytest.approx(125, abs=0.01)


def test_the_setpoint_keeps_to_the_customers_hourly_maximum_in_more_wind_than_planned(memory_path):
    with round_trial(memory_path, "hydrogen.max_delivery_kg_h=500", wind={0: 20, 2: 40}) as trial:
        assert loads_mw(trial.run(3 * MINUTE)) == [20, 20, 500 / 20]


def test_the_tank_keeps_up_a_steady_flow_in_a_lull(memory_path):
    settings = (*tank(1000), "hydrogen.min_delivery_kg_h=300", "hydrogen.max_delivery_kg_h=300")
    with round_trial(memory_path, *settings, wind={0: 80, 2: 0}, at="00:00") as trial:
        assert letters(trial.run(4 * MINUTE)) == "NNss"
        assert [each.delivered_kg for each in trial.intervals] == pytest.approx([300 / 60] * 4)


@pytest.mark.parametrize(
    ("override", "state", "load_mw"),
    [
        ({"kind": "hold", "load_mw": 20}, "on", 20),
        ({"kind": "hold", "state": "standby"}, "standby", 1),
        ({"kind": "hold", "state": "off"}, "off", 0),
        ({"kind": "outage", "equipment": "electrolyzer", "available_mw": 35}, "on", 35),
        ({"kind": "outage", "equipment": "electrolyzer", "available_mw": 9}, "standby", 1),
        ({"kind": "outage", "equipment": "electrolyzer", "available_mw": 0}, "off", 0),
    ],
)
def test_an_override_takes_effect_within_the_step(memory_path, override, state, load_mw):
    with round_trial(memory_path, at="22:00") as trial:
        trial.run(MINUTE)
        trial.post("overrides", **override, end=iso(trial.now + HOUR))
        (setpoint,) = trial.run(MINUTE)
        assert (setpoint.state, setpoint.electrolyzer_mw) == (state, load_mw)
