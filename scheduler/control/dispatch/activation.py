"""Following the grid operator's order: the decision as if there were none, and then the load moved by the order.

So whatever the setpoint would have done with the wind, it goes on doing, and the grid sees the order on top of that.
"""

from collections.abc import Callable
from dataclasses import replace

from model.physics.room import NOTICEABLE_MW, Room
from model.physics.tolerances import TOLERANCE_MW
from scheduler.control.cause import Cause
from scheduler.control.command import Command
from scheduler.control.dispatch.decide import Decision
from scheduler.control.dispatch.envelope import Range
from scheduler.control.dispatch.moment import Call, Moment

_OF_THE_TANK = (Cause.OWED, Cause.NO_OUTLET, Cause.TANK_FULL)


def following_the_order(moment: Moment, decide: Callable[[Moment], Decision]) -> Decision:
    uncalled = decide(moment)
    order_mw = _order_mw(moment)
    if not order_mw:
        return uncalled
    point, room = uncalled.command.point, uncalled.command.room
    baseline_mw = _baseline_mw(moment, uncalled.command, order_mw)
    within_the_room = Range(point.electrolyzer_mw - room.up_mw, point.electrolyzer_mw + room.down_mw)
    load_mw = within_the_room.clamp(baseline_mw - order_mw)
    called = uncalled
    if abs(load_mw - point.electrolyzer_mw) > TOLERANCE_MW:
        called = decide(replace(moment, call=Call(load_mw, uncalled=point)))
    followed_mw = baseline_mw - called.command.point.electrolyzer_mw
    is_followed = abs(followed_mw - order_mw) < NOTICEABLE_MW
    command = replace(
        called.command,
        cause=Cause.ACTIVATION if is_followed else called.command.cause,
        room=_as_it_proved(room, order_mw, followed_mw, is_followed=is_followed),
        activation_mw=order_mw,
        followed_mw=followed_mw,
    )
    return replace(called, command=command)


def _baseline_mw(moment: Moment, uncalled: Command, order_mw: float) -> float:
    """A tank that the order has drained or filled would move the load against it. Then the plan's load counts."""
    load_mw, planned_mw = uncalled.point.electrolyzer_mw, moment.planned.electrolyzer_mw
    is_against_it = (load_mw - planned_mw) * order_mw > 0
    return planned_mw if is_against_it and uncalled.cause in _OF_THE_TANK else load_mw


def _as_it_proved(room: Room, order_mw: float, followed_mw: float, *, is_followed: bool) -> Room:
    """On the order's side, there was room for what was followed; and for no more, if that was not all."""
    side, moved_mw = ("up_mw", followed_mw) if order_mw > 0 else ("down_mw", -followed_mw)
    return room._replace(**{side: max(moved_mw, getattr(room, side) if is_followed else 0.0)})


def _order_mw(moment: Moment) -> float:
    """One that is no longer repeated has ended. None counts for more than the plant sells."""
    if "activation_mw" not in moment.inputs.readings.amounts:
        return 0.0
    rules = moment.config.reserves
    most_up_mw = max(rules.most_together_mw("up"), moment.slot.reserve_up_mw)
    most_down_mw = max(rules.most_together_mw("down"), moment.slot.reserve_down_mw)
    order_mw = moment.inputs.fresh(moment.config, moment.now).value("activation_mw") or 0.0
    return min(max(order_mw, -most_down_mw), most_up_mw) + 0.0
