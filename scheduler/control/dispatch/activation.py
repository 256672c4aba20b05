"""Following the grid operator's order: the decision as if there were none, and then the load moved by the order.

So whatever the setpoint would have done with the wind, it goes on doing, and the grid sees the order on top of that.
"""

from collections.abc import Callable
from dataclasses import replace

from model.physics.tolerances import TOLERANCE_MW
from scheduler.control.cause import Cause
from scheduler.control.dispatch.decide import Decision
from scheduler.control.dispatch.moment import Call, Moment


def following_the_order(moment: Moment, decide: Callable[[Moment], Decision]) -> Decision:
    uncalled = decide(moment)
    order_mw = _order_mw(moment)
    if not order_mw:
        return uncalled
    point, room = uncalled.command.point, uncalled.command.room
    possible_mw = min(max(order_mw, -room.down_mw), room.up_mw)
    called = uncalled
    if abs(possible_mw) > TOLERANCE_MW:
        called = decide(replace(moment, call=Call(point.electrolyzer_mw - possible_mw, uncalled=point)))
    followed_mw = point.electrolyzer_mw - called.command.point.electrolyzer_mw
    cause = Cause.ACTIVATION if abs(followed_mw) > TOLERANCE_MW else called.command.cause
    command = replace(called.command, cause=cause, room=room, activation_mw=order_mw, followed_mw=followed_mw)
    return replace(called, command=command)


def _order_mw(moment: Moment) -> float:
    """One that is no longer repeated has ended. None counts for more than the plant sells."""
    if "activation_mw" not in moment.inputs.readings.amounts:
        return 0.0
    rules = moment.config.reserves
    most_up_mw = max(rules.most_together_mw("up"), moment.slot.reserve_up_mw)
    most_down_mw = max(rules.most_together_mw("down"), moment.slot.reserve_down_mw)
    order_mw = moment.inputs.fresh(moment.config, moment.now).value("activation_mw") or 0.0
    return min(max(order_mw, -most_down_mw), most_up_mw) + 0.0
