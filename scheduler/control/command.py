"""What a setpoint asks of the plant."""

from dataclasses import dataclass, field

from model.physics.operating_point import OperatingPoint
from model.physics.room import Room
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
    room: Room = field(default_factory=Room)
    """For reserves, before any order. It is worked out only in a plant that sells them."""
    activation_mw: float = 0.0
    """The grid operator's order..."""
    followed_mw: float = 0.0
    """...and how far the point has been moved for it."""
