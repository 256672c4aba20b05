"""Holding and delivering reserves, in the plant with round numbers: 10 to 50 MW beside 100 MW of wind."""

import pytest
from pytest import approx

from model.days import HOUR, MINUTE, QUARTER_HOUR, hour_of, iso
from scheduler.simulation.imperfections import TYPICAL
from tests.support.round_trial import TUESDAY, loads_mw, reporting, round_trial, tank


def award(trial, hours=(0, 1), **amounts):
    """For these hours from now."""
    rows = [{"start": iso(hour_of(trial.now) + at * HOUR), **amounts} for at in hours]
    trial.post(f"awards/{TUESDAY}", hours=rows)


def exports_mw(trial, count=1):
    return [round(each.net_export_mw, 3) for each in trial.intervals[-count:]]


def test_an_award_is_held_at_once_without_waiting_for_the_next_steps_plan(tmp_path):
    with round_trial(tmp_path, "electrolyzer.states=on-standby", price=200) as trial:
        assert trial.run(2 * MINUTE)[-1].state == "standby"
        award(trial, mfrr_up_mw=5, afrr_up_mw=3)
        (setpoint,) = trial.run(MINUTE)
        assert (setpoint.electrolyzer_mw, setpoint.reserve_up_mw) == (10 + 8, 8)
        assert setpoint.reason == "keeping room for a reserve"
        assert set(loads_mw(trial.run(HOUR))) == {18}
        assert trial.kinds == []


def test_the_room_is_kept_before_the_position(tmp_path):
    """80 MW are forecast and 50 sold, so a fall to 60 would otherwise take the load from 30 down to 10."""
    with round_trial(tmp_path, price=55, wind={0: 80, 5: 60}) as trial:
        award(trial, mfrr_up_mw=12)
        assert loads_mw(trial.run(8 * MINUTE))[4::3] == [30, 22]


@pytest.mark.parametrize("settings", [(), ("electrolyzer.stacks=5",)], ids=["one stack", "five"])
@pytest.mark.parametrize(
    ("price", "more", "order_mw", "uncalled_mw", "sold_mw"),
    [
        (10, (), 7, 44, 36),
        (10, (), -6, 44, 36),
        (-20, (), 7, 44, 6),
        (-20, (), -6, 44, 6),
        (10, ("grid.export_limit_mw=20",), 7, 44, 12),
    ],
    ids=["up", "down", "up while curtailed", "down while curtailed", "up at the export limit"],
)
def test_the_grid_sees_the_whole_activation_and_nothing_steers_against_it(
    tmp_path, settings, price, more, order_mw, uncalled_mw, sold_mw
):
    with round_trial(tmp_path, *settings, *more, price=price) as trial:
        award(trial, mfrr_up_mw=8, afrr_down_mw=6)
        assert (loads_mw(trial.run(5 * MINUTE))[-1], exports_mw(trial)) == (uncalled_mw, [sold_mw])
        trial.edit = reporting(activation_mw=order_mw)
        called = trial.run(30 * MINUTE)
        assert set(loads_mw(called)) == {uncalled_mw - order_mw}
        assert set(exports_mw(trial, 30)) == {sold_mw + order_mw}
        assert (called[0].activation_mw, called[0].reason[:9]) == (order_mw, "following")
        trial.edit = reporting(activation_mw=0)
        assert loads_mw(trial.run(MINUTE)) == [uncalled_mw]
        step = trial.results()["steps"][1]
        assert (step["activation_mw"], step["reserve_up_mw"], step["reserve_down_mw"]) == (order_mw, 8, 6)
        assert step["export_mw"] - step["sold_mw"] == approx(order_mw)
        assert trial.results()["totals"]["imbalance_mwh"] < 0.5  # From the first minutes, in which the load comes up.
        assert [step["reserves"][way]["room_mw"] for way in ("up", "down")] == [8, 6]
        assert trial.kinds == []


