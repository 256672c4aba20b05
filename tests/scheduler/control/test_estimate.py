"""The tank, the meter and the customer, against the simulated plant."""

from datetime import date, timedelta

import pytest

from model.days import DAY, HOUR, MINUTE
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.simulation.imperfections import ROUGH, Imperfections
from scheduler.simulation.scenario import Scenario
from tests.support.trial import Trial, steady

DEAR = steady(price_eur_mwh=200, wind_mw=0)
"""Weather in which the demand comes from the tank."""


def replans(trial):
    return sum(trial.score.plans.values()) - 1


def test_a_noisy_spiking_gauge_moves_no_plan_and_a_real_jump_is_believed_within_minutes(memory_path):
    flaws = Imperfections(tank_noise=0.01, spike_chance=0.02)
    with Trial(memory_path, scenario=steady(), flaws=flaws, tick=timedelta(seconds=20)) as trial:
        trial.run(2 * HOUR)
        assert (replans(trial) <= 3, trial.alarms) == (True, [])
        assert trial.status["storage_kg"] == pytest.approx(trial.plant.storage_kg, abs=100)
        trial.plant.storage_kg -= 5000
        trial.run(5 * MINUTE)
        assert trial.status["storage_kg"] == pytest.approx(trial.plant.storage_kg, abs=600)


@pytest.mark.parametrize("stuck_at", [None, 21_000])
def test_a_stuck_gauge_is_an_alarm_and_the_level_is_calculated(memory_path, stuck_at):
    settings = ("service.initial_storage_kg=7000",)
    with Trial(memory_path, *settings, scenario=DEAR, tick=5 * MINUTE) as trial:
        trial.run(30 * MINUTE)
        value = trial.plant.storage_kg if stuck_at is None else stuck_at
        trial.edit = lambda message: message | {"storage_kg": value}
        trial.run(23 * HOUR)
        assert "storage_kg" in [alarm["subject"] for alarm in trial.alarms]
        assert trial.status["estimate"]["storage_kg"]["trust"] == "not credible"
        assert trial.status["storage_kg"] == pytest.approx(trial.plant.storage_kg, abs=100)


@pytest.mark.parametrize("is_counting", [False, True])
def test_a_meter_that_is_never_reset_is_not_believed(memory_path, is_counting):
    with Trial(memory_path, scenario=DEAR, tick=5 * MINUTE) as trial:
        trial.edit = lambda message: (
            message | {"delivered_today_kg": 3667 + is_counting * message["delivered_today_kg"]}
        )
        trial.run(5 * MINUTE)
        assert "waiting for the meter's reset" in trial.status["attention"][0]["text"]
        trial.run(DAY - 5 * MINUTE)
        assert trial.kinds == ["sensor_not_credible"]
        assert trial.plant.delivered_kg[date(2026, 2, 3)] == pytest.approx(3667, abs=5)


def test_a_meter_that_sticks_is_told_from_an_unwilling_customer_by_the_tank(memory_path):
    with Trial(memory_path, "service.initial_storage_kg=22000") as trial:
        trial.run(20 * MINUTE)
        trial.break_it("stuck meter", DAY)
        setpoints = trial.run(HOUR)
        assert [alarm["subject"] for alarm in trial.alarms] == ["delivered_today_kg"]
        assert setpoints[-1].state is State.ON
        assert trial.status["delivered_today_kg"] == pytest.approx(trial.plant.delivered_kg[date(2026, 2, 3)], abs=40)


@pytest.mark.parametrize(("limit_kg_h", "kinds"), [(400, []), (100, ["demand_at_risk", "demand_missed"])])
def test_delivered_and_short_come_from_the_meter_with_a_warning_in_time(memory_path, limit_kg_h, kinds):
    flaws = Imperfections(customer_limit=limit_kg_h / 916.83)
    with Trial(memory_path, scenario=DEAR, flaws=flaws, tick=5 * MINUTE) as trial:
        trial.run(DAY + 5 * MINUTE)
        results, metered_kg = trial.results(days_back=1), trial.plant.delivered_kg[date(2026, 2, 3)]
        assert trial.kinds[:2] == kinds
        assert all(alarm["raised_at"] < "2026-02-03T16" for alarm in trial.alarms[:1])
        assert results["totals"]["delivered_kg"] == pytest.approx(metered_kg, abs=3)
        assert results["totals"]["shortfall_kg"] == pytest.approx(max(3667 - metered_kg, 0), abs=4)
        assert (results["basis"]["delivered_kg"], results["basis"]["hydrogen_kg"]) == ("measured", "calculated")
        assert trial.service.persistence.plan(date(2026, 2, 3)).totals.delivered_kg < 3667 + 300


@pytest.mark.parametrize("unreported", [None, "delivered_today_kg", "storage_kg"])
def test_production_stops_at_a_full_tank(memory_path, unreported):
    with Trial(
        memory_path, "service.initial_storage_kg=21000", flaws=Imperfections(customer_share=0.6), tick=2 * MINUTE
    ) as trial:
        trial.edit = lambda message: {name: value for name, value in message.items() if name != unreported}
        trial.run(6 * HOUR)
        assert 21_800 < trial.score.highest_kg < 22_000 * 1.006


def test_a_tank_that_holds_far_more_than_is_configured_is_believed_and_let_down(memory_path):
    with Trial(memory_path, "storage.capacity_kg=5000") as trial:
        trial.plant.storage_kg = 19_000
        trial.run(2 * HOUR)
        assert trial.status["storage_kg"] == pytest.approx(trial.plant.storage_kg, abs=20)
        assert (trial.plant.storage_kg < 17_500, trial.alarms) == (True, [])


def test_a_sensor_whose_every_reading_is_refused_is_an_alarm(memory_path):
    with Trial(memory_path) as trial:
        trial.edit = lambda message: message | {"wind_mw": 80_000}
        assert trial.run(8 * MINUTE)[-1].state is State.ON
        assert [alarm["subject"] for alarm in trial.alarms] == ["wind_mw"]


def test_a_rough_plant_is_run_through_a_day_without_an_alarm_or_a_limit_broken(memory_path):
    weather = Scenario.synthetic(Plant(), 2, 0.1)
    with Trial(memory_path, "grid.export_limit_mw=40", scenario=weather, flaws=ROUGH) as trial:
        trial.run(DAY + 10 * MINUTE)
        assert (trial.alarms, trial.score.over_export_limit, trial.score.over_tank) == ([], 0, 0)
        first_day = [each for each in trial.intervals if each.start < trial.now - 10 * MINUTE]
        totals = trial.results(days_back=1)["totals"]
        assert totals["delivered_kg"] == pytest.approx(sum(each.delivered_kg for each in first_day), rel=0.003)
        assert totals["export_mwh"] - totals["import_mwh"] == pytest.approx(
            sum(each.net_export_mw for each in first_day) / 60, rel=0.02
        )


def test_a_spike_of_the_load_stays_out_of_the_results_and_a_load_that_lasts_does_not(memory_path):
    with Trial(memory_path, scenario=steady(price_eur_mwh=45.0)) as trial:
        trial.run(3 * MINUTE)
        assert trial.setpoint.state == "standby"
        for load_mw in (50, 0.5, 0.5):
            trial.edit = lambda message, load_mw=load_mw: message | {"electrolyzer_mw": load_mw}
            trial.run(MINUTE)
        assert trial.results()["steps"][0]["electrolyzer_mw"] < 0.6
        trial.edit = lambda message: message | {"electrolyzer_mw": 50}
        trial.run(2 * MINUTE)
        assert trial.status["estimate"]["electrolyzer_mw"]["value"] == 50
