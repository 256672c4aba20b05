"""When the day's demand is at risk. It is eight in the evening, so four hours are left."""

import pytest

from model.days import HOUR
from model.operation.alarm import AlarmKind
from scheduler.control.supervise.demand_watch import demand_at_risk
from tests.support.moments import config_with, estimate_with, plan_with
from tests.support.round_plant import START


def risk(plan, delivered_kg, terms=None, **customer):
    config = config_with(hydrogen=terms or {})
    estimate = estimate_with(config, now=START + 20 * HOUR, delivered_kg=delivered_kg, customer=customer)
    return demand_at_risk(config.plant, plan, estimate)


def slow_customers_risk(open_kg, terms=None, **customer):
    """At the careful pace, 1111 kg are taken at 50.5 kg/h, so 202 kg may still be open."""
    customer = {"is_taking_less": True, "offered_kg_h": 100, "taken_kg_h": 10} | customer
    return risk(plan_with(demand_kg=1111), 1111 - open_kg, terms, **customer)


@pytest.mark.parametrize("delivered_kg", [None, 4000])
def test_a_plan_that_falls_short_is_a_risk_for_its_day(delivered_kg):
    found = risk(plan_with(demand_kg=6000, shortfall_kg=1200), delivered_kg)
    assert (found.kind, found.subject) == (AlarmKind.DEMAND_AT_RISK, "2026-01-05")
    assert found.text.endswith("the power and the tank fall 1,200 kg short of it")


def test_a_plan_that_falls_short_is_no_risk_once_the_demand_has_been_delivered_after_all():
    plan = plan_with(demand_kg=300, shortfall_kg=60, delivered_kg=10)
    assert [risk(plan, kg) is not None for kg in (299.5, 299.8, 300)] == [True, False, False]


def test_a_plan_that_misses_the_steady_flow_is_a_risk_whatever_has_been_delivered():
    found = risk(plan_with(shortfall_kg=12, delivered_kg=0), 9000, {"min_delivery_kg_h": 0.5})
    assert "fall 12 kg short" in found.text


def test_a_plan_that_meets_the_demand_is_no_risk_while_the_customer_takes_what_is_offered():
    assert slow_customers_risk(1000, is_taking_less=False) is None


def test_a_customer_who_takes_less_is_a_risk_once_behind_the_careful_pace():
    assert [slow_customers_risk(kg) for kg in (201, 202)] == [None, None]
    assert slow_customers_risk(203).text.endswith("203 kg are still open, and the customer takes only 10 kg/h")


def test_the_careful_pace_is_faster_where_only_part_of_the_day_has_deliveries():
    """In ten hours a day it is 121.2 kg/h."""
    terms = {"delivery_hours": [14, 24]}
    assert [slow_customers_risk(kg, terms) is not None for kg in (484, 485)] == [False, True]


@pytest.mark.parametrize(
    ("terms", "offered_kg_h", "taken_kg_h", "catches_up_kg"),
    [
        ({}, 40, 30, 300),
        ({}, 200, 60, 240),
        ({"max_delivery_kg_h": 80}, 40, 30, 240),
        ({}, 0, 0, 400),
        ({}, 0.5, 0.375, 300),
    ],
)
def test_a_late_customer_is_no_risk_if_its_share_of_all_that_the_tank_can_give_would_do(
    terms, offered_kg_h, taken_kg_h, catches_up_kg
):
    rates = {"offered_kg_h": offered_kg_h, "taken_kg_h": taken_kg_h}
    risks = [slow_customers_risk(catches_up_kg + kg, terms, **rates) is not None for kg in (-1, 0, 1)]
    assert risks == [False, False, True]


def test_while_deliveries_are_unknown_the_whole_demand_is_open():
    found = risk(plan_with(demand_kg=1111), None, is_taking_less=True, offered_kg_h=100, taken_kg_h=10)
    assert "1,111 kg are still open" in found.text
