"""Supervising several stacks: each by itself, as if it were an electrolyzer, and the whole as what they add up to."""

from collections.abc import Sequence, Set
from dataclasses import replace
from datetime import datetime

from model.operation.alarm import Condition, subjects_of
from model.operation.readings import Readings
from model.physics.operating_point import OperatingPoint
from model.plant.state import Lineup, State
from scheduler.config.schema import Config
from scheduler.control.estimate.stack_sensors import StackSensors
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.stack import Stack
from scheduler.control.supervise.supervisor import Mode, Supervisor

_WHOLE_IS_FIRST_OF = (Mode.ON, Mode.STANDBY, Mode.STARTING, Mode.OFF, Mode.TRIPPED, Mode.LOCKED_OUT)


def each_observed(
    one: Config,
    stacks: Sequence[Stack],
    asked: Sequence[OperatingPoint],
    fresh: Readings,
    now: datetime,
    *,
    locked_out: Set[str],
    is_excused: bool,
) -> tuple[tuple[Stack, ...], list[Condition]]:
    """`one` is for a single stack. What only the totals show is a fault of the whole, and is told once."""
    observed = []
    faults: list[Condition] = []
    is_any_warm = any(stack.commanded.state is not State.OFF for stack in stacks)
    for number, (stack, point) in enumerate(zip(stacks, asked, strict=True), 1):
        own = _readings_of(number, fresh, is_any_warm=is_any_warm)
        read = replace(stack, sensors=stack.sensors.read(one.plant.electrolyzer, own, point.electrolyzer_mw))
        is_locked_out = not locked_out.isdisjoint(subjects_of(number))
        after, own_faults = read.observed(one, point, now, is_locked_out=is_locked_out, is_excused=is_excused)
        observed.append(after)
        faults += [fault.of_stack(number) if number in fresh.stacks else fault for fault in own_faults]
    return tuple(observed), list({(fault.kind, fault.subject): fault for fault in faults}.values())


def _readings_of(number: int, fresh: Readings, *, is_any_warm: bool) -> Readings:
    """A whole that is on says nothing of any one stack, unless it was started at the plant or is run by hand."""
    remote = {name: amount for name, amount in fresh.amounts.items() if name == "remote"}
    if number in fresh.stacks:
        return Readings(fresh.stacks[number].amounts | remote, fresh.stacks[number].state)
    is_ready = fresh.state is not None and fresh.state.value in (State.ON, State.STANDBY)
    says_nothing = is_ready and is_any_warm and fresh.value("remote") != 0
    return Readings(remote, None if says_nothing else fresh.state)


def summed_up(whole: Stack, stacks: Sequence[Stack], since: datetime) -> Stack:
    """It has no state machine of its own, and only sums up theirs."""
    modes = {stack.supervisor.mode for stack in stacks}
    mode = next(each for each in _WHOLE_IS_FIRST_OF if each in modes)
    state = Lineup.of(stack.commanded.state for stack in stacks).state
    return replace(whole, supervisor=Supervisor(mode), commanded=whole.commanded.then(state, since))


def resized(stacks: tuple[Stack, ...], whole: Stack, count: int) -> tuple[Stack, ...]:
    """For another number of stacks. What used to be one is divided, and a stack that is added is off."""
    if count == 1:
        return ()
    if not stacks:
        return (Stack(StackSensors(), whole.supervisor, whole.commanded),) * count
    return (*stacks, *[Stack.assuming(Spell(State.OFF))] * count)[:count]
