"""What the daemon does with measurements and the operator's instructions."""

from datetime import timedelta

import pytest

from model import State
from model.days import DAY, HOUR, MINUTE, iso
from tests.support.processes import TOKEN
from tests.support.rig import MORNING, Rig

SECOND = timedelta(seconds=1)


@pytest.fixture
def rig(tmp_path):
    """Running flat out, five minutes into a step, with tomorrow planned."""
    with Rig(tmp_path, "telemetry.max_age_seconds=300", "service.initial_storage_kg=22000") as running:
        running.market.steady()
        running.run(HOUR)
        later(running, 5 * MINUTE)
        yield running


def later(rig, span=SECOND, **measured):
    rig.true_time += span
    if measured:
        assert rig.post("telemetry", **measured).status_code == 200
    rig.step()
    return rig.setpoint


def next_step(rig):
    return rig.plan().step_at(rig.now() + 15 * MINUTE)


def test_a_first_start_at_midday_plans_the_rest_of_the_day_with_its_share_of_the_demand(rig):
    plan = rig.plan()
    assert (plan.start, len(plan.steps), plan.revision.number) == (MORNING, 56, 1)
    assert plan.initial.delivered_today_kg == pytest.approx(3667 * 10 / 24, abs=0.01)
    assert (plan.inputs.prices.source, plan.inputs.wind.source, plan.inputs.wind.fetched_at) == (
        "entsoe",
        "open-meteo",
        MORNING,
    )


def test_a_tank_off_plan_replans_from_the_next_step_and_then_tomorrow(rig):
    before = rig.plan()
    later(rig, storage_kg=21_900)
    assert rig.plan() is before
    later(rig, storage_kg=9000)
    today, tomorrow = rig.plan(), rig.plan(1)
    assert today.steps[:5] == before.steps[:5]
    assert today.steps[5].storage_correction_kg == pytest.approx(-13_000, abs=1)
    assert today.revision.initial.delivered_today_kg == pytest.approx(
        before.state_at(today.revision.start).delivered_today_kg
    )
    assert today.revision.initial.minutes_in_state == 75
    assert (tomorrow.revision.number, tomorrow.initial) == (2, today.handover)
    rig.restart()
    assert later(rig, MINUTE).plan_id == today.plan_id


def test_a_noisy_gauge_replans_no_faster_than_the_interval(rig):
    for second in range(30):
        later(rig, storage_kg=9000 + 1000 * (second % 2))
    assert rig.plan().revision.number <= 3


def test_a_measurement_in_the_days_last_step_moves_tomorrows_start(rig):
    later(rig, 10 * MINUTE)
    rig.run_until("23:45")
    later(rig, 5 * MINUTE, storage_kg=5000)
    assert rig.plan(1).initial.storage_kg == pytest.approx(5000, abs=160)


def test_a_trip_holds_the_setpoint_off_until_a_planned_cold_start(rig):
    assert later(rig, state="off").state is State.OFF
    assert (rig.plan().revision.trigger, next_step(rig).state) == ("electrolyzer is off", State.STARTING)
    rig.restart()
    assert later(rig, MINUTE).state is State.OFF
    states = [
        later(rig, 10 * MINUTE, state="off").state,
        later(rig, 15 * MINUTE, state="off").state,
        later(rig, 15 * MINUTE).state,
    ]
    assert states == [State.STARTING, State.STARTING, State.ON]


def test_a_plant_that_is_still_following_a_change_is_not_a_departure(rig):
    later(rig, wind_mw=2)
    assert later(rig, 10 * SECOND, state="on").state is State.STANDBY
    assert rig.plan().revision.number == 1
    later(rig, 40 * SECOND, state="on")
    assert "the plant reports on but is asked for standby" in rig.http.get("/api/v1/status").text


def test_the_setpoint_keeps_within_the_measured_wind_without_chattering(rig):
    setpoint = later(rig, wind_mw=30)
    assert (setpoint.electrolyzer_mw + setpoint.compressor_mw, setpoint.reason) == (
        pytest.approx(30),
        "limited by wind",
    )
    gusts = [later(rig, 10 * SECOND, wind_mw=mw).state for mw in (7, 8, 7, 12, 7.5, 12, 8.2, 12)]
    assert set(gusts) == {State.STANDBY}
    assert [later(rig, MINUTE, wind_mw=12).state for _ in range(3)] == [State.STANDBY, State.STANDBY, State.ON]


def test_a_hold_in_a_forecast_calm_does_not_chatter_either(rig):
    rig.market.steady(wind_mw=5)
    rig.post("overrides", kind="hold", load_mw=20, end=iso(rig.now() + 9 * HOUR))
    later(rig, HOUR)
    assert later(rig, 15 * MINUTE).state is State.STANDBY
    assert [later(rig, wind_mw=mw).state for mw in (8, 7, 8, 7, 8)] == [State.ON, *[State.STANDBY] * 4]


