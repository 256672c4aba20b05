import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from model.days import HOUR
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.step import carry_out
from model.schedule.verify import violations
from scheduler.control.dispatch.limits import Room, within_room, within_supply
from tests.support.plants import START

PLANT = Plant.model_validate({"hydrogen": {"max_delivery_kg_h": 700}})


def carried_out(point, wind_mw, level_kg, due_kg):
    room = Room(hours=1, level_kg=level_kg, highest_kg=22_000, due_kg=due_kg, most_kg_h=700)
    point = within_supply(PLANT, within_room(PLANT, within_supply(PLANT, point, wind_mw), room), wind_mw)
    return carry_out(PLANT, Slot(START, START + HOUR, 30.0, wind_mw), point, PlantState(level_kg))


@settings(max_examples=500)
@given(
    st.floats(7.84, 52.25), st.floats(0, 1000), st.floats(0, 1000), st.floats(0, 104.5), st.floats(0, 22_000),
    st.floats(0, 2000),
)  # fmt: skip
def test_any_point_in_any_wind_is_brought_within_physics(load, stored, drawn, wind, level, due):
    step = carried_out(OperatingPoint(State.ON, load, stored, drawn), wind, level, due)
    assert not list(violations(PLANT, PlantState(level), [step]))


def test_the_tank_makes_up_for_missing_wind_before_the_day_ends():
    step = carried_out(OperatingPoint(State.ON, 30), wind_mw=2, level_kg=5000, due_kg=400)
    assert (step.state, step.delivered_kg) == (State.STANDBY, pytest.approx(400))
