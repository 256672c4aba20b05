"""What a setpoint asks of the plant."""

from dataclasses import dataclass

from model.physics.operating_point import OperatingPoint
from scheduler.control.cause import Cause
from scheduler.control.generation import Generation


@dataclass(frozen=True)
class Command:
    point: OperatingPoint
    limits: Generation
    cause: Cause | None = None
    """None: the state and the load are the plan's."""
    stacks: tuple[OperatingPoint, ...] = ()
    """The state and the load of each, if there are several."""
