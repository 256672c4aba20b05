"""When the tank's gauge and the customer's meter are believed."""

import pytest

from model.days import MINUTE
from scheduler.simulation.imperfections import Imperfections
from tests.support.round_trial import estimates, raised, reporting, round_trial, tank

STILL = (*tank(5000), "storage.max_outflow_kg_h=0")
"""Nothing can come out of this tank, so no plan fills it."""


@pytest.mark.parametrize(
    ("earlier", "levels_kg"), [(1, [5000, 8000]), (2, [5000, 8000]), (4, [5000, 5000, 5000, 8000])]
)
def test_after_its_first_four_readings_a_gauges_jump_must_last_three_minutes(memory_path, earlier, levels_kg):
    with round_trial(memory_path, *STILL, price=100) as trial:
        trial.run(earlier * MINUTE)
        trial.plant.storage_kg = 8000
        assert estimates(trial, "storage_kg", len(levels_kg)) == pytest.approx(levels_kg)


@pytest.mark.parametrize("down_minutes", [10, 180])
@pytest.mark.parametrize("place", range(4))
def test_a_spike_among_the_first_readings_after_a_restart_is_not_believed(memory_path, down_minutes, place):
    with round_trial(memory_path, *STILL, price=100) as trial:
        trial.run(6 * MINUTE)
        trial.restart(after=down_minutes * MINUTE)
        trial.edit = lambda message: message | {"storage_kg": 100 if len(trial.setpoints) == 6 + place else 5000}
        assert estimates(trial, "storage_kg", 5) == pytest.approx([5000] * 5)


def test_a_spike_that_is_the_very_first_reading_lasts_until_the_second(memory_path):
    with round_trial(memory_path, *STILL, price=100) as trial:
        trial.edit = lambda message: message | {"storage_kg": 5000 if trial.setpoints else 100}
        assert estimates(trial, "storage_kg", 2) == pytest.approx([100, 5000])


def test_a_level_that_is_typed_twice_is_believed_both_times(memory_path):
    with round_trial(memory_path, *STILL, price=100) as trial:
        trial.edit = lambda _: {"storage_kg": 8000 if trial.setpoints else 800}
        assert estimates(trial, "storage_kg", 2) == [800, 8000]


def test_a_lone_reading_of_the_tank_is_believed_at_once(memory_path):
    with round_trial(memory_path, *STILL, price=100, tick=5 * MINUTE) as trial:
        trial.run(30 * MINUTE)
        trial.edit = reporting(storage_kg=None)
        assert estimates(trial, "storage_kg", 4, "trust")[-1] == "calculated"
        trial.edit = reporting(storage_kg=8000)
        assert estimates(trial, "storage_kg", 1) == [8000]


def test_a_gauge_is_stuck_once_a_fortieth_of_the_tank_has_flowed(memory_path):
    """250 kg take 15.6 minutes at 960 kg/h."""
    settings = (*tank(5000), "storage.max_outflow_kg_h=960")
    with round_trial(memory_path, *settings, price=100, at="22:00") as trial:
        trial.edit = reporting(storage_kg=5000)
        trial.run(18 * MINUTE)
        assert raised(trial) == [("sensor_not_credible", 16)]
        assert trial.status["storage_kg"] == pytest.approx(5000 - 17 * 16)


@pytest.mark.parametrize("shown_kg", [0, 5000])
def test_a_stray_reading_of_the_meter_does_not_count(memory_path, shown_kg):
    with round_trial(memory_path, at="00:00") as trial:
        trial.run(6 * MINUTE)
        trial.edit = reporting(delivered_today_kg=shown_kg)
        assert estimates(trial, "delivered_today_kg", 1) == pytest.approx([6 * 15])
        trial.edit = reporting()
        assert estimates(trial, "delivered_today_kg", 1) == pytest.approx([7 * 15])


def test_a_meter_that_is_reset_within_the_day_takes_nothing_from_the_days_deliveries(memory_path):
    with round_trial(memory_path, tick=2 * MINUTE) as trial:
        trial.run(20 * MINUTE)
        trial.plant.delivered_kg.clear()
        assert estimates(trial, "delivered_today_kg", 7) == pytest.approx([30 * tick for tick in range(10, 17)])


@pytest.mark.parametrize(("late_minutes", "alarms"), [(30, []), (40, [("sensor_not_credible", 30 + 30)])])
def test_a_late_reset_counts_nothing_twice_and_is_an_alarm_after_30_minutes(memory_path, late_minutes, alarms):
    flaws = Imperfections(late_reset=late_minutes * MINUTE)
    with round_trial(memory_path, at="23:30", flaws=flaws, tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
        assert estimates(trial, "delivered_today_kg", 9) == pytest.approx([75 * tick for tick in range(1, 10)])
        assert raised(trial) == alarms
        assert trial.status["estimate"]["delivered_today_kg"]["trust"] == "measured"
        assert trial.results()["totals"]["hydrogen_eur"] == pytest.approx(9 * 75 * 3)


@pytest.mark.parametrize(("share", "is_counted"), [(0.91, False), (0.5, True)])
def test_what_a_customer_leaves_beyond_a_tenth_is_counted_into_the_tank(memory_path, share, is_counted):
    with round_trial(memory_path, *STILL, flaws=Imperfections(customer_share=share), tick=5 * MINUTE) as trial:
        trial.edit = reporting(storage_kg=None)
        trial.run(30 * MINUTE)
        first_kg, second_kg = estimates(trial, "storage_kg", 2)
        assert second_kg - first_kg == pytest.approx(75 * (1 - share) if is_counted else 0)
        assert trial.status["delivered_today_kg"] == pytest.approx(7 * 75 * share)
