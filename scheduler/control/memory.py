"""What the controller carries from one tick to the next. `stored_memory` saves it, so a restart forgets nothing."""

from dataclasses import dataclass, field
from datetime import datetime

from model.physics.operating_point import OperatingPoint
from model.plant.state import idle_load_mw
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.dispatch.lull import Lull
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.stream import Trust
from scheduler.control.estimate.suspect import NO_ONE
from scheduler.control.estimate.wear import Wear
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
    """The electrolyzer as a whole."""
    command: Command
    books: Books = field(default_factory=Books)
    lull: Lull = field(default_factory=Lull)
    is_brimful: bool = False
    surprise: Surprise = field(default_factory=Surprise)
    stacks: tuple[Stack, ...] = ()
    """In the order of their ids, if there are several."""
    wear: Wear = field(default_factory=Wear)

    @property
    def each_stack(self) -> tuple[Stack, ...]:
        return self.stacks or (self.stack,)

    def asked_of_each(self, config: Config) -> tuple[OperatingPoint, ...]:
        """In the safe state, and after a change in their number, they have no setpoints of their own."""
        if not self.stacks:
            return (self.command.point,)
        if len(self.command.stacks) == len(self.stacks):
            return self.command.stacks
        unit = config.for_one_stack.plant.electrolyzer
        states = [stack.commanded.state for stack in self.stacks]
        return tuple(OperatingPoint(state, idle_load_mw(unit, state)) for state in states)

    @property
    def time(self) -> datetime:
        return self.estimate.time

    def trust(self, config: Config) -> dict[str, Trust]:
        """By the name of each quantity's measurement."""
        doubted: dict[str, Trust] = dict.fromkeys(self.estimate.power.suspects, "not credible")
        return self.estimate.trust(config) | self.stack.sensors.trust | doubted

    def measured(self, config: Config) -> dict[str, bool]:
        """Whether each quantity of a result rests on a credible measurement."""
        is_measured = {name: trust == "measured" for name, trust in self.trust(config).items()}
        power = self.estimate.power
        adds_up = NO_ONE not in power.suspects
        is_generation_metered = power.metered.generated_mw is not None or not config.plant.generators
        return {
            **{name: is_measured[name] for name in ("state", "wind_mw", "solar_mw", "electrolyzer_mw", "storage_kg")},
            "delivered_kg": is_measured["delivered_today_kg"],
            "export_mw": adds_up
            and power.metered.export_mw is not None
            and (is_generation_metered or not power.is_own_meter),
            "generated_mw": adds_up and is_generation_metered,
            "hydrogen_kg": adds_up and power.metered.made_kg_h is not None,
        }
