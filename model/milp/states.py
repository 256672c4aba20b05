"""The electrolyzer's states and the rules for moving between them (eq. 9 and 12 to 14), for all three variants.

Stacks are alike, so they are only counted. Each variable is their share, and each rule then reads as for one.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

from model.days import MINUTE
from model.milp.expression import ZERO, Expression, sum_of
from model.milp.program import Program
from model.milp.variables import StateVariables
from model.physics.slot import Slot
from model.plant.electrolyzer import Electrolyzer
from model.plant.plant import Plant
from model.plant.state import State
from model.schedule.problem import Problem

TIE_BREAK_EUR = 0.01
"""The cost of a change of state. It decides between equally profitable plans, and nothing else."""
EPSILON_MINUTES = 1e-6


def add_states(program: Program, problem: Problem, *, price_switches: bool) -> list[StateVariables]:
    """The state variables of every step, with their rules.

    With `price_switches`, a change between on and standby costs the tie-break too.
    """
    unit = problem.plant.electrolyzer
    one = program.variable(0)
    program.fix(one, 1.0)
    before = _state_before_the_horizon(problem, one)
    states = _add_state_variables(program, problem, one)
    _price_cold_starts(program, unit, states)
    if unit.warm_start_cost_eur and unit.has_standby:
        _price_warm_starts(program, unit, before, states)
    _take_one_state_at_a_time(program, problem, states)
    if unit.has_off:
        _leave_off_only_by_a_cold_start(program, unit, before, states)
        _stay_off_for_the_minimum_time(program, problem, before, states)
    if unit.min_on_minutes or price_switches:
        return _stay_on_for_the_minimum_time(program, unit, before, states)
    return states


def share_still_in(problem: Problem, state: State, lasting_minutes: float, minute: float) -> float:
    """The share of the stacks that began in a state which lasts so long, and are still within that time."""
    stacks = problem.initial.each_of(problem.plant.electrolyzer.stacks)
    is_within = (
        each.state is state and minute < each.minutes_left_of(lasting_minutes) - EPSILON_MINUTES for each in stacks
    )
    return sum(is_within) / len(stacks)


def _state_before_the_horizon(problem: Problem, one: Expression) -> StateVariables:
    """A step like any other, with its state fixed. It takes the place of eq. 13, which grants a free first start."""
    stacks = problem.plant.electrolyzer.stacks
    lineup = problem.initial.lineup_of(stacks)
    on, standby, starting = (one * (n / stacks) if n else ZERO for n in (lineup.on, lineup.standby, lineup.starting))
    return StateVariables(-(problem.initial.minutes_in_state or 0.0), on, standby, starting)


@dataclass(frozen=True, eq=False)
class _WarmUp:
    began: Expression
    """The share of the stacks in this warm-up."""
    ends_at_minute: float


def _add_state_variables(program: Program, problem: Problem, one: Expression) -> list[StateVariables]:
    """A state that the wind, an outage or the variant rules out gets no variable."""
    unit = problem.plant.electrolyzer
    slots = problem.slots
    scheduled_steps = len(problem.scheduled_slots)
    stacks = unit.stacks
    inherited = [
        _WarmUp(one * (1 / stacks), each.minutes_left_of(unit.cold_start_minutes))
        for each in problem.initial.each_of(stacks)
        if each.state is State.STARTING
    ]
    warm_ups = [*inherited]
    states = []
    for index, slot in enumerate(slots):
        minute = (slot.start - slots[0].start) / MINUTE
        # The look-ahead is an estimate, so a share of an hour in each state describes it well enough.
        is_lookahead = index >= scheduled_steps
        in_service = slot.stacks_in_service(problem.plant) if unit.has_off else stacks
        can_run = _can_run(problem.plant, slot)
        can_stand_by = unit.has_standby and in_service
        can_start = unit.has_off and in_service and (can_run or unit.cold_start_minutes > 0)

        on = program.share(index, stacks, most=can_run, relaxed=is_lookahead, rounded=True) if can_run else ZERO
        standby = program.share(index, stacks, most=in_service, relaxed=is_lookahead) if can_stand_by else ZERO
        cold_start = ZERO
        if can_start:
            # Without a warm-up, eq. 12 makes the start whole by itself.
            is_relaxed = is_lookahead or unit.cold_start_minutes == 0
            cold_start = program.share(index, stacks, most=in_service, relaxed=is_relaxed)
            warm_ups.append(_WarmUp(cold_start, minute + unit.cold_start_minutes))
        called_off = inherited[0 if slot.hold_state is State.OFF else in_service :]
        warm_ups = [each for each in warm_ups if each not in called_off]

        warmed_up = sum_of(each.began for each in warm_ups if each.ends_at_minute <= minute + EPSILON_MINUTES)
        warm_ups = [each for each in warm_ups if each.ends_at_minute > minute + EPSILON_MINUTES]
        starting = sum_of(each.began for each in warm_ups)
        if in_service < stacks:
            program.require(on + standby + starting <= in_service / stacks)
        states.append(
            StateVariables(
                minute=minute, on=on, standby=standby, starting=starting, cold_start=cold_start, warmed_up=warmed_up
            )
        )
    return states


def _can_run(plant: Plant, slot: Slot) -> int:
    """How many stacks there is power for, and no outage against."""
    powered = math.floor(slot.top_load_mw(plant) / plant.electrolyzer.least_load_mw + 1e-12)
    return min(powered, len(slot.usable_limits_mw(plant)) if slot.stack_limits_mw else plant.electrolyzer.stacks)


def _price_cold_starts(program: Program, unit: Electrolyzer, states: list[StateVariables]) -> None:
    """The last term of eq. 6, and the tie-break for going off and coming back.

    A stop has no variable of its own. Each start pays for the stop before it, and ending off pays for the last one.
    """
    for state in states:
        program.pay(state.cold_start, unit.cold_start_cost_eur + 2 * TIE_BREAK_EUR)
    program.earn(states[-1].warm - 1, TIE_BREAK_EUR)


def _price_warm_starts(
    program: Program, unit: Electrolyzer, before: StateVariables, states: list[StateVariables]
) -> None:
    """Each change from standby to on. The second constraint says the same, and keeps the relaxation tight."""
    for index, (previous, state) in enumerate(pairwise([before, *states])):
        if state.on.has_variables and previous.standby.has_variables:
            warm_start = program.variable(index, upper=1)
            program.require(warm_start >= previous.standby + state.on - 1)
            program.require(warm_start >= state.on - previous.on - state.warmed_up)
            program.pay(warm_start, unit.warm_start_cost_eur)


def _take_one_state_at_a_time(program: Program, problem: Problem, states: list[StateVariables]) -> None:
    """Eq. 9."""
    stacks = problem.plant.electrolyzer.stacks
    scheduled_steps = len(problem.scheduled_slots)
    for index, state in enumerate(states):
        warm = state.warm
        if not problem.plant.electrolyzer.has_off:
            program.require(warm == 1)
        elif len(warm.coefficients) > 1:
            # Being off or not in one step settles many around it, since a change costs a cold start.
            off = program.share(index, stacks, most=stacks, relaxed=index >= scheduled_steps, branch_first=True)
            program.require(warm + off == 1)


def _leave_off_only_by_a_cold_start(
    program: Program, unit: Electrolyzer, before: StateVariables, states: list[StateVariables]
) -> None:
    """Eq. 12 and 14."""
    for previous, state in pairwise([before, *states]):
        program.require(state.ready <= previous.ready + state.warmed_up)
        # A warm-up may end in standby. Without one, a start must lead straight to on.
        if unit.cold_start_minutes == 0 and state.standby.has_variables and state.cold_start.has_variables:
            program.require(state.standby <= previous.warm)


def _stay_off_for_the_minimum_time(
    program: Program, problem: Problem, before: StateVariables, states: list[StateVariables]
) -> None:
    """A start needs the electrolyzer to have been off since the minimum off time ago, or at least for one step."""
    unit = problem.plant.electrolyzer
    if unit.min_off_minutes == 0 and unit.cold_start_minutes == 0:
        return
    for index, state in enumerate(states):
        if not state.cold_start.has_variables:
            continue
        first = _first_step_within(states, index, unit.min_off_minutes)
        recent_starts = sum_of(each.cold_start for each in states[first : index + 1])
        earlier = states[first - 1] if first > 0 else before
        barred = unit.min_off_minutes and share_still_in(problem, State.OFF, unit.min_off_minutes, state.minute)
        program.require(recent_starts + earlier.warm <= 1 - barred)


def _stay_on_for_the_minimum_time(
    program: Program, unit: Electrolyzer, before: StateVariables, states: list[StateVariables]
) -> list[StateVariables]:
    """It is still on if it was switched on within the minimum on time. A switch pays the tie-break, as a start does."""
    switched_on = [program.variable(index, upper=1) for index in range(len(states))]
    program.pay(sum_of(switched_on), 2 * TIE_BREAK_EUR)
    program.earn(states[-1].on, TIE_BREAK_EUR)
    bound = []
    for index, (previous, state) in enumerate(pairwise([before, *states])):
        program.require(state.on <= previous.on + switched_on[index])
        if unit.stacks > 1 and unit.cold_start_minutes == 0:
            program.require(state.cold_start <= switched_on[index])  # Even if another stands by in its place.
        newly_on = ZERO
        if unit.min_on_minutes:
            newly_on = sum_of(switched_on[_first_step_within(states, index, unit.min_on_minutes) : index + 1])
            program.require(newly_on <= state.on)
        bound.append(state._replace(newly_on=newly_on))
    return bound


def _first_step_within(states: list[StateVariables], index: int, minutes: float) -> int:
    """The earliest step that began less than `minutes` before step `index`, or that step itself."""
    first = index
    while first > 0 and states[index].minute - states[first - 1].minute < minutes - EPSILON_MINUTES:
        first -= 1
    return first
