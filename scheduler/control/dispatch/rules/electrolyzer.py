"""What the electrolyzer can do, and what the operator asks of it."""

from collections.abc import Iterator

from model.days import MINUTE
from model.plant.state import State
from scheduler.control.cause import Cause
from scheduler.control.dispatch.envelope import NOT_ON, Bound, Constraint, Only, Quantity
from scheduler.control.dispatch.moment import Moment


def by_hand(moment: Moment) -> Iterator[Constraint]:
    """The setpoint shows what the plant does, so that nothing jumps when it is handed back."""
    sensors = moment.stack.sensors
    if sensors.is_by_hand:
        real = sensors.carrying_out(moment.plant.electrolyzer, moment.last.point)
        yield Only(Cause.BY_HAND, {real.state})
        if real.state is State.ON:
            yield Bound(Cause.BY_HAND, Quantity.LOAD_MW, real.electrolyzer_mw, real.electrolyzer_mw)


def outage(moment: Moment) -> Iterator[Constraint]:
    """It takes effect at once, without waiting for the next step's plan."""
    available_mw = moment.slot.available_mw
    if not moment.slot.stacks_in_service(moment.plant):
        yield Only(Cause.OUTAGE, {State.OFF})
    elif available_mw is not None:
        yield Bound(Cause.DERATED, Quantity.LOAD_MW, high=available_mw)


def state_machine(moment: Moment) -> Iterator[Constraint]:
    stack, roster = moment.stack, moment.roster
    if roster is None:
        yield Only(
            *stack.supervisor.open_states(moment.config, moment.start_conditions, stack.sensors.report, moment.now)
        )
    else:
        yield Only(roster.cause, roster.open_states)
        most_mw = roster.most_mw(len(roster.able)) + moment.plant.electrolyzer.idle_mw
        yield Bound(Cause.STACKS, Quantity.LOAD_MW, high=most_mw)
    if not moment.plant.electrolyzer.has_standby:
        yield Only(Cause.NO_STANDBY, set(State) - {State.STANDBY})


def no_production_without_a_plan(moment: Moment) -> Iterator[Constraint]:
    if moment.step is None:
        yield Only(Cause.NO_PLAN, NOT_ON)


def hold(moment: Moment) -> Iterator[Constraint]:
    slot = moment.slot
    if slot.hold_state is not None:
        yield Only(Cause.HELD, {slot.hold_state})
    if slot.hold_mw is not None:
        yield Bound(Cause.HELD, Quantity.LOAD_MW, slot.hold_mw, slot.hold_mw)


def minimum_on_time(moment: Moment) -> Iterator[Constraint]:
    least = moment.plant.electrolyzer.min_on_minutes * MINUTE
    if moment.roster.bound if moment.roster else moment.stack.commanded.is_on_for_less_than(least, moment.now):
        yield Only(Cause.MINIMUM_ON_TIME, {State.ON})
