"""What the plant has done since the last setpoint: what it was asked for, unless it reports otherwise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

from model.days import QUARTER_HOUR, hour_of
from model.physics.flows import Flows, operate
from model.physics.slot import Slot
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


def stretches_until(
    config: Config, inputs: ControlInputs, now: datetime, *, estimate: Estimate, sensors: StackSensors, command: Command
) -> Iterator[Stretch]:
    """From the estimate's time on. Without a plan, the steps are quarter-hours."""
    plant = config.plant
    start = estimate.time
    while start < now:
        plan = inputs.plan_at(start)
        planned = plan.step_at(start) if plan else None
        step_start = planned.start if planned else start - (start - hour_of(start)) % QUARTER_HOUR
        step_end = planned.end if planned else step_start + QUARTER_HOUR
        available = estimate.available(config, Generation.of(planned), start)

        end = min(now, step_end)
        asked = replace(command.point, generated_mw=available.within(command.limits).total_mw)
        if start < command.holds_until:
            end = min(end, command.holds_until)
        elif planned is not None:
            asked = replace(planned.operating_point, generated_mw=max(available.total_mw - planned.curtailed_mw, 0.0))
        slot = Slot(
            start=start,
            end=end,
            price_eur_mwh=inputs.price_at(start) or 0.0,
            wind_mw=available.wind_mw,
            solar_mw=available.solar_mw,
            committed_export_mw=plan.position_mw(planned) if plan and planned else None,
        )
        real = sensors.carrying_out(plant.electrolyzer, asked)
        flows = at_the_meter = operate(plant, slot, real)
        if estimate.export_mw is not None:
            at_the_meter = operate(plant, slot, replace(real, generated_mw=estimate.export_mw + flows.consumption_mw))
        yield Stretch(slot, step_start, step_end, flows, asked=operate(plant, slot, asked), at_the_meter=at_the_meter)
        start = end
