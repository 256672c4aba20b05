"""The one decision: the rules are intersected once, and the best point is chosen from what they leave."""

from dataclasses import dataclass, replace
from datetime import datetime

from model.physics.flows import Flows, operate
from model.physics.operating_point import OperatingPoint
from model.physics.room import Room, room_of
from model.physics.tolerances import TOLERANCE_MW
from model.plant.state import State, nearest_state
from scheduler.control.cause import Cause
from scheduler.control.command import Command
from scheduler.control.dispatch.best_point import best_point
from scheduler.control.dispatch.curtailment import generation_limits
from scheduler.control.dispatch.envelope import Envelope, Quantity, tightest
from scheduler.control.dispatch.lull import Lull
from scheduler.control.dispatch.moment import Moment
from scheduler.control.dispatch.rules import electrolyzer, hydrogen, power, reserves
from scheduler.control.dispatch.steering import steered_loads_mw, wanted_state
from scheduler.control.dispatch.tank_flows import expected_point
from scheduler.control.generation import Generation
from scheduler.control.supervise.stack import Stack

RULES = (
    # Physics
    electrolyzer.by_hand,
    electrolyzer.outage,
    electrolyzer.state_machine,
    electrolyzer.no_production_without_a_plan,
    power.supply,
    power.lull,
    hydrogen.what_the_customer_takes,
    hydrogen.tank,
    # The operator
    electrolyzer.hold,
    # What is promised
    power.matching,
    electrolyzer.minimum_on_time,
    reserves.activation,
    reserves.room,
    hydrogen.what_the_customer_is_owed,
)
"""In their order of precedence. After them come the position, in `steering`, and profit, in `best_point`."""

_ORDERS = (Cause.BY_HAND, Cause.OUTAGE, Cause.LOCKED_OUT, Cause.PAUSING, Cause.HELD)
"""These are named even when the plan has come to agree with them."""
_LACK_OF_POWER = (Cause.SUPPLY, Cause.LULL, Cause.MATCHING)


@dataclass(frozen=True)
class Decision:
    command: Command
    flows: Flows
    """What is expected under it."""
    stack: Stack
    lull: Lull
    stacks: tuple[Stack, ...] = ()


def decide(moment: Moment) -> Decision:
    plant = moment.plant
    envelope = tightest(plant, (constraint for rule in RULES for constraint in rule(moment)))
    wanted = wanted_state(moment)
    state = envelope.nearest_state(wanted)
    point = best_point(moment, envelope, state, steered_loads_mw(moment))
    cause = _binding_cause(moment, envelope, point) if state is wanted else envelope.barred[wanted]

    wants_more_power = wanted in (State.ON, State.STARTING) and cause in (Cause.SUPPLY, Cause.LULL)
    limits = generation_limits(moment, point, wants_more_power=wants_more_power)
    generated_mw = Generation.of(moment.slot).within(limits).total_mw
    is_stopped = wanted is State.ON and state is not State.ON and cause in _LACK_OF_POWER
    counts_as_a_lull = bool(moment.measured_generators) and moment.stack.supervisor.is_warm
    expected = expected_point(moment, point)
    return Decision(
        Command(point, limits, cause, room=_room(moment, expected)),
        flows=operate(plant, moment.slot, replace(expected, generated_mw=generated_mw)),
        stack=moment.stack.asked_for(moment.config, state, since=_change_counts_from(moment, state), now=moment.now),
        lull=moment.lull.stopped(moment.now) if is_stopped and counts_as_a_lull else moment.lull.resumed(),
    )


def _room(moment: Moment, point: OperatingPoint) -> Room:
    """Once the load is there, and the generators have followed it."""
    if moment.stack.sensors.is_by_hand or not moment.inputs.deals_in_reserves(moment.config, moment.now):
        return Room()
    return room_of(moment.plant, moment.slot, operate(moment.plant, moment.slot, point))


def _binding_cause(moment: Moment, envelope: Envelope, point: OperatingPoint) -> Cause | None:
    """Of a point in the state that was wanted."""
    if (
        point.state is State.ON
        and not moment.stack.sensors.is_by_hand
        and (limit := _limit_of_the_load(moment, envelope, point))
    ):
        return limit
    if order := next((each.cause for each in envelope.constraints if each.cause in _ORDERS), None):
        return order
    if moment.step is None:
        return Cause.NO_PLAN
    more_mw = point.electrolyzer_mw - moment.planned.electrolyzer_mw
    if abs(more_mw) < TOLERANCE_MW:
        return None
    return Cause.TAKING_UP if more_mw > 0 else Cause.GIVING_BACK


def _limit_of_the_load(moment: Moment, envelope: Envelope, point: OperatingPoint) -> Cause | None:
    loads_mw = envelope.ranges[Quantity.LOAD_MW]
    power_mw = envelope.ranges[Quantity.CONSUMPTION_MW]
    is_at_the_top = point.electrolyzer_mw > loads_mw.high - TOLERANCE_MW
    is_as_planned = (
        loads_mw.high_cause is Cause.STACKS and moment.planned.electrolyzer_mw < loads_mw.high + TOLERANCE_MW
    )
    if is_at_the_top and loads_mw.high_cause is not None and not is_as_planned:
        return loads_mw.high_cause
    if operate(moment.plant, moment.slot, point).consumption_mw > power_mw.high - TOLERANCE_MW:
        return power_mw.high_cause
    return loads_mw.low_cause if point.electrolyzer_mw < loads_mw.low + TOLERANCE_MW else None


def _change_counts_from(moment: Moment, state: State) -> datetime:
    """A planned change counts from the start of its step, as it does in the plan, and not from this tick."""
    step = moment.step
    is_planned = step is not None and nearest_state(moment.plant.electrolyzer, state) is step.state
    return step.start if step and is_planned and moment.last_at <= step.start else moment.now