def test_the_setpoint_goes_on_taking_up_the_wind_under_an_activation(tmp_path):
    with round_trial(tmp_path, price=50, wind={0: 80, 5: 86}) as trial:
        award(trial, mfrr_up_mw=8)
        trial.edit = reporting(activation_mw=8)
        assert loads_mw(trial.run(8 * MINUTE))[4::3] == [30 - 8, 36 - 8]
        assert exports_mw(trial) == [50 + 8]


def test_a_plant_that_ramps_and_is_called_back_and_forth_raises_no_alarm(tmp_path):
    with round_trial(tmp_path, "storage.capacity_kg=10000", flaws=TYPICAL) as trial:
        award(trial, afrr_up_mw=20, afrr_down_mw=10)
        trial.run(QUARTER_HOUR)
        for order_mw in (20, -10, 5, 0):
            trial.edit = reporting(activation_mw=order_mw)
            trial.run(10 * MINUTE)
            assert trial.intervals[-1].electrolyzer_mw == approx(40 - order_mw)
        assert trial.kinds == []


def test_an_activation_ends_when_it_is_no_longer_sent_and_outlasts_a_restart_until_then(tmp_path):
    with round_trial(tmp_path) as trial:
        award(trial, mfrr_up_mw=8)
        trial.edit = reporting(activation_mw=8)
        trial.run(MINUTE)
        trial.edit = reporting()
        trial.restart()
        assert loads_mw(trial.run(7 * MINUTE)) == [42] * 5 + [50] * 2
        assert trial.status["attention"] == []


def test_a_new_order_asks_for_a_setpoint_at_once_and_a_repeated_one_does_not(tmp_path):
    with round_trial(tmp_path) as trial:
        asked = []
        trial.service.inbox.on_a_new_order = lambda: asked.append(order_mw)
        for order_mw in (0, 5, 5, -2, 0, 0):
            trial.service.inbox.submit("http", {"activation_mw": order_mw})
        assert asked == [5, -2, 0]


@pytest.mark.parametrize(("settings", "load_mw"), [((), 50), (("reserves.mfrr_up_mw=10",), 40)])
def test_no_order_counts_for_more_than_the_plant_sells(tmp_path, settings, load_mw):
    with round_trial(tmp_path, *settings, at="01:00") as trial:
        trial.edit = reporting(activation_mw=30)
        assert loads_mw(trial.run(2 * MINUTE))[-1] == load_mw
        assert "activation_mw of 30 is more than the plant sells" in trial.status["attention"][0]["text"]


def test_an_outage_that_spoils_a_later_award_is_alarmed_at_once_and_only_while_it_stands(tmp_path):
    with round_trial(tmp_path) as trial:
        award(trial, hours=(3, 4, 5), mfrr_up_mw=8)
        trial.run(2 * MINUTE)
        period = {"start": "2026-02-03T12:00:00Z", "end": "2026-02-03T13:30:00Z"}
        trial.post("overrides", kind="outage", equipment="electrolyzer", available_mw=15, **period)
        trial.run(2 * MINUTE)
        (alarm,) = trial.alarms
        assert (alarm["kind"], alarm["level"]) == ("reserve_at_risk", "alarm")
        assert "from 2026-02-03T12:00:00Z to 2026-02-03T14:00:00Z: as much as 3.0 MW up" in alarm["text"]
        trial.post(f"awards/{TUESDAY}", nothing_sold=True)
        trial.run(5 * MINUTE)
        assert not trial.alarms[0]["active"]


@pytest.mark.parametrize(
    ("spoil", "missing_mw"),
    [
        ({"wind": {0: 80, 15: 15}}, 3),
        ({"fault": "trip"}, 8),
        ({"fault": "by hand"}, 8),
        ({"hold": 30}, 8),
    ],
    ids=["wind", "trip", "by hand", "held"],
)
def test_what_is_missing_is_alarmed_and_costs_twice_its_price(tmp_path, spoil, missing_mw):
    with round_trial(tmp_path, wind=spoil.get("wind", 80)) as trial:
        award(trial, mfrr_up_mw=8, mfrr_up_eur_mw_h=20)
        trial.run(QUARTER_HOUR)
        if "fault" in spoil:
            trial.break_it(spoil["fault"], HOUR)
        if "hold" in spoil:
            trial.post("overrides", kind="hold", state="on", load_mw=spoil["hold"], end=iso(trial.now + HOUR))
        trial.run(31 * MINUTE)
        step = trial.results()["steps"][2]
        assert "reserve_at_risk" in trial.kinds
        assert step["reserve_eur"] == approx((8 - 2 * missing_mw) * 20 / 4)
        assert step["profit_eur"] == approx(
            step["day_ahead_eur"] + step["hydrogen_eur"] - step["costs_eur"] + step["reserve_eur"]
        )


