"""Where rules conflict, and where the plant is not where it was asked to be."""

import pytest

from model.days import HOUR, MINUTE, iso
from scheduler.simulation.imperfections import Imperfections
from tests.support.round_trial import TUESDAY, letters, loads_mw, reporting, round_trial, tank

FLOW = "hydrogen.min_delivery_kg_h=150"
PIPE = (FLOW, "hydrogen.max_delivery_kg_h=150")
COMPRESSOR = "compressor.outlet_pressure_bar=200"
KEEPING = (
    *("planning.value_stored_hydrogen=true", "planning.reserve_days=30", "hydrogen.min_daily_demand_kg=3600"),
    *tank(1000, capacity_kg=100_000),
)
"""A reserve is worth more than hydrogen's price, so the plan fills the tank all day."""


def delivered_kg_h(trial):
    return [round(each.delivered_kg / each.hours, 1) for each in trial.intervals]


def test_a_steady_flow_goes_on_beside_a_load_that_is_stuck(memory_path):
    with round_trial(memory_path, *PIPE, *KEEPING) as trial:
        assert trial.run(3 * MINUTE)[-1].storage_in_kg_h == pytest.approx(900 - 150)
        trial.break_it("stuck load", HOUR)
        setpoints = trial.run(8 * MINUTE)
        assert delivered_kg_h(trial)[4:] == [150] * 7
        last = setpoints[-1]
        assert (last.electrolyzer_mw, last.storage_in_kg_h, last.storage_out_kg_h) == (50, pytest.approx(50), 0)


def test_a_steady_flow_is_unbroken_and_within_its_limit_while_the_load_ramps_up(memory_path):
    with round_trial(memory_path, *PIPE, *KEEPING, flaws=Imperfections(ramp_minutes=8)) as trial:
        setpoints = trial.run(12 * MINUTE)
        assert delivered_kg_h(trial) == [150] * 12
        assert [(each.storage_in_kg_h, each.storage_out_kg_h) for each in (setpoints[2], setpoints[-1])] == [
            (900, 150),
            (750, 0),
        ]


def test_a_tank_that_cannot_give_the_whole_flow_takes_only_what_is_really_made_beyond_it(memory_path):
    settings = (*PIPE, *KEEPING, "storage.max_outflow_kg_h=100")
    with round_trial(memory_path, *settings) as trial:
        trial.edit = reporting(electrolyzer_mw=20, state="on")
        setpoint = trial.run(MINUTE)[0]
        assert (setpoint.electrolyzer_mw, setpoint.storage_in_kg_h, setpoint.storage_out_kg_h) == (50, 250, 0)


def test_the_tank_takes_what_a_load_makes_that_will_not_come_down(memory_path):
    with round_trial(memory_path, *PIPE, *tank(5000), price=500) as trial:
        trial.edit = reporting(electrolyzer_mw=30, state="on")
        setpoint = trial.run(5 * MINUTE)[-1]
        assert setpoint.state != "on"
        assert (setpoint.storage_in_kg_h, setpoint.storage_out_kg_h) == (600, 150)


def test_a_warm_stack_makes_the_steady_flow_at_once_when_the_tank_is_found_empty(memory_path):
    settings = ("hydrogen.min_delivery_kg_h=300", "hydrogen.max_delivery_kg_h=300", "electrolyzer.states=on-standby")
    settings += tank(9000)
    with round_trial(memory_path, *settings, price=500) as trial:
        trial.run(2 * MINUTE)
        trial.plant.storage_kg = 0
        trial.edit = lambda message: {"storage_kg": message["storage_kg"]}  # As typed, so that it counts at once.
        setpoints = trial.run(10 * MINUTE)
        assert (letters(trial.setpoints), delivered_kg_h(trial)) == ("ss" + "N" * 10, [300] * 12)
        assert loads_mw(setpoints)[0] == 15
        assert "owed" in setpoints[0].reason


def test_a_surplus_that_fills_the_tank_leaves_power_for_the_compressor(memory_path):
    with round_trial(memory_path, COMPRESSOR, *KEEPING, wind=34, forecast=20) as trial:
        trial.plant.delivered_kg[TUESDAY] = 3600
        setpoints = trial.run(5 * MINUTE)
        assert setpoints[-1].compressor_mw > 0.5
        assert [each.electrolyzer_mw + each.compressor_mw for each in setpoints] == pytest.approx([34] * 5)
        assert min(each.net_export_mw for each in trial.intervals) > -1e-5
        assert setpoints[-1].reason == "limited by wind"


def test_a_held_load_is_kept_before_the_compressor_gets_its_power(memory_path):
    with round_trial(memory_path, COMPRESSOR, *KEEPING, wind={0: 80, 2: 40.1}) as trial:
        trial.plant.delivered_kg[TUESDAY] = 3600
        trial.run(MINUTE)
        trial.post("overrides", kind="hold", load_mw=40, end=iso(trial.now + HOUR))
        setpoint = trial.run(3 * MINUTE)[-1]
        assert (setpoint.electrolyzer_mw, setpoint.compressor_mw) == pytest.approx((40, 0.1))


