"""The alarm for an award that cannot be held: now by the setpoint, and later by the plans."""

from datetime import datetime
from itertools import groupby

from model.days import HOUR, hour_of, iso
from model.operation.alarm import AlarmKind, Condition
from model.physics.room import Room
from scheduler.planning.situation import Situation

NOTABLE_LOTS = 0.1


def reserves_at_risk(situation: Situation) -> list[Condition]:
    """One for each run of hours. It is known by its end, which stays as the time goes by."""
    if not situation.market.reserves.days:
        return []
    notable_mw = NOTABLE_LOTS * situation.config.reserves.lot_mw
    missing = {hour: room for hour, room in _missing_by_hour(situation).items() if max(room) > notable_mw}
    runs = groupby(enumerate(sorted(missing)), key=lambda each: each[1] - each[0] * HOUR)
    return [_condition({hour: missing[hour] for _, hour in run}) for _, run in runs]


def _missing_by_hour(situation: Situation) -> dict[datetime, Room]:
    now = situation.now
    missing = {hour_of(now): situation.control.missing_room}
    for stored in situation.plans:
        for step in stored.plan.steps:
            if step.start > now and (step.missing_up_mw or step.missing_down_mw):
                # An award may have turned out smaller since the plan was made.
                held = situation.market.reserves.held_at(step.start)
                so_far = missing.get(hour_of(step.start), Room())
                missing[hour_of(step.start)] = Room(
                    max(so_far.up_mw, step.missing_up_mw - max(step.reserve_up_mw - held.up_mw, 0.0)),
                    max(so_far.down_mw, step.missing_down_mw - max(step.reserve_down_mw - held.down_mw, 0.0)),
                )
    return missing


def _condition(missing: dict[datetime, Room]) -> Condition:
    most = Room(*map(max, zip(*missing.values(), strict=True)))
    amounts = " and ".join(f"{mw:.1f} MW {way}" for mw, way in zip(most, ("up", "down"), strict=True) if mw)
    end = iso(max(missing) + HOUR)
    text = f"reserves cannot be held from {iso(min(missing))} to {end}: as much as {amounts} is missing"
    return Condition(AlarmKind.RESERVE_AT_RISK, f"{text}; tell the balance responsible party", subject=end)
