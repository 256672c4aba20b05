"""The plan says how many stacks are warm. Here they are picked, so that their hours level out."""

import math
from dataclasses import replace

from model.days import HOUR, MINUTE
from model.operation.stack_record import NEW
from model.plant.state import Lineup, State
from model.schedule.overrides import apply_overrides
from scheduler.control.cause import Cause
from scheduler.control.dispatch.moment import Moment
from scheduler.control.dispatch.roster import Roster
from scheduler.control.supervise.following import ASTRAY_SHARE
from scheduler.control.supervise.supervisor import Mode

FORESIGHT = 6 * HOUR
"""A stack with an outage within this time is the last to be started, and the first to be stopped."""
LEAD_SHARE = 1.3 * ASTRAY_SHARE
_MOST_TELLING = (Cause.WARMING_UP, Cause.PAUSING, Cause.LOCKED_OUT, Cause.MINIMUM_OFF_TIME, Cause.LULL, Cause.TANK_FULL)


def roster_of(moment: Moment) -> Roster:
    limits_mw = moment.slot.limits_mw(moment.plant)
    if moment.stack.sensors.is_by_hand:
        return _as_it_is_run(moment, limits_mw)
    unit = moment.plant.electrolyzer
    planned = moment.planned_lineup
    openings = _openings(moment, planned, limits_mw)
    kept = _kept_warm(moment, planned, openings)
    silent = moment.inputs.silent_stacks(moment.config, moment.now)
    resting = [State.OFF] * unit.stacks
    for place in kept:
        may_rest_in = openings[place][1] - (set() if unit.has_standby else {State.STANDBY})
        resting[place] = next((state for state in (State.STANDBY, State.STARTING) if state in may_rest_in), State.OFF)
        limits_mw[place] = min(limits_mw[place], _relied_on_mw(moment, place, is_silent=place + 1 in silent))

    able = [place for place in kept if State.ON in openings[place][1] and limits_mw[place] >= unit.least_load_mw]
    able.sort(key=lambda place: _rank_for_running(moment, place, limits_mw[place]))
    causes = {cause for cause, _ in openings}
    usual = Cause.ALREADY_WARM if able else Cause.DERATED if kept else Cause.NO_START_PLANNED
    return Roster(
        tuple(resting),
        tuple(able),
        bound=sum(_must_stay_on(moment, place) for place in able),
        limits_mw=tuple(limits_mw),
        cause=usual if able else next((cause for cause in _MOST_TELLING if cause in causes), usual),
    )


def _as_it_is_run(moment: Moment, limits_mw: list[float]) -> Roster:
    states = [stack.commanded.state for stack in moment.stacks]
    able = tuple(place for place, state in enumerate(states) if state is State.ON)
    resting = tuple(State.STANDBY if state is State.ON else state for state in states)
    return Roster(resting, able, bound=len(able), limits_mw=tuple(limits_mw), cause=Cause.BY_HAND)


def _openings(moment: Moment, planned: Lineup, limits_mw: list[float]) -> list[tuple[Cause, set[State]]]:
    """What each stack's supervisor leaves open, and why no more."""
    one = moment.config.for_one_stack
    ready = sum(stack.supervisor.is_warm for stack in moment.stacks)
    start = replace(moment, config=moment.config.with_plant(moment.plant.at_its_best())).start_conditions
    start = replace(start, is_warm_up_planned=start.is_warm_up_planned and ready >= planned.ready)
    return [
        stack.supervisor.open_states(one, start, stack.sensors.report, moment.now)
        if limit_mw
        else (Cause.OUTAGE, {State.OFF})
        for stack, limit_mw in zip(moment.stacks, limits_mw, strict=True)
    ]


def _kept_warm(moment: Moment, planned: Lineup, openings: list[tuple[Cause, set[State]]]) -> list[int]:
    """Those that are warm come before any start."""
    soon = apply_overrides(moment.plant, replace(moment.slot, end=moment.now + FORESIGHT), moment.inputs.overrides)
    later_limits_mw = soon.limits_mw(moment.plant)

    def rank(place: int) -> tuple[float, ...]:
        mode = moment.stacks[place].supervisor.mode
        is_cold, is_starting = mode is Mode.OFF, mode is Mode.STARTING
        is_free = not _must_stay_on(moment, place)
        return is_free, is_cold, is_starting, -later_limits_mw[place], mode is not Mode.ON, _hours_on(moment, place)

    usable = sorted((place for place, (_, states) in enumerate(openings) if states != {State.OFF}), key=rank)
    if not moment.plant.electrolyzer.has_off:
        return usable
    if moment.slot.hold_state is State.OFF:
        return []
    return usable[: max(planned.warm, sum(_must_stay_on(moment, place) for place in usable))]


def _rank_for_running(moment: Moment, place: int, limit_mw: float) -> tuple[float, ...]:
    """The one with the fewest hours is the first to be switched on, and the one with the most the first to rest."""
    stack = moment.stacks[place]
    starts_by_its_load = stack.supervisor.mode is Mode.OFF or (
        _is_unproven(moment, place) and stack.sensors.state is State.OFF
    )
    is_resting = stack.commanded.state is not State.ON
    is_needed = starts_by_its_load or (not is_resting and stack.following.has_stalled(moment.now))  # To be watched.
    return not _must_stay_on(moment, place), not is_needed, -limit_mw, is_resting, _hours_on(moment, place)


def _relied_on_mw(moment: Moment, place: int, *, is_silent: bool) -> float:
    """One that has stalled is asked for a little more than it takes, so that it shows when it follows again."""
    unit = moment.plant.electrolyzer
    stack = moment.stacks[place]
    if is_silent:
        return 0.0 if unit.has_standby else unit.least_load_mw
    if _is_unproven(moment, place):
        return unit.least_load_mw
    is_below = stack.following.is_below or stack.sensors.load_mw is None
    if stack.following.has_stalled(moment.now) and is_below and stack.commanded.state is State.ON:
        lead_mw = LEAD_SHARE * unit.capacity_mw / unit.stacks
        return max((stack.sensors.load_mw or 0.0) + lead_mw, unit.least_load_mw)
    return math.inf


def _is_unproven(moment: Moment, place: int) -> bool:
    """It is being started, and reports that it is not ready."""
    stack = moment.stacks[place]
    return stack.supervisor.mode is Mode.STARTING and stack.sensors.state in (State.OFF, State.STARTING)


def _must_stay_on(moment: Moment, place: int) -> bool:
    return moment.stacks[place].commanded.is_on_for_less_than(
        moment.plant.electrolyzer.min_on_minutes * MINUTE, moment.now
    )


def _hours_on(moment: Moment, place: int) -> float:
    return moment.inputs.stack_records.get(place + 1, NEW).hours_on
