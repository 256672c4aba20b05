"""The supervisor, the commanded spell and the watch on the load, kept in step."""

from dataclasses import replace

import pytest

from model import State
from model.operation.alarm import AlarmKind
from model.physics.operating_point import OperatingPoint
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.supervisor import Mode, Supervisor
from tests.support.moments import NOW, config_with, on, stack_with
from tests.support.round_plant import START

OFF = OperatingPoint(State.OFF, 0)


def observed(stack, asked, *, is_locked_out=False, **unit):
    return stack.observed(config_with(electrolyzer=unit), asked, NOW, is_locked_out=is_locked_out, is_excused=False)


@pytest.mark.parametrize(("states", "state"), [("on-off-standby", State.OFF), ("on-standby", State.STANDBY)])
def test_a_trip_ends_the_commanded_spell(states, state):
    running = replace(stack_with(reports="off"), supervisor=Supervisor(Mode.ON, warm_since=START))
    stack, (fault,) = observed(running, on(10), states=states)
    assert (fault.kind, stack.supervisor.mode) == (AlarmKind.TRIP, Mode.TRIPPED)
    assert stack.commanded == Spell(state, NOW, previous=State.ON)


def test_a_lock_out_and_a_start_at_the_plant_each_begin_a_spell():
    assert observed(stack_with(), on(10), is_locked_out=True)[0].commanded == Spell(State.OFF, NOW, previous=State.ON)
    assert observed(stack_with("off", reports="on"), OFF)[0].commanded == Spell(State.ON, NOW, previous=State.OFF)


def test_a_start_under_way_keeps_its_spell_and_its_load_is_not_watched():
    starting = replace(stack_with(load_mw=0, reports="starting"), supervisor=Supervisor(Mode.STARTING, START))
    assert observed(starting, on(10)) == (starting, [])


def test_the_load_of_a_warm_stack_is_watched_and_so_is_one_that_should_be_gone():
    assert observed(stack_with(load_mw=4), on(10))[0].following.astray_since == NOW
    assert observed(stack_with("off", load_mw=4), OFF)[0].following.astray_since == NOW


def test_a_plant_that_can_only_stand_by_is_commanded_that_while_its_supervisor_is_off():
    config = config_with(electrolyzer={"states": "on-standby"})
    stack = stack_with().asked_for(config, State.OFF, since=START, now=NOW)
    assert stack.supervisor == Supervisor(Mode.OFF, START)
    assert stack.commanded == Spell(State.STANDBY, START, previous=State.ON)


@pytest.mark.parametrize(
    ("mode", "load_mw", "is_following", "actual"),
    [
        (Mode.STARTING, None, True, Spell(State.STARTING, START)),
        (Mode.ON, 1, True, Spell(State.ON)),
        (Mode.ON, 1, False, Spell(State.STANDBY, NOW, is_measured=True)),
        (Mode.STANDBY, None, True, Spell(State.STANDBY, NOW, is_measured=True)),
        (Mode.TRIPPED, None, False, Spell(State.ON)),
        (Mode.LOCKED_OUT, None, False, Spell(State.ON)),
    ],
)
def test_the_actual_spell_is_the_reported_one_except_in_a_start_a_ramp_or_a_fault(mode, load_mw, is_following, actual):
    stack = replace(stack_with(load_mw=load_mw, reports="standby"), supervisor=Supervisor(mode, START))
    assert stack.actual_spell(config_with(), is_following=is_following) == actual
