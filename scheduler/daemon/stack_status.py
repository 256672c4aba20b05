"""Each stack in the status. These fields are the published JSON."""

from dataclasses import dataclass

from model.operation.stack_record import NEW
from model.plant.state import State
from scheduler.control.supervise.supervisor import Mode
from scheduler.daemon.service import Service


@dataclass(frozen=True, kw_only=True)
class StackStatus:
    id: int
    state: State
    load_mw: float
    """What it is asked for."""
    measured_load_mw: float | None
    supervisor: Mode
    available_mw: float
    """What outages leave of it."""
    hours_on: float
    cold_starts: int
    warm_starts: int
    wear_fraction: float


def describe_stacks(service: Service) -> list[StackStatus]:
    control = service.dispatcher.control
    config = service.context.config
    memory = control.memory
    if len(memory.each_stack) != config.plant.electrolyzer.stacks:
        return []  # Their number has changed since the last setpoint.
    each = zip(memory.each_stack, memory.asked_of_each(config), control.slot.limits_mw(config.plant), strict=True)
    return [
        StackStatus(
            id=number,
            state=asked.state,
            load_mw=round(asked.electrolyzer_mw, 6),
            measured_load_mw=stack.sensors.load_mw,
            supervisor=stack.supervisor.mode,
            available_mw=round(limit_mw, 6),
            hours_on=round(record.hours_on, 3),
            cold_starts=record.cold_starts,
            warm_starts=record.warm_starts,
            wear_fraction=round(record.wear_fraction(config.plant.electrolyzer), 6),
        )
        for number, (stack, asked, limit_mw) in enumerate(each, 1)
        for record in [service.cache.snapshot.stack_records.get(number, NEW)]
    ]
