"""What is promised to the grid operator."""

from collections.abc import Iterator

from model.physics.room import reach_mw
from model.plant.state import State
from scheduler.control.cause import Cause
from scheduler.control.dispatch.envelope import Bound, Constraint, Only, Quantity
from scheduler.control.dispatch.moment import Moment


def activation(moment: Moment) -> Iterator[Constraint]:
    if moment.call is not None:
        yield Only(Cause.ACTIVATION, {State.ON})
        yield Bound(Cause.ACTIVATION, Quantity.LOAD_MW, moment.call.load_mw, moment.call.load_mw)


def room(moment: Moment) -> Iterator[Constraint]:
    """An order uses the room up."""
    slot = moment.slot
    if moment.call is not None or not slot.holds_reserves:
        return
    lowest_mw, highest_mw = reach_mw(moment.plant, slot)
    yield Only(Cause.RESERVE, {State.ON})
    if slot.reserve_up_mw:
        yield Bound(Cause.RESERVE, Quantity.LOAD_MW, low=lowest_mw + slot.reserve_up_mw)
    if slot.reserve_down_mw:
        supply_mw = moment.plant.supply_mw(slot.generation_mw)
        yield Bound(Cause.RESERVE, Quantity.LOAD_MW, high=highest_mw - slot.reserve_down_mw)
        yield Bound(Cause.RESERVE, Quantity.CONSUMPTION_MW, high=supply_mw - slot.reserve_down_mw)
