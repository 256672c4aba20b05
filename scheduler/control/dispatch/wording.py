"""The setpoint's reason, in an operator's words. It is made last, and nothing is decided by it."""

from model.physics.flows import Flows
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import State
from model.schedule import reasons
from model.schedule.step import Step
from scheduler.control.cause import Cause

_WORDS = {
    Cause.BY_HAND: "the plant is run by hand; the setpoint follows it",
    Cause.OUTAGE: reasons.OUTAGE,
    Cause.DERATED: reasons.DERATED,
    Cause.NO_STANDBY: "the electrolyzer has no standby",
    Cause.LOCKED_OUT: "locked out until the alarm is acknowledged",
    Cause.PAUSING: "pausing after a trip or a failed start",
    Cause.NO_START_PLANNED: "the plant is off; it waits for a planned start",
    Cause.MINIMUM_OFF_TIME: reasons.MINIMUM_OFF_TIME,
    Cause.MINIMUM_ON_TIME: reasons.MINIMUM_ON_TIME,
    Cause.WARMING_UP: reasons.WARMING_UP,
    Cause.ALREADY_WARM: "warm, and waiting for its planned hours",
    Cause.STACKS: reasons.LIMITED_BY_STACKS,
    Cause.MATCHING: reasons.MATCHING,
    Cause.NO_OUTLET: reasons.LIMITED_BY_CUSTOMER,
    Cause.TANK_FULL: "the tank is full, and the customer is not taking what is made",
    Cause.OWED: "making what the customer is owed, which the tank cannot give",
    Cause.RESERVE: reasons.HOLDING_A_RESERVE,
    Cause.ACTIVATION: "following the grid operator's activation",
    Cause.HELD: reasons.HELD,
    Cause.NO_PLAN: "no plan covers now: safe state",
    Cause.TAKING_UP: "taking up power above the plan",
    Cause.GIVING_BACK: "using less, to keep to what has been sold",
}


def reason_for(plant: Plant, cause: Cause | None, step: Step | None, slot: Slot, flows: Flows) -> str:
    return reasons.with_curtailment(_of_the_electrolyzer(plant, cause, step, slot, flows), plant, slot, flows)


def _of_the_electrolyzer(plant: Plant, cause: Cause | None, step: Step | None, slot: Slot, flows: Flows) -> str:
    if cause is None:
        planned = reasons.own_reason(step.reason) if step else ""
        # An instruction that still stood would be the cause.
        is_over = planned in (reasons.HELD, reasons.OUTAGE, reasons.DERATED) and slot.available_mw is None
        return "as planned around an instruction, until the next step" if is_over else planned
    if cause is Cause.SUPPLY:
        is_too_little = plant.supply_mw(slot.generation_mw) < plant.electrolyzer.least_load_mw
        is_too_little |= plant.electrolyzer.stacks > 1 and flows.state is not State.ON  # The idle ones need some too.
        return reasons.too_little(plant) if is_too_little else reasons.limited_by(plant)
    if cause is Cause.LULL:
        return f"waiting for the {'power' if plant.solar.capacity_mw else 'wind'} to steady"
    return _WORDS[cause]
