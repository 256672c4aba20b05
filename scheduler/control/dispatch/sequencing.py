"""The one decision, for several stacks: first their load, then how many carry it, then that lineup's point."""

from dataclasses import replace
from datetime import timedelta

from model.days import MINUTE
from model.physics.flows import operate
from model.physics.operating_point import OperatingPoint
from model.physics.tolerances import TOLERANCE_KG, TOLERANCE_MW
from model.plant.state import State, idle_load_mw
from scheduler.control.dispatch.decide import Decision, decide
from scheduler.control.dispatch.moment import Moment
from scheduler.control.dispatch.roster import Roster
from scheduler.control.dispatch.rostering import roster_of
from scheduler.control.supervise.several import summed_up

SHORTEST_LINEUP = 10 * MINUTE
"""It is left sooner only if it cannot carry the load."""
SHORTEST_BEFORE_MORE = 30 * MINUTE
"""While the power varies, no more stacks are put on sooner than the load needs."""
NEAR_THE_PLAN_SHARE = 0.1
"""Of the planned load. Within it, as many stacks are on as planned."""
ROOM_FOR_A_DIP_SHARE = 0.4
"""Of the load. While the power varies, no lineup is chosen that a smaller dip would undo."""
WORTH_A_SWITCH_SHARE = 0.005
"""Of the hydrogen that is made."""


def decide_for_stacks(moment: Moment) -> Decision:
    roster = roster_of(moment)
    free = decide(_lined_up(moment, roster))
    decision = free
    if free.command.point.state is State.ON and roster.able:
        roster = roster.with_just(_count_on(moment, roster, free))
        exact = decide(replace(_lined_up(moment, roster), earlier_lull=free.lull))
        decision = replace(exact, command=replace(exact.command, cause=free.command.cause), lull=free.lull)
    state = decision.command.point.state
    if state is not State.ON:
        resting = (State.OFF,) * len(roster.resting) if state is State.OFF else roster.resting
        roster = replace(roster.with_just(0), resting=resting)
        decision = _at_rest(_lined_up(moment, roster), decision)
    return _handed_out(moment, roster, decision)


def _lined_up(moment: Moment, roster: Roster) -> Moment:
    config = moment.config.lined_up(roster.lineup(max(roster.bound, 1)), up_to=roster.lineup(len(roster.able)))
    return replace(moment, config=config, roster=roster)


def _count_on(moment: Moment, roster: Roster, free: Decision) -> int:
    load_mw = free.command.point.electrolyzer_mw
    units = {
        on: moment.plant.lined_up(roster.lineup(on)).electrolyzer
        for on in range(max(roster.bound, 1), len(roster.able) + 1)
    }
    most_kg_h = free.command.point.made_kg_h(_lined_up(moment, roster).plant) + TOLERANCE_KG
    not_too_many = [
        on
        for on, unit in units.items()
        if unit.min_load_mw < load_mw + TOLERANCE_MW and unit.curve.hydrogen_kg_h[0] < most_kg_h
    ] or [min(units)]
    if not moment.plant.electrolyzer.has_standby:
        return not_too_many[-1]  # Any other would have to go off.
    made_kg_h = {
        on: units[on].curve.at(load_mw)
        for on in not_too_many
        if roster.most_mw(on) + units[on].idle_mw > load_mw - TOLERANCE_MW or on == not_too_many[-1]
    }
    if not moment.is_power_as_planned:
        steady = {_present_count(moment), min(made_kg_h)}
        gust_mw = sum(max(each.believed_mw - each.mean_mw, 0.0) for each in moment.measured_generators.values())
        dip_mw = (1 - ROOM_FOR_A_DIP_SHARE) * (load_mw - gust_mw)
        has_room = {on for on in made_kg_h if units[on].min_load_mw <= dip_mw}
        made_kg_h = {on: kg_h for on, kg_h in made_kg_h.items() if on in steady | has_room}
    return _steady_choice(moment, load_mw, made_kg_h)


def _present_count(moment: Moment) -> int:
    return sum(stack.commanded.state is State.ON for stack in moment.stacks)


def _steady_choice(moment: Moment, load_mw: float, made_kg_h: dict[int, float]) -> int:
    """Among the counts that can carry the load, each with what it would make."""
    present = _present_count(moment)
    changes = [stack.commanded.since for stack in moment.stacks if stack.commanded.since]

    def has_lasted(span: timedelta) -> bool:
        return not any(moment.now - span < since <= moment.now for since in changes)

    if present in made_kg_h and not has_lasted(SHORTEST_LINEUP):
        return present
    if present and not moment.is_power_as_planned and not has_lasted(SHORTEST_BEFORE_MORE):
        made_kg_h = {on: kg_h for on, kg_h in made_kg_h.items() if on <= max(present, min(made_kg_h))}
    planned_mw = moment.planned.electrolyzer_mw
    if moment.planned_lineup.on in made_kg_h and abs(load_mw - planned_mw) <= NEAR_THE_PLAN_SHARE * planned_mw:
        return moment.planned_lineup.on
    nearest = min(made_kg_h, key=lambda on: abs(on - present))
    best = max(made_kg_h, key=made_kg_h.__getitem__)
    pays = made_kg_h[best] > (1 + WORTH_A_SWITCH_SHARE) * made_kg_h[nearest]
    costs_a_start = best > nearest and moment.plant.electrolyzer.warm_start_cost_eur > 0
    return best if (pays or present not in made_kg_h) and not costs_a_start else nearest


def _at_rest(moment: Moment, decision: Decision) -> Decision:
    """With the load of just those that idle."""
    assert moment.roster
    state = moment.roster.lineup(0).state
    point = replace(decision.command.point, state=state, electrolyzer_mw=idle_load_mw(moment.plant.electrolyzer, state))
    flows = operate(moment.plant, moment.slot, replace(point, generated_mw=decision.flows.generated_mw))
    return replace(decision, command=replace(decision.command, point=point), flows=flows)


def _handed_out(moment: Moment, roster: Roster, decision: Decision) -> Decision:
    one = moment.config.for_one_stack
    states = roster.states(len(roster.able))
    idle_mw = [0.0 if state is State.ON else idle_load_mw(one.plant.electrolyzer, state) for state in states]
    shares_mw = roster.shares_mw(decision.command.point.electrolyzer_mw - sum(idle_mw))
    points = tuple(OperatingPoint(state, shares_mw.get(place, idle_mw[place])) for place, state in enumerate(states))
    since = moment.step.start if moment.step and moment.last_at <= moment.step.start else moment.now
    stacks = tuple(
        stack.asked_for(one, state, since=since, now=moment.now)
        for stack, state in zip(moment.stacks, states, strict=True)
    )
    command = replace(decision.command, stacks=points)
    return replace(decision, command=command, stack=summed_up(moment.stack, stacks, since), stacks=stacks)
