"""What is made is delivered or stays in the tank, by the gauge and by the customer's meter."""

import random
from dataclasses import replace

import pytest

from model.days import HOUR, MINUTE, QUARTER_HOUR
from scheduler.simulation.imperfections import Imperfections
from tests.support.round_trial import raised, reporting, round_trial, tank

STEADY = ("hydrogen.min_delivery_kg_h=300", "hydrogen.max_delivery_kg_h=300")
DRAWING = (*tank(9000), *STEADY)
"""At EUR 500/MWh, the customer gets 300 kg/h from the tank."""
FILLING = (*STEADY, "planning.value_stored_hydrogen=true", "planning.lookahead_hours=24")


@pytest.mark.parametrize(
    ("lost_kg", "alarms"), [(200, []), (1000, [("hydrogen_unaccounted", 48)]), (-900, [("hydrogen_unaccounted", 48)])]
)
def test_a_jump_that_no_meter_shows_is_an_alarm_after_it_has_lasted(memory_path, lost_kg, alarms):
    with round_trial(memory_path, *DRAWING, price=500) as trial:
        trial.run(30 * MINUTE)
        trial.plant.storage_kg -= lost_kg
        trial.run(30 * MINUTE)
        assert raised(trial) == alarms
        assert trial.status["storage_kg"] == pytest.approx(9000 - 295 - lost_kg, abs=20)


def test_a_slow_leak_is_an_alarm_that_ends_after_it(memory_path):
    with round_trial(memory_path, *DRAWING, price=500, at="00:00", tick=QUARTER_HOUR) as trial:
        for quarter in range(40):
            trial.plant.storage_kg -= 25 * (8 <= quarter < 32)
            trial.run(QUARTER_HOUR)
        assert trial.kinds == ["hydrogen_unaccounted"]
        trial.run(8 * HOUR)
        assert not trial.alarms[0]["active"]


def test_a_stack_that_makes_a_twentieth_less_than_its_curve_is_no_leak(memory_path):
    with round_trial(
        memory_path, *tank(5000), at="00:00", flaws=Imperfections(efficiency=0.95), tick=QUARTER_HOUR
    ) as trial:
        trial.run(20 * HOUR)
        assert trial.alarms == []


@pytest.mark.parametrize("noise_kg", [10, 100])
def test_a_gauge_that_sticks_with_its_noise_is_named_and_the_tank_does_not_overfill(memory_path, noise_kg):
    chance = random.Random(1)
    with round_trial(memory_path, *tank(8500), *FILLING, price={0: -50, 240: 80}, at="14:00", tick=2 * MINUTE) as trial:
        trial.edit = lambda message: message | {"storage_kg": message["storage_kg"] + chance.gauss(0, noise_kg)}
        trial.run(30 * MINUTE)
        stuck_kg = trial.plant.storage_kg
        trial.edit = lambda message: message | {"storage_kg": stuck_kg + chance.gauss(0, noise_kg)}
        trial.run(3 * HOUR)
        assert [(alarm["kind"], alarm["subject"]) for alarm in trial.alarms] == [("sensor_not_credible", "storage_kg")]
        assert 10_000 - 6 * noise_kg - 300 < trial.score.highest_kg <= 10_000
        assert trial.status["storage_kg"] == pytest.approx(trial.plant.storage_kg, abs=2 * noise_kg + 20)


def test_a_meter_that_sticks_is_named_before_the_demand_is_called_at_risk(memory_path):
    with round_trial(memory_path, *DRAWING, "hydrogen.min_daily_demand_kg=7200", price=500, at="00:00") as trial:
        trial.run(30 * MINUTE)
        trial.break_it("stuck meter", HOUR)
        trial.run(70 * MINUTE)
        assert [alarm["subject"] for alarm in trial.alarms] == ["delivered_today_kg"]
        assert (trial.status["delivered_today_kg"], trial.alarms[0]["active"]) == (pytest.approx(495), False)


@pytest.mark.parametrize("gauge", [{}, {"storage_kg": None}])
def test_trailers_that_fill_slowly_and_are_booked_at_once_raise_nothing(memory_path, gauge):
    settings = (*tank(9000), "storage.max_outflow_kg_h=400", "hydrogen.min_daily_demand_kg=2000")
    with round_trial(
        memory_path, *settings, price=500, at="00:00", flaws=Imperfections(trailer_kg=1000), tick=5 * MINUTE
    ) as trial:
        trial.edit = reporting(**gauge)
        trial.run(9 * HOUR)
        assert trial.alarms == []
        given_kg = sum(each.delivered_kg for each in trial.intervals[:-1])
        assert given_kg > 3000
        assert trial.results()["totals"]["hydrogen_eur"] == pytest.approx(3 * (3000 if gauge else given_kg), rel=0.03)
        assert trial.status["storage_kg"] == pytest.approx(9000 - (3000 if gauge else given_kg), abs=150)


def test_a_trailer_that_is_filled_over_midnight_counts_once(memory_path):
    settings = (*tank(9000), "storage.max_outflow_kg_h=400")
    with round_trial(
        memory_path, *settings, price=500, at="22:00", flaws=Imperfections(trailer_kg=1000), tick=5 * MINUTE
    ) as trial:
        trial.run(4 * HOUR)
        # What flows in the ten minutes that a booking takes to be confirmed counts with the next one.
        after_kg = sum(each.delivered_kg for each in trial.intervals[24:-3])
        delivered_kg = [trial.results(days_back)["totals"]["hydrogen_eur"] / 3 for days_back in (1, 0)]
        assert (trial.alarms, delivered_kg) == ([], pytest.approx([800, after_kg], abs=15))


