"""Ticks of the round plant with a break between them. It is on at 10 MW in 15 MW of wind, in steps of an hour."""

import pytest

from model import State
from model.days import MINUTE
from model.operation.readings import Amount, Readings
from scheduler.control.controller import advance
from scheduler.control.supervise.supervisor import Mode, Supervisor
from tests.support.moments import config_with, inputs_with, plan_with, report_of
from tests.support.round_plant import START

CONFIG = config_with(setpoint={"validity_seconds": 360, "safe_delivery_kg_h": 50}, grid={"export_limit_mw": 12})


def tick(last, minutes, reports=None, inputs=None, **amounts):
    now = START + minutes * MINUTE
    readings = Readings({name: Amount(float(value), now) for name, value in amounts.items()}, report_of(reports, now))
    return advance(CONFIG, last and last.memory, inputs_with(plan_with(), readings=readings, **inputs or {}), now)


def test_after_its_six_minutes_the_plant_stands_by_and_the_tank_serves():
    control = tick(tick(None, 0), 30)
    (result,) = control.results
    assert (result.hours, result.state, result.hydrogen_kg, result.delivered_kg) == (0.5, "standby", 20, 20 + 20)
    assert (result.export_mw, result.curtailed_mw) == pytest.approx((0.2 * 5 + 0.8 * 12, 0.8 * 2.5))
    assert (result.storage_kg, result.direct_mw, set(result.basis.values())) == (480, 2, {"calculated"})
    assert (control.supervisor.mode, control.memory.books.unrecorded_starts.warm) == ("on", 1)


@pytest.mark.parametrize(("reports", "made_kg"), [("on", 100), ("standby", 20)])
def test_only_a_plant_that_is_found_running_has_run_on(reports, made_kg):
    assert tick(tick(None, 0), 30, reports).results[0].hydrogen_kg == made_kg


@pytest.mark.parametrize(
    ("minutes", "hours", "level_kg", "today_kg"),
    [(66, 1.1, 450, 70), (72, 0.1, 445, 75), (12 * 60, 0.1, 0, 520), (25 * 60, 0.1, 0, 0)],
)
def test_a_long_break_has_no_results_but_drains_the_tank(minutes, hours, level_kg, today_kg):
    control = tick(tick(None, 0), minutes)
    assert sum(result.hours for result in control.results) == pytest.approx(hours)
    assert (control.inventory.storage_kg, control.inventory.delivered_today_kg) == pytest.approx((level_kg, today_kg))


def test_what_the_meter_shows_of_a_long_break_is_booked_after_it():
    control = tick(tick(tick(None, 0), 126, delivered_today_kg=80), 129)
    assert (control.results[0].delivered_kg, control.results[0].hydrogen_eur) == pytest.approx((60 + 10, 3 * 70))


def test_a_lack_is_shared_by_the_steps_since_the_meter_was_read():
    """The calculation has 20 + 20 kg in the first hour and 25 in the second, and the meter shows a fifth of that."""
    control = tick(tick(None, 30), 90, delivered_today_kg=100 + 13)
    assert [result.delivered_kg for result in control.results] == pytest.approx([8, 5])
    assert [result.delivered_today_kg for result in control.results] == pytest.approx([108, 113])


@pytest.mark.parametrize(
    ("mode", "then"), [(Mode.STARTING, Mode.OFF), (Mode.ON, Mode.ON), (Mode.TRIPPED, Mode.TRIPPED)]
)
def test_an_expired_setpoint_ends_only_a_start(mode, then):
    assert Supervisor(mode).left_alone(START).mode is then


@pytest.mark.parametrize(
    ("minutes", "time", "hours"), [(179.5, 180, 0.05), (179, 179, 0.05), (120, 120, 0.05), (119, 119, None)]
)
def test_a_clock_that_steps_back_stands_still_or_moves_the_memory(minutes, time, hours):
    memory = tick(tick(tick(None, 177), 180), minutes).memory
    assert (memory.time, memory.estimate.tank.level_kg) == (START + time * MINUTE, 500)
    assert (memory.books.recording and memory.books.recording.hours_in[State.ON]) == pytest.approx(hours)


def test_corrections_of_the_balance_count_once():
    first = tick(None, 0, inputs={"recorded_balance_mwh": 10, "balance_corrections_mwh": 4})
    assert [tick(first, 0, inputs={"balance_corrections_mwh": mwh}).balance_mwh for mwh in (4, 7, None)] == [10, 13, 10]
    assert tick(tick(None, 0), 0, inputs={"balance_corrections_mwh": 0}).balance_mwh == 0


@pytest.mark.parametrize(("silent_minutes", "basis"), [(3, "measured"), (9, "calculated")])
def test_a_step_is_measured_if_nine_tenths_of_it_are(silent_minutes, basis):
    control = tick(None, 0)
    for minutes in range(3, 61, 3):
        meters = {"electrolyzer_mw": 10, "export_mw": 5, "hydrogen_kg_h": 190} if minutes > silent_minutes else {}
        control = tick(control, minutes, **meters)
    (result,) = control.results
    assert {result.basis[name] for name in ("electrolyzer_mw", "export_mw", "generated_mw", "hydrogen_kg")} == {basis}
    assert result.hydrogen_kg == pytest.approx(190 + 10 * silent_minutes / 60)
