"""The one physics on the round plant, by hand."""

import pytest

from model.days import HOUR
from model.physics.flows import level_after_kg, operate, power_worth_eur_h
from model.physics.operating_point import OperatingPoint
from model.physics.shortfall import Served
from model.physics.slot import Slot
from model.plant.state import State
from tests.support.round_plant import START, round_plant, step_with


def slot_with(price=40, wind_mw=15, **fields):
    return Slot(START, START + HOUR, price, wind_mw, **fields)


@pytest.mark.parametrize(("load_mw", "made_kg_h"), [(0.2, 0), (0.5, 0), (1.25, 20), (2, 40), (7, 140)])
def test_production_rises_from_nothing_at_the_standby_load_to_the_curve_at_minimum_load(load_mw, made_kg_h):
    assert operate(round_plant(), slot_with(), OperatingPoint(State.ON, load_mw)).made_kg_h == pytest.approx(made_kg_h)


def test_the_compressor_takes_no_more_than_is_made():
    flows = operate(round_plant(), slot_with(), OperatingPoint(State.ON, 5, storage_in_kg_h=200, storage_out_kg_h=30))
    assert (flows.storage_in_kg_h, flows.stored_kg_h, flows.delivered_kg_h) == pytest.approx((100, 70, 30))


def test_a_decision_counts_the_spread_and_the_credit_but_no_hydrogen():
    plant = round_plant(electrolyzer={"running_cost_eur_mwh": 2}, grid={"export_tariff_eur_mwh": 1})
    slot = slot_with(committed_export_mw=8, credit_eur_mwh=7)
    flows = operate(plant, slot, OperatingPoint(State.ON, 10))
    assert power_worth_eur_h(plant, slot, flows) == pytest.approx(5 * 40 - 5 * 1 - 10 * 2 - 3 * 10 + 5 * 7)


@pytest.mark.parametrize(
    ("price", "sold_mw", "credit", "generated_mw"),
    [(40, None, 0, 15), (0, None, 0, 15), (-1, None, 0, 10), (-1, None, 2, 15), (9, 2, 0, 12), (11, 2, 0, 15)],
)
def test_the_generators_give_what_earns_most(price, sold_mw, credit, generated_mw):
    slot = slot_with(price, committed_export_mw=sold_mw, credit_eur_mwh=credit)
    assert operate(round_plant(), slot, OperatingPoint(State.ON, 10)).generated_mw == generated_mw


@pytest.mark.parametrize(
    ("level_kg", "stored_kg", "after_kg"), [(500, 40, 540), (10, -40, 0), (990, 40, 1000), (1100, 40, 1100)]
)
def test_a_tank_gives_what_it_holds_and_takes_what_fits(level_kg, stored_kg, after_kg):
    assert level_after_kg(round_plant(), level_kg, stored_kg) == after_kg


@pytest.mark.parametrize(
    ("demand_kg", "delivered_kg", "exact_kg", "measurable_kg"),
    [
        (200, [100, 100], 0, 0),
        (300, [100, 100], 100, 100),
        (200.1, [100, 100], 0.1, 0),
        (200.3, [100, 100], 0.3, 0.3),
        (200, [200, 0], 50, 50),
        (280, [200, 0], 80, 80),
        (0, [200, 49.1], 0.9, 0),
        (0, [200, 48.9], 1.1, 1.1),
    ],
)
def test_a_day_is_short_of_its_demand_or_of_its_steady_flow_whichever_is_more(
    demand_kg, delivered_kg, exact_kg, measurable_kg
):
    steps = [step_with(hour, delivered_kg=kg) for hour, kg in enumerate(delivered_kg)]
    served = Served.of(round_plant(hydrogen={"min_delivery_kg_h": 50}), demand_kg, steps)
    assert (served.shortfall_kg, served.measurable_shortfall_kg) == pytest.approx((exact_kg, measurable_kg))
