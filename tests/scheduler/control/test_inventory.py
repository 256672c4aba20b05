"""The tank and the day's deliveries by the plans alone."""

from dataclasses import replace

import pytest
from pytest import approx

from model.days import DAY, HOUR, MINUTE
from scheduler.control.estimate.inventory import Inventory, planned_flows_kg
from tests.support.moments import NOW, config_with, plan_with, stored
from tests.support.round_plant import START, round_plant

FILLING = {"storage_in_kg": 50, "storage_out_kg": 10, "delivered_kg": 160}
"""Each hour ends with 500 kg in the tank, 40 more than it began with."""


def amounts(inventory):
    return inventory.storage_kg, inventory.delivered_today_kg


@pytest.mark.parametrize(("minutes", "expected"), [(0, (460, 0)), (15, (470, 40)), (165, (490, 440))])
def test_within_a_step_the_planned_inventory_is_reckoned_back_from_its_end(minutes, expected):
    assert Inventory.planned(plan_with(**FILLING), START + minutes * MINUTE) == Inventory(
        START + minutes * MINUTE, *expected
    )


def test_a_planned_level_is_never_negative():
    assert Inventory.planned(plan_with(storage_kg=10, **FILLING), NOW).storage_kg == 0


def test_before_any_plan_has_begun_the_tank_is_as_configured_and_the_deliveries_are_unknown():
    config = config_with(service={"initial_storage_kg": 70})
    assert Inventory.by_the_plans(config, stored(plan_with(day=1)), NOW) == Inventory(NOW, 70, None)


@pytest.mark.parametrize(("now", "expected"), [(START, (460, 0)), (NOW, (480, 80))])
def test_the_newest_plan_that_has_begun_says_where_the_plant_is(now, expected):
    plans = stored(plan_with(day=-1, storage_kg=100), plan_with(**FILLING), plan_with(day=1, storage_kg=900))
    assert amounts(Inventory.by_the_plans(config_with(), plans, now)) == expected


def test_yesterdays_plan_gives_the_level_at_midnight_if_it_was_revised_after_todays_was_made():
    plans = stored(plan_with(**FILLING), plan_with(day=-1, storage_kg=100))
    assert amounts(Inventory.by_the_plans(config_with(), plans, NOW)) == approx((120, 80))


@pytest.mark.parametrize(
    ("since", "days", "expected"),
    [
        (START, (0,), (320, 87)),
        (START + 15 * MINUTE, (0,), (310, 47)),
        (START - HOUR, (-1, 0), (360, 80)),
        (START - HOUR, (-1,), (340, None)),
        (START - HOUR, (-1, 1), (340, None)),
    ],
)
def test_deliveries_begin_anew_at_midnight_and_are_unknown_without_a_plan_from_then(since, days, expected):
    plans = [plan_with(day=day, **FILLING) for day in days]
    assert Inventory(since, 300, 7).moved_to(round_plant(), plans, NOW) == Inventory(NOW, *expected)


@pytest.mark.parametrize(
    ("delivered_kg", "change_kg", "expected"), [(70, 5, (305, 75)), (70, -400, (0, 0)), (None, 800, (1000, None))]
)
def test_a_change_keeps_within_the_tank_and_above_zero(delivered_kg, change_kg, expected):
    assert Inventory(NOW, 300, delivered_kg).plus(round_plant(), change_kg, change_kg) == Inventory(NOW, *expected)


def test_deliveries_differ_only_as_far_as_both_inventories_know_them():
    more, less = Inventory(NOW, 300, 70), Inventory(NOW, 100, 20)
    assert more.beyond(less) == (200, 50)
    assert more.beyond(replace(less, delivered_today_kg=None)) == (200, 0)
    assert replace(more, delivered_today_kg=None).beyond(less) == (200, 0)


@pytest.mark.parametrize(
    ("start", "minutes", "expected"),
    [
        (NOW, 15, (10, 40)),
        (NOW, 135, (90, 360)),
        (NOW + 23 * HOUR, 60, (20, 180)),
        (NOW, 0, (0, 0)),
        (NOW, -15, (0, 0)),
    ],
)
def test_the_planned_flows_of_a_period_are_its_share_of_each_step_that_it_touches(start, minutes, expected):
    plans = [plan_with(**FILLING), plan_with(day=1)]
    assert planned_flows_kg(plans, start, start + minutes * MINUTE) == expected


def test_nothing_flows_where_there_is_no_plan():
    assert planned_flows_kg([plan_with(**FILLING)], START + DAY, NOW + DAY) == (0, 0)
