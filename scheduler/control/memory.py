"""What the controller carries from one tick to the next. `stored_memory` saves it, so a restart forgets nothing."""

from dataclasses import dataclass, field
from datetime import datetime

from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.dispatch.lull import Lull
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.stream import Trust
from scheduler.control.record.books import Books
from scheduler.control.supervise.stack import Stack


@dataclass(frozen=True)
class Surprise:
    """How far measurements have moved the inventory from what the setpoints asked for, since the plan was made."""

    plan_id: str | None = None
    stored_kg: float = 0.0
    delivered_kg: float = 0.0

    def plus(self, stored_kg: float, delivered_kg: float) -> "Surprise":
        return Surprise(self.plan_id, self.stored_kg + stored_kg, self.delivered_kg + delivered_kg)


@dataclass(frozen=True)
class Memory:
    estimate: Estimate
    stack: Stack
    command: Command
    books: Books = field(default_factory=Books)
    lull: Lull = field(default_factory=Lull)
    is_brimful: bool = False
    surprise: Surprise = field(default_factory=Surprise)

    @property
    def time(self) -> datetime:
        return self.estimate.time

    def trust(self, config: Config) -> dict[str, Trust]:
        """By the name of each quantity's measurement."""
        return self.estimate.trust(config) | self.stack.sensors.trust
