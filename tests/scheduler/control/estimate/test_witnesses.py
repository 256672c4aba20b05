"""One set of readings of the round plant: 20 MW of wind and a 10 MW stack, so that its noise is 0.3 MW."""

from dataclasses import replace
from datetime import timedelta

import pytest

from model import State
from model.days import MINUTE
from scheduler.control.estimate.held import Held
from scheduler.control.estimate.power_balance import PowerBalance
from scheduler.control.estimate.suspect import suspect
from scheduler.control.estimate.witnesses import Band, Witnesses
from tests.support.round_plant import START, round_plant

PLANT = round_plant()
PPA = round_plant(grid={"connection": "ppa", "import_limit_mw": 11})


def said(plant=PLANT, asked_mw=10, state=State.ON, **changes):
    """Unless changed: 15 MW of wind, of which 10 make 200 kg/h and 5 are exported."""
    readings = {"wind_mw": 15, "generation_mw": 15, "export_mw": 5, "hydrogen_kg_h": 200, "electrolyzer_mw": 10}
    readings = {name: value for name, value in (readings | changes).items() if value is not None}
    wind_mw = readings.get("wind_mw")
    return Witnesses(
        plant=plant,
        readings=readings,
        available_mw=None if wind_mw is None else Band(wind_mw, wind_mw),
        state=state,
        load_mw=readings["electrolyzer_mw"],
        asked_mw=asked_mw,
        compressor_mw=0.0,
    )


def after(*readings, gap=MINUTE):
    balance = PowerBalance()
    for count, each in enumerate(readings):
        balance = balance.read(each, START + count * gap)
    return balance


@pytest.mark.parametrize(
    ("name", "others", "least", "most"),
    [
        # 15 MW within 2% and 0.15, against 1.1 or 0.9 of the wind and 0.15 more.
        ("wind_mw", {"export_mw": None}, 14.4 / 1.1, 15.6 / 0.9),
        # The grid's meter and the load show 15 MW within 2% of 15 and 0.15.
        ("generation_mw", {"wind_mw": None}, 14.4 / 1.02, 15.6 / 0.98),
        ("export_mw", {"wind_mw": None}, 4.2 / 1.02, 5.8 / 0.98),
        # At 5 MW, 4.8 to 5.2 make 96 to 104 kg/h. Then the shares, and 4 kg/h of noise.
        ("hydrogen_kg_h", {"electrolyzer_mw": 5, "export_mw": 10}, 0.75 * 96 - 4, 1.15 * 104 + 4),
    ],
)
def test_each_sensor_may_err_by_so_much_and_no_more(name, others, least, most):
    closes = [
        said(**others, **{name: value}).closes for value in (least - 0.01, least + 0.01, most - 0.01, most + 0.01)
    ]
    assert closes == [False, True, True, False]


def test_nothing_is_made_in_standby():
    idle = {"state": State.STANDBY, "electrolyzer_mw": 0.5, "export_mw": 14.5}
    assert [said(**idle, hydrogen_kg_h=kg_h).closes for kg_h in (4, 4.1)] == [True, False]


@pytest.mark.parametrize(
    ("changes", "generated_mw"),
    [
        ({"generation_mw": 15.2}, 15.2),
        ({"generation_mw": None, "export_mw": 5.3}, 15.3),
        ({"generation_mw": None, "export_mw": None}, None),
        ({"generation_mw": 18, "export_mw": 2}, 12),
        ({"generation_mw": 19, "export_mw": 9}, 15),
        ({"wind_mw": 0, "generation_mw": None, "export_mw": -9.9}, 0),
        ({"wind_mw": None, "generation_mw": None, "export_mw": -10.2}, 0),
    ],
)
def test_the_generation_is_the_meters_or_else_the_least_that_any_shows(changes, generated_mw):
    assert said(**changes).generated_mw == pytest.approx(generated_mw)


@pytest.mark.parametrize(
    ("changes", "frozen", "name"),
    [
        ({"wind_mw": 8}, set(), "wind_mw"),
        ({"wind_mw": 20}, set(), "wind_mw"),
        ({"generation_mw": 8}, set(), "generation_mw"),
        ({"export_mw": 9}, set(), "export_mw"),
        ({"electrolyzer_mw": 5}, set(), "electrolyzer_mw"),
        ({"electrolyzer_mw": 5, "asked_mw": None}, set(), "export_mw"),
        ({"hydrogen_kg_h": 50}, set(), "hydrogen_kg_h"),
        ({"hydrogen_kg_h": 50, "export_mw": None, "asked_mw": None}, set(), "meters"),
        ({"hydrogen_kg_h": 50, "export_mw": None, "asked_mw": None}, {"hydrogen_kg_h"}, "hydrogen_kg_h"),
        ({"generation_mw": None, "export_mw": 0}, set(), "meters"),
        ({"generation_mw": None, "export_mw": 0}, {"export_mw"}, "export_mw"),
        ({"generation_mw": None, "export_mw": -5}, set(), "export_mw"),
        ({"generation_mw": 8, "export_mw": 9}, set(), "meters"),
    ],
)
def test_the_suspect_is_the_one_without_which_the_others_agree(changes, frozen, name):
    assert suspect(said(**changes), frozen=frozen, suspects=set()) == name