def test_a_trailer_that_leaves_and_is_booked_in_one_moment_counts_and_no_other_does(memory_path):
    with round_trial(
        memory_path, *tank(9000), price=500, flaws=Imperfections(customer_share=0), tick=5 * MINUTE
    ) as trial:
        trial.run(HOUR)
        trial.plant.storage_kg -= 1000
        trial.plant.delivered_kg[trial.service.context.today] += 1000
        trial.run(2 * HOUR)
        assert (trial.alarms, trial.results()["totals"]["hydrogen_eur"]) == ([], pytest.approx(3000))
        assert trial.status["storage_kg"] == pytest.approx(8000, abs=30)


def test_a_spike_of_a_meter_that_has_long_stood_still_is_no_trailer(memory_path):
    with round_trial(memory_path, *tank(9000), "storage.max_outflow_kg_h=0", price=500, tick=5 * MINUTE) as trial:
        trial.edit = lambda message: message | {"delivered_today_kg": 900 * (len(trial.setpoints) == 24)}
        trial.run(3 * HOUR)
        assert (trial.alarms, trial.status["delivered_today_kg"]) == ([], 0)


@pytest.mark.parametrize(("flaws", "short_kg"), [(Imperfections(), 0), (Imperfections(customer_share=0.5), 5)])
def test_a_meter_in_whole_kilograms_shows_a_shortfall_only_where_there_is_one(memory_path, flaws, short_kg):
    settings = (*tank(500, 1000), "hydrogen.min_delivery_kg_h=5", "hydrogen.max_delivery_kg_h=5")
    with round_trial(
        memory_path, *settings, price=500, at="22:00", flaws=replace(flaws, trailer_kg=1), tick=5 * MINUTE
    ) as trial:
        trial.run(125 * MINUTE)
        assert trial.results(days_back=1)["totals"]["shortfall_kg"] == pytest.approx(short_kg, abs=short_kg / 3)


def test_a_leak_that_keeps_the_level_flat_stays_a_leak(memory_path):
    with round_trial(memory_path, *tank(5000), *FILLING, price={0: -50, 360: 80}, at="14:00", tick=5 * MINUTE) as trial:
        trial.run(30 * MINUTE)
        level_kg = trial.plant.storage_kg
        for tick in range(36):
            trial.plant.storage_kg = level_kg - 100 * min(tick, 6)
            trial.run(5 * MINUTE)
        assert [(alarm["kind"], alarm["active"]) for alarm in trial.alarms] == [("hydrogen_unaccounted", True)]


def test_a_gauge_that_drops_to_zero_cuts_off_no_customer_when_the_stack_trips(memory_path):
    with round_trial(memory_path, *DRAWING, "supervision.max_restarts=0", tick=5 * MINUTE) as trial:
        trial.run(30 * MINUTE)
        trial.edit = reporting(storage_kg=0)
        trial.run(30 * MINUTE)
        trial.break_it("trip", MINUTE)
        trial.run(2 * HOUR)
        assert [each.delivered_kg for each in trial.intervals] == pytest.approx([25] * 36)
        assert "storage_kg" in [alarm["subject"] for alarm in trial.alarms]


def test_a_meter_that_sticks_beside_a_noisy_gauge_is_no_missed_flow(memory_path):
    flaws = Imperfections(tank_noise=0.002)
    with round_trial(memory_path, *DRAWING, price=500, at="18:00", flaws=flaws, tick=5 * MINUTE) as trial:
        trial.run(30 * MINUTE)
        trial.break_it("stuck meter", 3 * HOUR)
        trial.run(4 * HOUR)
        assert [step["delivered_kg"] for step in trial.results()["steps"][:17]] == pytest.approx([75] * 17, abs=1)


def test_a_trailer_that_takes_less_than_is_offered_does_not_overfill_the_tank(memory_path):
    flaws = Imperfections(trailer_kg=1000, customer_limit=0.3, tank_noise=0.002)
    with round_trial(
        memory_path, *tank(9000), *FILLING[2:], price={0: -50, 360: 80}, at="14:00", flaws=flaws, tick=2 * MINUTE
    ) as trial:
        trial.run(5 * HOUR)
        assert (trial.alarms, 9500 < trial.score.highest_kg <= 10_000) == ([], True)


def test_a_meter_that_sticks_just_before_midnight_is_no_missed_flow(memory_path):
    with round_trial(memory_path, *DRAWING, price=500, at="23:00", tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
        trial.break_it("stuck meter", 3 * HOUR)
        trial.run(35 * MINUTE)
        assert (trial.kinds, trial.results(days_back=1)["totals"]["shortfall_kg"]) == ([], 0)


def test_a_gauge_that_sticks_is_named_while_an_earlier_loss_is_still_an_alarm(memory_path):
    with round_trial(memory_path, *DRAWING, price=500, at="00:00", tick=5 * MINUTE) as trial:
        trial.run(30 * MINUTE)
        trial.plant.storage_kg -= 1500
        trial.run(3 * HOUR)
        trial.break_it("stuck gauge", 3 * HOUR)
        trial.run(2 * HOUR)
        assert {alarm["kind"] for alarm in trial.alarms if alarm["active"]} == {
            "hydrogen_unaccounted",
            "sensor_not_credible",
        }
        assert trial.status["storage_kg"] == pytest.approx(trial.plant.storage_kg, abs=40)
