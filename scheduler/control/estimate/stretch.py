"""What the plant has done since the last setpoint: what it was asked for, unless its sensors show otherwise."""

from dataclasses import dataclass, replace
from datetime import datetime

from model.days import HOUR, QUARTER_HOUR, hour_of
from model.market.reserve_settlement import with_awards
from model.operation.reserve_result import OneWay, ReserveResult
from model.physics.flows import Flows, operate
from model.physics.operating_point import OperatingPoint
from model.physics.room import NOTICEABLE_MW, Room, room_of
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_MW
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.stack_sensors import LOAD_ERROR_SHARE, StackSensors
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
    reserves: ReserveResult | None = None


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
    reserves = _reserves(config, inputs, slot, flows, command) if inputs.deals_in_reserves(config, start) else None
    return Stretch(slot, step_start, step_end, flows, operate(plant, slot, asked), at_the_meter, stacks_on, reserves)


def _reserves(config: Config, inputs: ControlInputs, slot: Slot, flows: Flows, command: Command) -> ReserveResult:
    """The room that the setpoint left, unless the plant was not where it was asked to be."""
    plant = config.plant
    room = command.room
    is_there = (
        abs(flows.electrolyzer_mw - command.point.electrolyzer_mw) <= LOAD_ERROR_SHARE * plant.electrolyzer.capacity_mw
    )
    if not is_there:
        real = room_of(plant, slot, flows)
        # What an order has used up counts as room that was there.
        up_mw, down_mw = real.up_mw + max(command.followed_mw, 0.0), real.down_mw - min(command.followed_mw, 0.0)
        room = Room(min(room.up_mw, up_mw), min(room.down_mw, down_mw)) if flows.state is State.ON else Room()
    held = inputs.reserves.held_at(slot.start)
    recorded = ReserveResult(
        config.reserves.missing_cost_factor,
        up=OneWay(room_mw=_counted_mw(room.up_mw, held.up_mw), called_mw=max(command.activation_mw, 0.0)),
        down=OneWay(room_mw=_counted_mw(room.down_mw, held.down_mw), called_mw=max(0.0, -command.activation_mw)),
    )
    return with_awards(recorded, inputs.reserves.at(slot.start))


def _counted_mw(room_mw: float, held_mw: float) -> float:
    return held_mw if 0 < held_mw < room_mw + NOTICEABLE_MW else room_mw


def _within_the_supply(plant: Plant, point: OperatingPoint, slot: Slot) -> OperatingPoint:
    """The PLC never loads the stack beyond the power, even under a setpoint that has outlasted its step."""
    supply_mw = plant.supply_mw(slot.generation_mw)
    if point.state is not State.ON or point.electrolyzer_mw < supply_mw + TOLERANCE_MW:
        return point
    if supply_mw >= plant.electrolyzer.min_load_mw:
        return replace(point, electrolyzer_mw=supply_mw)
    idle = OperatingPoint.idle(plant, State.STANDBY)
    return replace(point, state=idle.state, electrolyzer_mw=idle.electrolyzer_mw)