@pytest.mark.parametrize(("is_held", "load_mw"), [(False, 20), (True, 45)])
def test_a_hold_outranks_the_matching(memory_path, is_held, load_mw):
    strict = ("grid.import_limit_mw=55", "rfnbo.mode=strict", "rfnbo.hourly_from=2026-01-01")
    with round_trial(memory_path, *strict, price=30, wind=20) as trial:
        trial.run(MINUTE)
        if is_held:
            trial.post("overrides", kind="hold", load_mw=45, end=iso(trial.now + HOUR))
        assert loads_mw(trial.run(20 * MINUTE)) == [load_mw] * 20
        assert trial.setpoint.reason == ("held by the operator" if is_held else "keeping to the RFNBO matching")


def test_what_the_customer_and_the_tank_take_outranks_a_hold(memory_path):
    with round_trial(memory_path, "hydrogen.max_delivery_kg_h=400") as trial:
        trial.run(MINUTE)
        trial.post("overrides", kind="hold", load_mw=45, end=iso(trial.now + HOUR))
        setpoint = trial.run(MINUTE)[-1]
        assert (setpoint.electrolyzer_mw, setpoint.reason) == (20, "limited by the customer and the tank")


def test_a_minimum_on_time_holds_after_a_lull_although_the_plan_would_stop(memory_path):
    with round_trial(
        memory_path, "electrolyzer.min_on_minutes=30", price={0: 10, 45: 500}, wind={0: 80, 32: 0, 34: 80}
    ) as trial:
        states = letters(trial.run(80 * MINUTE))
        assert states.count("N", 33) >= 30
        assert "N" * 30 in states[33:] and states[-1] != "N"


def test_a_full_tank_cuts_a_minimum_on_time_short(memory_path):
    settings = ("electrolyzer.min_on_minutes=600", *tank(9900))
    with round_trial(memory_path, *settings) as trial:
        trial.break_it("no customer", HOUR)
        assert letters(trial.run(30 * MINUTE)).rstrip("s").count("N") < 15
        assert "the tank is full" in trial.setpoint.reason


def test_a_plant_on_sun_waits_for_the_power_and_not_for_the_wind(memory_path):
    with round_trial(memory_path, "solar.capacity_mw=20", wind={0: 30, 2: 0, 4: 30}, sun=1) as trial:
        reasons = [each.reason for each in trial.run(6 * MINUTE)]
        assert (reasons[2], reasons[5]) == ("power below minimum load", "waiting for the power to steady")


def test_a_gap_in_the_steady_flow_is_an_alarm_though_the_days_total_is_met(memory_path):
    with round_trial(memory_path, FLOW, at="22:00", tick=5 * MINUTE, wind={0: 80, 30: 0, 60: 80}) as trial:
        trial.run(2 * HOUR + 5 * MINUTE)
        short_kg = sum(150 * each.hours for each in trial.intervals if each.delivered_kg == 0)
        (missed,) = [alarm for alarm in trial.alarms if alarm["kind"] == "demand_missed"]
        assert short_kg >= 75
        assert trial.results(days_back=1)["totals"]["shortfall_kg"] == pytest.approx(short_kg, abs=13)
        assert "of the steady flow" in missed["text"]
        trial.restart()
        trial.run(10 * MINUTE)
        assert trial.kinds.count("demand_missed") == 1


def test_the_customer_gets_no_more_than_its_limit_while_the_load_ramps_down(memory_path):
    with round_trial(memory_path, *PIPE, *KEEPING, flaws=Imperfections(ramp_minutes=25)) as trial:
        trial.run(25 * MINUTE)
        trial.post("overrides", kind="hold", load_mw=10, end=iso(trial.now + HOUR))
        trial.run(25 * MINUTE)
        assert (trial.plant.load_mw, delivered_kg_h(trial)) == (10, [150] * 50)


def test_a_stack_that_does_not_come_up_leaves_the_tank_to_what_is_owed(memory_path):
    with round_trial(memory_path, FLOW, *tank(2000)) as trial:
        trial.edit = reporting(state="standby", electrolyzer_mw=1, delivered_today_kg=None, storage_kg=None)
        setpoints = trial.run(10 * MINUTE)
        assert {(each.electrolyzer_mw, each.storage_out_kg_h) for each in setpoints[3:]} == {(50, 150)}


def test_under_no_export_a_load_that_is_behind_keeps_its_power_and_gets_a_lead_now_and_then(memory_path):
    with round_trial(memory_path, "grid.export_limit_mw=0") as trial:
        trial.edit = reporting(state="on", electrolyzer_mw=20)
        limits_mw = [each.wind_limit_mw for each in trial.run(22 * MINUTE)]
        assert limits_mw == [30.5] * 4 + [20] * 11 + [30.5] * 4 + [20] * 3
        assert trial.setpoint.reason.endswith("curtailed at the export limit")


@pytest.mark.parametrize(("penalty_eur_kg", "state"), [(50, "on"), (0, "standby")])
def test_the_steady_flow_is_made_as_soon_as_a_hold_ends_if_that_is_worth_it(memory_path, penalty_eur_kg, state):
    settings = ("hydrogen.min_delivery_kg_h=300", f"hydrogen.shortfall_penalty_eur_kg={penalty_eur_kg}")
    with round_trial(memory_path, *settings, "electrolyzer.states=on-standby", price=100) as trial:
        trial.run(10 * MINUTE)
        trial.post("overrides", kind="hold", state="standby", end=iso(trial.now + 7 * MINUTE))
        setpoints = trial.run(10 * MINUTE)
        assert (setpoints[6].reason, setpoints[7].state) == ("held by the operator", state)
        assert "held" not in setpoints[7].reason
