"""The words for a cause."""

import pytest

from model.physics.flows import operate
from scheduler.control.cause import Cause
from scheduler.control.dispatch.wording import reason_for
from tests.support.moments import config_with, moment_with, on, outage, plan_with


def words(cause, *arguments, **fields):
    moment = moment_with(*arguments, **fields)
    return reason_for(moment.plant, cause, moment.step, moment.slot, operate(moment.plant, moment.slot, on(2)))


def test_every_cause_has_words_of_its_own():
    moment = moment_with()
    flows = operate(moment.plant, moment.slot, on(10))
    assert len({reason_for(moment.plant, cause, moment.step, moment.slot, flows) for cause in Cause}) == len(Cause)


def test_without_a_cause_the_reason_is_the_plans_with_the_curtailment_as_it_is_now():
    assert words(None, plan=plan_with(reason="cheap power; curtailed at the export limit")) == "cheap power"
    assert words(None, plan=plan_with(reason="paid", price_eur_mwh=-20)) == "paid; curtailed at a negative price"


def test_a_step_that_was_planned_around_an_instruction_says_so_once_that_is_over():
    plan = plan_with(reason="electrolyzer derated")
    assert words(None, plan=plan) == "as planned around an instruction, until the next step"
    assert words(None, plan=plan, instruction=outage(6)) == "electrolyzer derated"


@pytest.mark.parametrize(
    ("wind_mw", "expected"), [(1.9, "wind below minimum load"), (2, "limited by wind"), (6, "limited by wind")]
)
def test_a_lack_of_wind_either_limits_the_load_or_is_below_its_minimum(wind_mw, expected):
    assert words(Cause.SUPPLY, wind_mw=wind_mw) == expected


def test_a_plant_with_sun_waits_for_the_power_and_not_for_the_wind():
    assert words(Cause.LULL) == "waiting for the wind to steady"
    assert words(Cause.LULL, config_with(solar={"capacity_mw": 5})) == "waiting for the power to steady"
