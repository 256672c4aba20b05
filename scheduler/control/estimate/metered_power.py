"""What the credible meters show of the plant's power and production."""

from dataclasses import dataclass

from model.plant.plant import Plant
from scheduler.control.generation import Generation

HELD_BY_LIMIT_SHARE = 0.95
"""Generators that give so much of our limit may be held by it."""


@dataclass(frozen=True)
class MeteredPower:
    generated_mw: float | None = None
    export_mw: float | None = None
    is_own_meter: bool = False
    """Under a PPA: `export_mw` leaves out the generators."""
    made_kg_h: float | None = None
    adds_up: bool = True
    load_mw: float | None = None
    """While the load's own sensor is doubted."""

    def net_export_mw(self, generated_mw: float) -> float | None:
        if self.export_mw is None:
            return None
        return self.export_mw + generated_mw if self.is_own_meter else self.export_mw

    def available(self, plant: Plant, expected: Generation, limits: Generation) -> Generation:
        """At least what was generated. Just that, unless a limit of ours held it or far more is reported."""
        if self.generated_mw is None:
            return expected
        is_held = self.generated_mw >= HELD_BY_LIMIT_SHARE * limits.total_mw
        if self.generated_mw <= expected.total_mw and (is_held or not self.adds_up):
            return expected
        return expected.scaled_to(plant, self.generated_mw)
