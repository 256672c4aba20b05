"""The published form of the controller's decision."""

from model.operation.setpoint import Setpoint, StackSetpoint
from scheduler.config.schema import Config
from scheduler.control.dispatch.wording import reason_for
from scheduler.control.generation import Generation
from scheduler.control.state import ControlState


def setpoint_of(config: Config, control: ControlState, *, heartbeat: int, demo: bool) -> Setpoint:
    command = control.memory.command
    point = command.point
    plan = control.plan
    generated = Generation.of(control.slot).within(command.limits)
    issued_at = control.time.replace(microsecond=0)
    return Setpoint(
        state=point.state,
        electrolyzer_mw=round(point.electrolyzer_mw, 6),
        compressor_mw=round(control.flows.compressor_mw, 6),
        wind_mw=round(generated.wind_mw, 6),
        wind_limit_mw=round(command.limits.wind_mw, 6),
        solar_mw=round(generated.solar_mw, 6),
        solar_limit_mw=round(command.limits.solar_mw, 6),
        storage_in_kg_h=round(point.storage_in_kg_h, 3),
        storage_out_kg_h=round(point.storage_out_kg_h, 3),
        reason=reason_for(config.plant, command.cause, control.step, control.slot, control.flows),
        plan_id=plan.plan_id if plan else None,
        provisional=plan is not None and plan.provisional,
        fallback=plan is None,
        demo=demo,
        heartbeat=heartbeat,
        issued_at=issued_at,
        valid_until=issued_at + config.setpoint.validity,
        reserve_up_mw=control.slot.reserve_up_mw,
        reserve_down_mw=control.slot.reserve_down_mw,
        activation_mw=command.activation_mw,
        stacks=tuple(
            StackSetpoint(number, each.state, round(each.electrolyzer_mw, 6))
            for number, each in enumerate(command.stacks or (point,), 1)
        ),
    )