def test_when_measurements_stop_the_daemon_goes_on_and_says_so(rig):
    later(rig, wind_mw=30, storage_kg=22_000)
    assert later(rig, 6 * MINUTE).electrolyzer_mw == 52.25
    assert rig.metric("measurement_stale", quantity="wind_mw") == 1
    assert sum("going on from the calculated state" in line for line in rig.log) == 1
    later(rig, DAY)
    (notice,) = rig.http.get("/api/v1/status").json["attention"]
    assert notice["text"].startswith("the demand was missed on 2026-03-10")


def test_a_moved_forecast_replans_and_a_steady_one_does_not(rig):
    rig.market.steady(wind_mw=77)
    rig.run(HOUR)
    assert rig.plan().revision.number == 1
    rig.market.steady(wind_mw=40)
    rig.run(HOUR)
    assert (rig.plan().revision.trigger, next_step(rig).wind_mw) == ("wind forecast moved", pytest.approx(40, abs=0.2))


def test_a_replan_departs_from_the_first_export_only_for_more_than_the_spread(rig):
    first = rig.plan()
    later(rig, storage_kg=9000)
    later(rig, MINUTE, storage_kg=15_000)
    problem = rig.service.persistence.store.plans.problem_of(rig.plan().plan_id)
    assert [slot.committed_export_mw for slot in problem.scheduled_slots] == pytest.approx(
        [step.net_export_mw for step in first.steps[5:]]
    )


def test_an_outage_acts_at_once_is_planned_around_and_can_be_cancelled(rig):
    given = rig.post(
        "overrides", kind="outage", equipment="electrolyzer", end=iso(rig.now() + 3 * HOUR), by="night shift"
    )
    assert (given.status_code, given.json["created_by"]) == (201, "night shift by HTTP from 127.0.0.1")
    assert (later(rig).state, next_step(rig).reason) == (State.OFF, "electrolyzer outage")
    assert rig.http.delete("/api/v1/overrides/1", headers=TOKEN).json["status"] == "cancelled"
    later(rig)
    assert next_step(rig).state is State.STARTING
    assert [each["status"] for each in rig.http.get("/api/v1/overrides").json] == ["cancelled"]
    assert sum(line.startswith("override 1") for line in rig.log) == 2


@pytest.mark.parametrize(
    ("instruction", "load_mw"),
    [
        ({"kind": "outage", "equipment": "electrolyzer", "available_mw": 20}, 20),
        ({"kind": "outage", "equipment": "wind", "available_mw": 25}, 25),
        ({"kind": "hold", "load_mw": 12}, 12),
        ({"kind": "hold", "state": "standby"}, 0.5225),
    ],
)
def test_a_derating_or_hold_binds_the_setpoint_and_the_plan_for_its_period(rig, instruction, load_mw):
    rig.post("overrides", **instruction, end=iso(rig.now() + HOUR))
    assert later(rig).electrolyzer_mw == next_step(rig).electrolyzer_mw == load_mw
    assert later(rig, 20 * MINUTE).electrolyzer_mw == load_mw
    assert later(rig, HOUR).electrolyzer_mw == 52.25


def test_another_demand_applies_to_its_day_alone(rig):
    rig.post("overrides", kind="demand", day=str(rig.today + DAY), demand_kg=44_500)
    later(rig)
    assert (rig.plan().demand_kg, rig.plan(1).demand_kg) == (3667, 44_500)
    assert rig.metric("plan_shortfall_grams", day="tomorrow") > 1000


def test_a_minimum_off_time_holds_across_midnight(rig):
    later(rig, 10 * MINUTE)
    rig.reload("electrolyzer.min_off_minutes=180")
    rig.run_until("23:00")
    later(rig, state="off")
    assert rig.plan(1).initial.minutes_in_state == pytest.approx(60, abs=0.1)
    assert [step.state for step in rig.plan(1).steps[:11]].count(State.OFF) in (8, 9)


def test_the_wind_limit_curtails_at_a_negative_price_and_at_the_export_limit(rig):
    assert rig.setpoint.wind_limit_mw == 104.5
    rig.reload("grid.export_limit_mw=10")
    assert later(rig, 15 * MINUTE).wind_limit_mw == 62.25
    rig.market.steady(price_eur_mwh=-30)
    rig.reload()
    later(rig)
    assert later(rig, 15 * MINUTE).wind_limit_mw == 52.25


def test_with_no_prices_at_all_the_setpoint_is_the_marked_safe_state(tmp_path):
    with Rig(tmp_path / "bare", "setpoint.safe_state=off") as rig:
        rig.market.faults = dict.fromkeys(("entsoe", "energinet"), lambda right: None)
        for _ in range(60):
            later(rig, 10 * SECOND)
        assert (rig.setpoint.fallback, rig.setpoint.state, rig.http.get("/readyz").status_code) == (
            True,
            State.OFF,
            503,
        )
        assert len(rig.market.asked("energinet")) == 5
        assert sum("no prices from energinet" in line for line in rig.log) == 1