def test_an_award_that_is_given_afterwards_is_settled_on_the_room_that_there_was(tmp_path):
    with round_trial(tmp_path, "reserves.mfrr_up_mw=10", wind=16, at="01:00") as trial:
        trial.run(HOUR + 2 * MINUTE)
        award(trial, hours=(-1,), mfrr_up_mw=10, mfrr_up_eur_mw_h=30)
        paid = trial.results()["totals"]["reserves"]
        assert (paid["capacity_eur"], paid["missing_mw_h"], paid["missing_eur"]) == approx((300, 4, 240))


def test_hydrogen_that_a_long_order_costs_is_not_bought_back_while_it_stands(tmp_path):
    """It takes 160 kg an hour from the tank, where 50 would otherwise bring a new plan."""
    steady = ("hydrogen.min_delivery_kg_h=400", "hydrogen.max_delivery_kg_h=400", "reserves.activation_fraction=0")
    with round_trial(
        tmp_path, *steady, *tank(700, 700), "replan.storage_kg=50", price=58, at="20:00", tick=5 * MINUTE
    ) as trial:
        award(trial, hours=range(4), mfrr_up_mw=8)
        before_mw = loads_mw(trial.run(QUARTER_HOUR))[-1]
        plan_id = trial.status["setpoint"]["plan_id"]
        trial.edit = reporting(activation_mw=8)
        called = trial.run(HOUR)
        assert {each.plan_id for each in called} == {plan_id}
        assert max(loads_mw(called)) == before_mw - 8
        trial.edit = reporting(activation_mw=0)
        assert trial.run(30 * MINUTE)[-1].plan_id != plan_id


def test_an_order_that_a_full_tank_cannot_take_is_alarmed_and_booked_as_missing(tmp_path):
    """The customer takes what 20 MW make, so the tank's last 50 kg are used up in half an hour."""
    steady = ("hydrogen.min_delivery_kg_h=400", "hydrogen.max_delivery_kg_h=400", "reserves.activation_fraction=0")
    with round_trial(tmp_path, *steady, *tank(0, 50), price=70, at="22:00") as trial:
        award(trial, mfrr_down_mw=6)
        trial.edit = reporting(activation_mw=-6)
        assert loads_mw(trial.run(HOUR + 2 * MINUTE))[2::55] == approx([26, 20], abs=0.2)
        assert trial.results()["steps"][3]["reserves"]["down"]["room_mw"] == approx(0, abs=0.2)
        assert "reserve_at_risk" in trial.kinds


def test_an_order_without_an_award_that_cannot_be_followed_is_alarmed(tmp_path):
    with round_trial(tmp_path, "reserves.mfrr_down_mw=5", at="01:00") as trial:
        trial.edit = reporting(activation_mw=-5)
        assert loads_mw(trial.run(3 * MINUTE))[-1] == 50
        assert "5.0 MW down is missing" in trial.alarms[0]["text"]


def test_a_lasting_lull_is_one_alarm_that_names_the_coming_hour(tmp_path):
    with round_trial(tmp_path, wind={0: 80, 15: 15}, tick=5 * MINUTE) as trial:
        award(trial, hours=range(6), mfrr_up_mw=8)
        trial.run(2 * HOUR + QUARTER_HOUR)
        (alarm,) = (each for each in trial.alarms if each["kind"] == "reserve_at_risk")
        assert "in the coming hour too and for as long as the lull lasts: as much as 3.0 MW up" in alarm["text"]
