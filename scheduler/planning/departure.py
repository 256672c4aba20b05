"""Whether the plant has departed from its plan by enough to plan again."""

from datetime import datetime, timedelta

from model.plant.state import PlantState, State
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.cause import Cause
from scheduler.control.dispatch.brim import highest_kg
from scheduler.control.state import ControlState

AT_RISK_HOURS = 0.01
"""When the plan has no hydrogen to spare, what is made in this time at full load is enough to miss."""
STEERED_THRESHOLD_FACTOR = 5
"""What the setpoint has itself done with the wind, it did knowing the value of hydrogen. So unless the threshold is
configured, that may come to this many times the threshold."""


def departure(config: Config, control: ControlState, plan: Plan, edge: datetime, ahead: PlantState) -> str:
    """How the plant, which will be `ahead` when the next step begins at `edge`, differs from the plan; else nothing."""
    is_revised = plan.revision.number > 1 and plan.revision.start == edge
    if is_revised and abs(control.time - plan.created_at) < timedelta(seconds=config.replan.min_interval_seconds):
        return ""
    planned = plan.state_at(edge)
    trigger = _of_the_stacks(config, control, planned, ahead)
    if trigger or is_the_orders_doing(control, planned, ahead):
        return trigger
    return _of_the_hydrogen(config, control, plan, planned, ahead, is_revised=is_revised)


def is_the_orders_doing(control: ControlState, planned: PlantState, ahead: PlantState) -> bool:
    """Hydrogen lacks while the grid operator holds the load down, or the reverse. A new plan would undo the order."""
    lacking_kg = planned.storage_kg + planned.delivered_today_kg - ahead.storage_kg - ahead.delivered_today_kg
    return lacking_kg * control.memory.command.activation_mw > 0


def _of_the_stacks(config: Config, control: ControlState, planned: PlantState, ahead: PlantState) -> str:
    # Standing by for a lull is the setpoint's own doing, and leaves the next step as open as the plan has it.
    is_steered = not control.actual.is_measured and {ahead.state, planned.state} == {State.ON, State.STANDBY}
    is_steered &= control.memory.command.cause is not Cause.MINIMUM_ON_TIME
    if ahead.state is not planned.state and not is_steered:
        return f"electrolyzer is {ahead.state}"
    stacks = config.plant.electrolyzer.stacks
    real, meant = ahead.lineup_of(stacks), planned.lineup_of(stacks)
    if (real.ready, real.starting) != (meant.ready, meant.starting):
        return f"{real.ready} of {stacks} stacks are ready"
    return ""


def _of_the_hydrogen(
    config: Config, control: ControlState, plan: Plan, planned: PlantState, ahead: PlantState, *, is_revised: bool
) -> str:
    tank = control.estimate.tank
    surprise = control.memory.surprise
    tank_kg = ahead.storage_kg - planned.storage_kg
    if highest_kg(config.plant, tank) - tank.margin_kg <= ahead.storage_kg <= planned.storage_kg:
        tank_kg = 0.0  # It is as full as its gauge allows.
    noise_kg = 2 * min(tank.uncertainty_kg, tank.noise_kg)
    if _is_off(config, tank_kg, surprise.stored_kg, noise_kg):
        return "tank level off plan"
    served_kg = min(ahead.delivered_today_kg, plan.demand_kg) - min(planned.delivered_today_kg, plan.demand_kg)
    if _is_off(config, served_kg, surprise.delivered_kg, 0.0):
        return "deliveries off plan"

    end = plan.state_at(plan.end)
    spare_kg = max(0.0, config.plant.storage.usable_kg(end.storage_kg) + end.delivered_today_kg - plan.demand_kg)
    least_kg = AT_RISK_HOURS * config.plant.electrolyzer.full_load_kg_h + tank.margin_kg
    is_open = ahead.delivered_today_kg < plan.demand_kg
    return "deliveries at risk" if is_open and tank_kg + served_kg < -spare_kg - least_kg and not is_revised else ""


def _is_off(config: Config, off_kg: float, surprise_kg: float, noise_kg: float) -> bool:
    threshold_kg = config.replan_storage_kg + noise_kg
    if abs(off_kg) <= threshold_kg:
        return False
    if config.replan.storage_kg is not None:
        return True
    return abs(surprise_kg) > threshold_kg / 2 or abs(off_kg) > STEERED_THRESHOLD_FACTOR * threshold_kg
