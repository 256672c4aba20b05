"""Intersecting constraints, on a stack that makes 20 kg from each MWh between 2 and 10 MW."""

import pytest

from model.plant.state import State
from scheduler.control.cause import Cause
from scheduler.control.dispatch.envelope import NOT_ON, Bound, Only, Quantity, load_within_mw, tightest
from tests.support.round_plant import round_plant

LOAD, CONSUMPTION, STORED, DELIVERED = Quantity
FIRST, SECOND, THIRD = Cause.SUPPLY, Cause.HELD, Cause.OWED
COMPRESSING = round_plant(compressor={"outlet_pressure_bar": 200})
MWH_PER_KG = 8.314 * 313.15 / 2.0159e-3 * 3.5 * ((200 / 30) ** (0.4 / 1.4) - 1) / 0.75 / 3.6e9


def loads(*constraints, plant=None):
    return tuple(tightest(plant or round_plant(), constraints).ranges[LOAD])


def test_without_rules_the_load_has_its_own_range():
    assert loads() == (2, 10, None, None)


def test_each_end_has_the_cause_that_last_moved_it():
    assert loads(Bound(FIRST, LOAD, 3, 8), Bound(SECOND, LOAD, 4, 8), Bound(THIRD, LOAD, 4, 9)) == (4, 8, SECOND, FIRST)


def test_a_later_rule_is_kept_as_nearly_as_the_earlier_ones_allow():
    assert loads(Bound(FIRST, CONSUMPTION, high=6), Bound(SECOND, LOAD, 9, 9)) == (6, 6, SECOND, FIRST)
    assert loads(Bound(SECOND, LOAD, 9, 9), Bound(FIRST, CONSUMPTION, high=6)) == (9, 9, SECOND, SECOND)


def test_the_load_makes_what_the_customer_and_the_tank_together_take_and_need():
    outlet = Bound(FIRST, DELIVERED, 0, 120), Bound(SECOND, STORED, -20, 40)
    assert loads(*outlet, Bound(THIRD, DELIVERED, low=100)) == (pytest.approx(4), pytest.approx(8), THIRD, SECOND)


def test_the_load_leaves_power_to_compress_what_the_customer_does_not_take():
    top_mw = loads(Bound(FIRST, CONSUMPTION, high=8), Bound(SECOND, DELIVERED, 0, 50), plant=COMPRESSING)[1]
    assert top_mw == pytest.approx((8 + 50 * MWH_PER_KG) / (1 + 20 * MWH_PER_KG), abs=1e-6)
    assert load_within_mw(COMPRESSING, 8, lambda mw: 100) == pytest.approx(8 - 100 * MWH_PER_KG)


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        ([Bound(FIRST, CONSUMPTION, high=2)], None),
        ([Bound(FIRST, CONSUMPTION, high=1.99)], FIRST),
        ([Bound(FIRST, LOAD, high=1.99), Only(SECOND, NOT_ON)], FIRST),
        ([Bound(FIRST, DELIVERED, 0, 30), Bound(SECOND, STORED, high=10)], None),
        ([Bound(FIRST, DELIVERED, 0, 30), Bound(SECOND, STORED, high=9.9)], SECOND),
        ([Only(FIRST, {State.ON}), Bound(SECOND, LOAD, high=0)], None),
    ],
)
def test_production_is_barred_by_the_first_rule_that_leaves_less_than_minimum_load(constraints, cause):
    assert tightest(round_plant(), constraints).barred.get(State.ON) is cause


@pytest.mark.parametrize(
    ("wanted", "open_states", "state"),
    [
        ("on", ["standby", "starting", "off"], "standby"),
        ("on", ["starting", "off"], "starting"),
        ("standby", ["on", "off"], "off"),
        ("starting", ["on", "standby", "off"], "standby"),
        ("off", ["on", "standby"], "standby"),
        ("off", ["on"], "on"),
    ],
)
def test_a_state_that_is_barred_gives_way_to_the_nearest_and_to_production_last(wanted, open_states, state):
    envelope = tightest(round_plant(), [Only(FIRST, set(map(State, open_states)))])
    assert envelope.nearest_state(State(wanted)) == state


def test_the_tank_outranks_what_is_owed():
    envelope = tightest(round_plant(), [Bound(FIRST, STORED, -20, 500), Bound(THIRD, DELIVERED, 100, 150)])
    assert [envelope.stored_kg_h(made)[:2] for made in (0, 90, 200)] == [(-20, -20), (-20, -10), (50, 100)]