@pytest.mark.parametrize(
    ("then_mw", "is_stuck"), [(8, True), (8.9, True), (9, False), (6.1, True), (6, False), (None, False)]
)
def test_a_load_has_stuck_if_the_others_have_seen_about_what_it_lacks(then_mw, is_stuck):
    assert Held(8, 8, then_mw).is_left_behind("electrolyzer_mw", said(electrolyzer_mw=8)) == is_stuck


@pytest.mark.parametrize(
    ("changes", "then_mw", "is_stuck"),
    [({}, 9.4, True), ({}, 9.5, False), ({"asked_mw": 6}, 5, False), ({"hydrogen_kg_h": 0}, 5, False)],
)
def test_a_production_meter_has_stuck_if_the_load_has_moved_as_asked(changes, then_mw, is_stuck):
    assert Held(200, then_mw, then_mw).is_left_behind("hydrogen_kg_h", said(**changes)) == is_stuck


@pytest.mark.parametrize(("minutes", "is_used", "alarms"), [(1, True, 0), (2, False, 0), (9, False, 0), (10, False, 1)])
def test_a_meter_is_left_out_after_two_minutes_and_an_alarm_after_ten(minutes, is_used, alarms):
    balance = after(said(), *[said(export_mw=9)] * minutes)
    assert (balance.metered.export_mw is not None, len(balance.conditions)) == (is_used, alarms)


def test_one_reading_is_no_alarm_however_long_after_the_last():
    wrong = said(export_mw=9)
    assert [len(after(said(), *[wrong] * count, gap=timedelta(hours=1)).conditions) for count in (1, 2)] == [0, 1]


@pytest.mark.parametrize(("right_minutes", "alarms"), [(9, 1), (10, 0)])
def test_a_meter_is_believed_again_after_as_long(right_minutes, alarms):
    assert len(after(said(), *[said(export_mw=9)] * 30, *[said()] * right_minutes).conditions) == alarms


@pytest.mark.parametrize(("export_mw", "most_mw"), [(-10, 0), (10, None)])
def test_meters_that_disagree_only_ever_lower_the_supply(export_mw, most_mw):
    balance = after(*[said(generation_mw=None, export_mw=export_mw + count / 100) for count in range(3, -1, -1)])
    assert (balance.suspects, balance.most_mw) == ({"meters"}, most_mw)


@pytest.mark.parametrize(
    ("exports_mw", "generation_mw", "is_own"),
    [([5], None, False), ([-10], None, True), ([-10, 5], None, False), ([5, -10], None, False), ([5, -10], 15, True)],
)
def test_a_ppa_meter_shows_what_it_is(exports_mw, generation_mw, is_own):
    assert after(*(said(PPA, export_mw=mw, generation_mw=generation_mw) for mw in exports_mw)).is_own_meter is is_own


def test_what_has_just_moved_widens_the_balance_for_about_a_minute():
    lagging = said(wind_mw=20, generation_mw=20, export_mw=5)
    assert replace(lagging, swing_mw=2.5).closes
    assert after(said(), lagging, lagging).swing_mw == pytest.approx(5 / 2.71828, rel=1e-4)


def test_a_reading_that_only_the_allowance_for_lag_let_pass_is_not_taken_for_one_that_has_stuck():
    """The farm is stopped as the wind leaps. The grid's meter rightly shows the import from then on."""
    calm = said(wind_mw=5, generation_mw=None, export_mw=-5)
    stopped = [said(wind_mw=17 - count / 100, generation_mw=None, export_mw=-10) for count in range(15)]
    balance = after(said(wind_mw=0, generation_mw=None, export_mw=-9.99), calm, *stopped[:1], gap=MINUTE / 6)
    assert balance.held["export_mw"].did_close is None
    for count, each in enumerate(stopped[1:], start=1):
        balance = balance.read(each, START + count * MINUTE)
    assert (set(balance.blamed), balance.most_mw) == ({"meters"}, 0)


