"""The alarm for an award that cannot be held: now by the setpoint, and later by the plans."""

from datetime import datetime
from itertools import groupby

from model.days import HOUR, hour_of, iso
from model.operation.alarm import AlarmKind, Condition
from model.physics.room import Room, reach_mw
from scheduler.planning.situation import Situation

NOTABLE_LOTS = 0.1


def reserves_at_risk(situation: Situation) -> list[Condition]:
    """One for each run of hours. It is known by its end, which stays as the time goes by, but for that of a lull."""
    if not (situation.market.reserves.days or situation.control.memory.command.activation_mw):
        return []
    notable_mw = NOTABLE_LOTS * situation.config.reserves.lot_mw
    known = _missing_by_hour(situation)
    next_hour = hour_of(situation.now) + HOUR
    in_the_lull = _missing_if_the_lull_lasts(situation, next_hour)
    known[next_hour] = Room(*map(max, known.get(next_hour, Room()), in_the_lull))
    missing = {hour: room for hour, room in known.items() if max(room) > notable_mw}
    runs = groupby(enumerate(sorted(missing)), key=lambda each: each[1] - each[0] * HOUR)
    by_run = [{hour: missing[hour] for _, hour in run} for _, run in runs]
    return [_condition(run, is_a_lull=any(in_the_lull) and next_hour in run) for run in by_run]


def _missing_if_the_lull_lasts(situation: Situation, hour: datetime) -> Room:
    """Plans expect the forecast's wind back soon, but energy offers are due before that is known."""
    control = situation.control
    plant = situation.config.plant
    if not (any(control.missing_room) and plant.generators):
        return Room()
    spare_mw = max(plant.supply_mw(control.slot.generation_mw) - reach_mw(plant.at_its_best(), control.slot)[0], 0.0)
    if control.slot.hold_mw is not None or spare_mw >= control.slot.reserve_up_mw + control.slot.reserve_down_mw:
        return Room()  # It is not power that lacks.
    held = situation.market.reserves.held_at(hour)
    return Room(max(held.up_mw - spare_mw, 0.0), max(held.down_mw - max(spare_mw - held.up_mw, 0.0), 0.0))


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


def _condition(missing: dict[datetime, Room], *, is_a_lull: bool) -> Condition:
    most = Room(*map(max, zip(*missing.values(), strict=True)))
    amounts = " and ".join(f"{mw:.1f} MW {way}" for mw, way in zip(most, ("up", "down"), strict=True) if mw)
    end = iso(max(missing) + HOUR)
    until = "on, in the coming hour too and for as long as the lull lasts" if is_a_lull else f"to {end}"
    text = f"reserves cannot be held from {iso(min(missing))} {until}: as much as {amounts} is missing"
    text += "; tell the balance responsible party"
    return Condition(AlarmKind.RESERVE_AT_RISK, text, subject="lull" if is_a_lull else end)
