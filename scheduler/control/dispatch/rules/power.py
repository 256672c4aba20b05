"""The power that the plant may use."""

from collections.abc import Iterator

from scheduler.control.cause import Cause
from scheduler.control.dispatch.envelope import NOT_ON, Bound, Constraint, Only, Quantity
from scheduler.control.dispatch.moment import Moment


def supply(moment: Moment) -> Iterator[Constraint]:
    """What the generators can give, and the import limit."""
    yield Bound(Cause.SUPPLY, Quantity.CONSUMPTION_MW, high=moment.plant.supply_mw(moment.slot.generation_mw))


def lull(moment: Moment) -> Iterator[Constraint]:
    """Power that has come back must first show that it will last."""
    is_back = moment.usable_mw >= moment.plant.electrolyzer.min_load_mw
    if is_back and moment.lull.is_still_waiting(moment.config, moment.now):
        yield Only(Cause.LULL, NOT_ON)


def matching(moment: Moment) -> Iterator[Constraint]:
    if moment.plant.is_matching:
        yield Bound(Cause.MATCHING, Quantity.LOAD_MW, high=moment.matched_mw)
