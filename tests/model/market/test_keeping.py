"""Positions of the round plant that can be kept, and by how much others cannot."""

import pytest
from pytest import approx

from model import PlantState
from model.days import HOUR
from model.market.keeping import left_unused, worst_breach
from model.physics.slot import Slot
from model.schedule.overrides import Hold, Outage, Override
from tests.support.round_plant import START, round_plant, step_with

ON_THE_GRID = {"wind": {"capacity_mw": 0}, "grid": {"import_limit_mw": 12}}
TWO_HOURS = {"start": START, "end": START + 2 * HOUR}


def breach(sections, sold_mw, wind_mw=0, *, given=(), storage_kg=500, demand_kg=0, balance_mwh=0, first=START):
    """Of ten hours that are all alike."""
    slots = [
        Slot(first + at * HOUR, first + (at + 1) * HOUR, 0, wind_mw, committed_export_mw=sold_mw) for at in range(10)
    ]
    overrides = [Override(at, each, START, "test") for at, each in enumerate(given)]
    return worst_breach(
        round_plant(**sections),
        slots,
        overrides,
        before=PlantState(storage_kg),
        demand_kg=demand_kg,
        balance_mwh=balance_mwh,
    )


@pytest.mark.parametrize(("sold_mw", "mwh"), [(4, 0), (8, 0), (11, 30)])
def test_a_sale_may_pass_the_forecast_by_half_and_a_tenth_of_the_farm(sold_mw, mwh):
    assert breach({}, sold_mw, wind_mw=4).mwh == approx(mwh)


def test_a_farm_that_is_out_gives_nothing_whatever_the_forecasts_error():
    found = breach({}, 9, wind_mw=15, given=[Outage(equipment="wind", **TWO_HOURS)])
    assert found == (18, "more are sold than the generators can give")


@pytest.mark.parametrize("stop", [Outage(equipment="electrolyzer", **TWO_HOURS), Hold(state="standby", **TWO_HOURS)])
def test_a_purchase_cannot_be_taken_by_a_stack_that_may_not_run(stop):
    assert breach(ON_THE_GRID, -10).mwh == 0
    assert breach(ON_THE_GRID, -10, given=[stop]).mwh == approx(2 * 9.5)


@pytest.mark.parametrize(
    ("customer", "mwh"),
    [({"max_delivery_kg_h": 150}, 0), ({"max_delivery_kg_h": 50}, 50), ({"max_daily_delivery_kg": 300}, 60)],
)
def test_a_purchase_must_fit_the_tank_and_the_customer(customer, mwh):
    """It makes 2,000 kg, and the tank has room for 500."""
    assert breach(ON_THE_GRID | {"hydrogen": customer}, -10).mwh == approx(mwh)


def test_wind_that_is_not_sold_is_a_breach_only_where_it_cannot_be_curtailed():
    assert breach({}, 0, wind_mw=20).mwh == 0
    assert breach({"wind": {"curtailment": False}}, 0, wind_mw=20).mwh == approx(10 * (18 / 1.5 - 10))


def test_a_customer_needs_power_for_what_the_tank_cannot_give():
    steady = ON_THE_GRID | {"hydrogen": {"min_delivery_kg_h": 80}}
    assert breach(steady, 0) == (approx(300 / 20), "more are needed for the customer than it leaves")
    assert breach(steady, -2).mwh == 0
    assert breach(ON_THE_GRID, -2, demand_kg=1500).mwh == approx(600 / 20)


def test_a_calm_that_would_leave_the_customer_short_anyway_is_not_the_positions_fault():
    assert breach({}, 0, wind_mw=0, demand_kg=5000).mwh == 0


def test_at_a_months_end_no_more_may_be_bought_than_the_balance_holds():
    strict = {"grid": {"import_limit_mw": 12}, "rfnbo": {"mode": "strict"}}
    last_day = START.replace(day=31)
    assert breach(strict, -10, balance_mwh=40.5, first=last_day).mwh == approx(60)
    assert breach(strict, -10, balance_mwh=40.5).mwh == 0


def test_a_plan_leaves_unused_what_is_bought_beyond_its_whole_load():
    steps = [
        step_with(sold_mw=-14, compressor_mw=1),
        step_with(1, 0.5, sold_mw=-12),
        step_with(2, sold_mw=-4),
        step_with(3),
    ]
    assert left_unused(steps).mwh == 3 + 1