def test_a_meter_that_sticks_in_a_gust_is_named_once_it_has_been_seen_to_be_right():
    before = [said(wind_mw=mw, generation_mw=None, export_mw=5) for mw in (20, 15)]
    stuck = [said(wind_mw=8 + count / 100, generation_mw=None, export_mw=5) for count in range(15)]
    assert set(after(said(generation_mw=None, export_mw=5.1), *before, *stuck).blamed) == {"export_mw"}


@pytest.mark.parametrize(("first_export_mw", "blamed"), [(10, "wind_mw"), (-10.5, "meters")])
def test_a_farm_that_is_stopped_in_a_wind_of_twice_the_load_is_no_reversed_sign(first_export_mw, blamed):
    first = said(wind_mw=20, generation_mw=None, export_mw=first_export_mw)
    importing = [said(wind_mw=20, generation_mw=None, export_mw=-10 + count / 100) for count in range(12)]
    assert set(after(first, *importing).blamed) == {blamed}


def test_a_meter_that_shows_less_than_no_generation_is_wrong_whatever_it_was_before():
    right, wrong = (
        said(wind_mw=20, generation_mw=None, export_mw=mw, electrolyzer_mw=5, asked_mw=5, hydrogen_kg_h=None)
        for mw in (15, -15)
    )
    assert "sign seems reversed" in after(right, *[wrong] * 10).blamed["export_mw"]


def test_a_reversed_meter_stays_doubted_while_the_export_is_near_nothing():
    near_nothing = [said(wind_mw=10, generation_mw=None, export_mw=count / 100) for count in range(20)]
    assert set(after(*[said(generation_mw=None, export_mw=-5)] * 11, *near_nothing).blamed) == {"export_mw"}


def in_a_wind(winds_mw, **frozen):
    return [said(**{"wind_mw": mw, "generation_mw": mw, "export_mw": mw - 10} | frozen) for mw in winds_mw]


@pytest.mark.parametrize(
    ("frozen", "wind_mw", "blamed"),
    [
        ({"generation_mw": 15}, 15.7, {"generation_mw"}),
        ({"export_mw": 5}, 15.7, {"export_mw"}),
        ({"export_mw": 5, "generation_mw": None}, 14.3, {"export_mw"}),
        ({"export_mw": 5, "generation_mw": None}, 14.5, set()),
        ({"export_mw": 5, "generation_mw": None}, 15.7, set()),
    ],
)
def test_a_power_meter_that_stands_still_in_gusts_is_named_although_the_balance_closes(frozen, wind_mw, blamed):
    """A farm may be held below the wind, but it never gives more."""
    gusts = in_a_wind([15, wind_mw] * 16, **frozen)
    assert all(each.closes for each in gusts)
    assert (set(after(*gusts[:20]).suspects), set(after(*gusts).blamed)) == (set(), blamed)


def test_a_meter_that_has_long_stood_still_does_not_outvote_one_that_shows_a_stopped_farm():
    stopped = [said(export_mw=-10 + count / 100) for count in range(11)]
    balance = after(*[said()] * 21, *stopped)
    assert (set(balance.blamed), balance.most_mw) == ({"meters"}, pytest.approx(0.1))


def test_a_load_that_stays_at_its_reading_when_the_stack_is_off_is_left_out():
    off = replace(said(state=State.OFF, asked_mw=0, generation_mw=None, hydrogen_kg_h=None), available_mw=Band(5, 15))
    balance = after(said(), off, off)
    assert (off.closes, balance.suspects, balance.metered.generated_mw) == (True, {"electrolyzer_mw"}, 5)


@pytest.mark.parametrize(("export_mw", "load_mw"), [(11, 4), (12.8, 2)])
def test_the_other_meters_stand_in_for_a_doubted_load_while_it_is_on_its_way(export_mw, load_mw):
    at_two = said(asked_mw=2, export_mw=13, hydrogen_kg_h=None)
    balance = after(said(), *[at_two] * 10, said(asked_mw=2, export_mw=export_mw, hydrogen_kg_h=None))
    assert balance.metered.load_mw == load_mw


def test_generators_that_are_rightly_steady_are_not_doubted_for_a_grid_meter_that_lags_each_ramp():
    def ramp(before_mw, load_mw):
        loaded = {"electrolyzer_mw": load_mw, "asked_mw": load_mw, "hydrogen_kg_h": None}
        return [
            said(**loaded, export_mw=15 - mw + count / 1000) for count, mw in enumerate([before_mw, *[load_mw] * 14])
        ]

    assert after(said(), *(ramp(10, 8) + ramp(8, 10)) * 6).suspects == set()
