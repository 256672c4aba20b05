from dataclasses import replace

import pytest
from pytest import approx

from model.schedule.coarse import coarsened
from model.schedule.problem import Tranche
from tests.support.plants import problem_of
from tests.support.round_plant import round_plant

PRICES = [20] * 7 + [90, 150, 90] + [40] * 14


def ahead(sections=None, wind=15.0, storage_value=(), **slots):
    problem = problem_of(round_plant(**sections or {}), PRICES, wind, **slots)
    (day,) = problem.days
    scheduled, looked_at = coarsened(
        problem.plant, [day, replace(day, is_lookahead=True, storage_value=storage_value)], 500
    )
    assert scheduled == day
    return looked_at.slots


def hours_of(slots, field):
    return [getattr(slot, field) for slot in slots for _ in range(round(slot.hours))]


def test_a_day_has_few_steps_which_keep_its_peak_and_its_sums():
    wind = [12 + hour / 4 for hour in range(24)]
    slots = ahead(wind=wind)
    assert len(slots) <= 6
    assert max(slot.price_eur_mwh for slot in slots) == 150
    assert sum(hours_of(slots, "price_eur_mwh")) == approx(sum(PRICES))
    assert sum(hours_of(slots, "wind_mw")) == approx(sum(wind))


@pytest.mark.parametrize("field", ["available_mw", "hold_mw", "committed_export_mw"])
def test_an_order_keeps_its_own_hours(field):
    values = [None] * 15 + [5.0] + [None] * 8
    assert hours_of(ahead(**{field: values}), field) == values


def test_a_calm_hour_and_the_customers_hours_keep_their_borders():
    slots = ahead({"hydrogen": {"delivery_hours": [3, 21]}}, wind=[2.1] * 15 + [1.9] + [2.1] * 8)
    assert {3, 15, 16, 21} <= {slot.start.hour for slot in slots}


def test_hours_that_must_each_be_matched_stay_apart():
    assert len(ahead({"rfnbo": {"mode": "strict", "hourly_from": "2020-01-01"}, "grid": {"import_limit_mw": 5}})) == 24


@pytest.mark.parametrize(("worth_eur_kg", "is_hourly"), [(3.1, False), (4, True)])
def test_hours_stay_apart_while_the_tanks_last_kilogram_is_worth_more_than_its_price(worth_eur_kg, is_hourly):
    tranches = (Tranche(400, 9), Tranche(300, worth_eur_kg), Tranche(300, 3))
    assert (len(ahead(storage_value=tranches)) == 24) == is_hourly


@pytest.mark.parametrize(("wind", "is_hourly"), [(15.0, False), (1.0, True)])
def test_hours_stay_apart_before_a_calm_that_runs_the_tank_low(wind, is_hourly):
    assert (len(ahead({"hydrogen": {"min_daily_demand_kg": 150}}, wind)) == 24) == is_hourly
