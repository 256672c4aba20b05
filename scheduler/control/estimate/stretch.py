"""What the plant has done since the last setpoint: what it was asked for, unless its sensors show otherwise."""

from dataclasses import dataclass, replace
from datetime import datetime

from model.days import HOUR, QUARTER_HOUR, hour_of
from model.physics.flows import Flows, operate
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_MW
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.stack_sensors import StackSensors
from scheduler.control.generation import Generation
from scheduler.control.inputs import ControlInputs


@dataclass(frozen=True)
class Stretch:
    """A time, within one step, in which nothing changes."""

    slot: Slot
    """With the power that there was, the published price and the position."""
    step_start: datetime
    step_end: datetime
    flows: Flows
    asked: Flows
    """Had the plant done just as it was asked."""
    at_the_meter: Flows
    """With the exchange that the grid meter shows, if there is one."""
    stacks_on: int = 0


def next_stretch(
    config: Config,
    inputs: ControlInputs,
    until: datetime,
    *,
    estimate: Estimate,
    sensors: StackSensors,
    command: Command,
) -> Stretch:
    """From the estimate's time on. Without a plan, the steps are quarter-hours."""
    plant = config.plant
    start = estimate.time
    plan = inputs.plan_at(start)
    planned = plan.step_at(start) if plan else None
    step_start = planned.start if planned else start - (start - hour_of(start)) % QUARTER_HOUR
    step_end = planned.end if planned else step_start + QUARTER_HOUR
    end = min(until, step_end)

    metered = estimate.power.metered
    expected = estimate.as_reported(config, Generation.of(planned), start)
    available = metered.available(plant, expected, command.limits)
    slot = Slot(
        start=start,
        end=end,
        price_eur_mwh=inputs.price_at(start) or 0.0,
        wind_mw=available.wind_mw,
        solar_mw=available.solar_mw,
        committed_export_mw=plan.position_mw(planned) if plan and planned else None,
    )
    asked = replace(command.point, generated_mw=available.within(command.limits).total_mw)
    real = replace(sensors.carrying_out(plant.electrolyzer, asked), metered_kg_h=metered.made_kg_h)
    if sensors.load is None and sensors.report is None:
        real = _within_the_supply(plant, real, slot)
    if metered.generated_mw is not None:
        real = replace(real, generated_mw=metered.generated_mw)
    if not estimate.tank.margin_kg:
        # A tank that is known to run dry gives no more than it holds.
        most_kg_h = plant.storage.usable_kg(estimate.tank.level_kg) / ((end - start) / HOUR)
        stored_kg_h = min(real.storage_in_kg_h, real.made_kg_h(plant))
        real = replace(real, storage_out_kg_h=min(real.storage_out_kg_h, most_kg_h + stored_kg_h))
    flows = at_the_meter = operate(plant, slot, real)
    if (net_export_mw := metered.net_export_mw(flows.generated_mw)) is not None:
        at_the_meter = operate(plant, slot, replace(real, generated_mw=net_export_mw + flows.consumption_mw))
    stacks_on = plant.electrolyzer.running_stacks if flows.state is State.ON else 0
    return Stretch(slot, step_start, step_end, flows, operate(plant, slot, asked), at_the_meter, stacks_on)


def _within_the_supply(plant: Plant, point: OperatingPoint, slot: Slot) -> OperatingPoint:
    """The PLC never loads the stack beyond the power, even under a setpoint that has outlasted its step."""
    supply_mw = plant.supply_mw(slot.generation_mw)
    if point.state is not State.ON or point.electrolyzer_mw < supply_mw + TOLERANCE_MW:
        return point
    if supply_mw >= plant.electrolyzer.min_load_mw:
        return replace(point, electrolyzer_mw=supply_mw)
    idle = OperatingPoint.idle(plant, State.STANDBY)
    return replace(point, state=idle.state, electrolyzer_mw=idle.electrolyzer_mw)
