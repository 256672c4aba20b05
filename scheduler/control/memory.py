"""What the controller carries from one tick to the next. `stored_memory` saves it, so a restart forgets nothing."""

from dataclasses import dataclass, field
from datetime import datetime

from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.dispatch.lull import Lull
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.stream import Trust
from scheduler.control.estimate.suspect import NO_ONE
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
