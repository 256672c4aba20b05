from dataclasses import asdict

import pytest

from model.days import DAY, HOUR
from model.operation.result import day_results
from tests.support.round_plant import START, result_with, round_plant


def day_of(*steps, now=START + DAY, **customer):
    return day_results(round_plant(hydrogen=customer), START.date(), steps, now)


@pytest.mark.parametrize(
    ("known", "eur"),
    [
        ({"price_eur_mwh": 40.11, "imbalance_price_eur_mwh": 30, "sold_mw": 4}, (120.33, 10.11, 203.22)),
        ({"price_eur_mwh": 40, "imbalance_price_eur_mwh": 30}, (120, 30, 183)),
        ({"price_eur_mwh": 40, "sold_mw": 4}, (120, None, 213)),
        ({"imbalance_price_eur_mwh": 30, "sold_mw": 4}, (0, None, 93)),
    ],
)
def test_a_step_earns_by_the_prices_that_are_known(known, eur):
    """3 MWh net are exported in half an hour."""
    step = result_with(0, 0.5, export_mw=7, import_mw=1, hydrogen_eur=100, costs_eur=7, **known)
    assert (step.day_ahead_eur, step.imbalance_cost_eur, step.profit_eur) == eur


def test_a_day_adds_up_its_steps():
    windy = {"wind_mw": 16, "solar_mw": 6, "curtailed_mw": 3, "electrolyzer_mw": 10, "export_mw": 9, "sold_mw": 5}
    made = {"hydrogen_kg": 100.125, "delivered_kg": 80.125, "hydrogen_eur": 240, "costs_eur": 400}
    day = day_of(
        result_with(0, 0.5, price_eur_mwh=40, imbalance_price_eur_mwh=30, cold_starts=1, **windy, **made),
        result_with(0.5, 0.25, price_eur_mwh=20, electrolyzer_mw=6, import_mw=6, hydrogen_kg=30, warm_starts=2),
        result_with(0.75, 0.25, delivered_kg=10, storage_kg=540, demand_kg=100),
    )
    assert asdict(day.totals) == {
        "hours": 1,
        "profit_eur": 150 - 20 + 240 - 400,
        "day_ahead_eur": 180 - 30,
        "imbalance_cost_eur": 20,
        "hydrogen_eur": 240,
        "costs_eur": 400,
        "wind_mwh": 8,
        "solar_mwh": 3,
        "curtailed_mwh": 1.5,
        "electrolyzer_mwh": 6.5,
        "export_mwh": 4.5,
        "import_mwh": 1.5,
        "sold_mwh": 2.5,
        "imbalance_mwh": 2 + 1.5,
        "hydrogen_kg": 130.125,
        "delivered_kg": 90.125,
        "demand_kg": 100,
        "shortfall_kg": 9.875,
        "storage_kg": 540,
        "cold_starts": 1,
        "warm_starts": 2,
        "reserve_eur": 0,
        "reserves": None,
        "steps_without_price": 1,
        "steps_without_imbalance_price": 2,
    }
    second, third = START + 0.5 * HOUR, START + 0.75 * HOUR
    assert day.missing_prices == {"day_ahead": [third], "imbalance": [second, third]}


def test_a_day_is_complete_from_its_end_on():
    assert [day_of(result_with(), now=START + hours * HOUR).complete for hours in (23.9, 24, 25)] == [False, True, True]


@pytest.mark.parametrize(
    ("basis", "today_kg", "kg"), [("measured", 900, 900), ("measured", None, 50), ("calculated", 900, 50)]
)
def test_the_meter_knows_of_deliveries_that_were_not_recorded(basis, today_kg, kg):
    step = result_with(delivered_kg=50, delivered_today_kg=today_kg, basis={"delivered_kg": basis})
    assert day_of(step).totals.delivered_kg == kg


@pytest.mark.parametrize(("customer", "shortfall_kg"), [({}, 300), ({"max_delivery_kg_h": 50}, 800)])
def test_while_a_day_lasts_only_what_can_no_longer_be_delivered_is_short(customer, shortfall_kg):
    """900 kg are open with two hours to go. The stack and the tank give 300 kg/h."""
    step = result_with(21, demand_kg=1000, delivered_today_kg=100)
    assert day_of(step, now=START + 22 * HOUR, **customer).totals.shortfall_kg == shortfall_kg


@pytest.mark.parametrize(("delivered_kg", "shortfall_kg"), [(1200, 0), (999, 0), (998.9, 1.1)])
def test_a_thousandth_of_the_demand_may_be_missing(delivered_kg, shortfall_kg):
    assert day_of(result_with(demand_kg=1000, delivered_kg=delivered_kg)).totals.shortfall_kg == shortfall_kg


@pytest.mark.parametrize(("delivered_kg", "shortfall_kg"), [(49, 0), (48.9, 1.1), (0, 50)])
def test_a_hundredth_of_a_steady_flow_may_be_missing_and_a_surplus_makes_up_for_nothing(delivered_kg, shortfall_kg):
    steps = result_with(0, 0.5, delivered_kg=90), result_with(0.5, 0.5, delivered_kg=delivered_kg)
    assert day_of(*steps, min_delivery_kg_h=100).totals.shortfall_kg == shortfall_kg


@pytest.mark.parametrize(
    ("second", "third_hour", "basis"),
    [("measured", 2, "measured"), ("calculated", 2, "calculated"), ("measured", 3, "calculated")],
)
def test_a_day_counts_as_measured_only_if_every_step_is_and_none_is_missing(second, third_hour, basis):
    given = ((0, "measured"), (1, second), (third_hour, "measured"))
    steps = [result_with(hour, basis={"wind_mw": each}) for hour, each in given]
    assert day_results(round_plant(), START.date(), steps, START).basis == {"wind_mw": basis}
