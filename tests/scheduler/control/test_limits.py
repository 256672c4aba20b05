import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from model import Plant, PlantState, State
from model.days import HOUR
from model.plant.state import idle_load_mw
from model.schedule.operating_point import OperatingPoint
from model.schedule.problem import Slot
from model.schedule.verify import violations
from scheduler.control.limits import follow
from tests.support.plants import START

PLANT = Plant.model_validate({"hydrogen": {"max_delivery_kg_h": 700}})


def slot(wind_mw):
    return Slot(START, START + HOUR, 30.0, wind_mw)


@settings(max_examples=500)
@given(
    st.sampled_from(State), st.sampled_from(State), st.floats(7.84, 52.25), st.floats(0, 1000), st.floats(0, 1000),
    st.floats(0, 104.5), st.floats(0, 22_000), st.floats(0, 5),
)  # fmt: skip
def test_any_point_in_any_wind_is_carried_out_within_physics(asked, was, load, stored, drawn, wind, level, hours_left):
    point = OperatingPoint(
        asked, load if asked is State.ON else idle_load_mw(PLANT.electrolyzer, asked), stored, drawn, ""
    )
    before = PlantState(level, was, 0.0)
    step = follow(PLANT, point, slot(wind), before, demand_kg=3667, hours_left=hours_left)
    assert not list(violations(PLANT, before, [step]))


def test_the_tank_makes_up_for_missing_wind_before_the_day_ends():
    step = follow(
        PLANT,
        OperatingPoint(State.ON, 30, 0, 0, ""),
        slot(2),
        PlantState(5000, delivered_today_kg=3267),
        demand_kg=3667,
        hours_left=0,
    )
    assert (step.state, step.delivered_kg) == (State.STANDBY, pytest.approx(400))
