"""What is chosen for the plant, whether by a plan or by the controller. Everything else follows from it."""

from dataclasses import dataclass
from typing import Self

from model.plant.plant import Plant
from model.plant.state import State, idle_load_mw, nearest_state


@dataclass(frozen=True, slots=True)
class OperatingPoint:
    state: State
    electrolyzer_mw: float
    storage_in_kg_h: float = 0.0
    storage_out_kg_h: float = 0.0
    generated_mw: float | None = None
    """None: the generators give whatever earns most."""
    metered_kg_h: float | None = None
    """What is made, where a meter shows it. None: what the curve gives."""

    @classmethod
    def idle(cls, plant: Plant, state: State) -> Self:
        """In a state other than on, or in what stands in for it in this plant."""
        state = nearest_state(plant.electrolyzer, state)
        return cls(state, idle_load_mw(plant.electrolyzer, state))

    def made_kg_h(self, plant: Plant) -> float:
        if self.state is not State.ON:
            return 0.0
        return (
            plant.electrolyzer.production_kg_h(self.electrolyzer_mw) if self.metered_kg_h is None else self.metered_kg_h
        )

    @property
    def stored_kg_h(self) -> float:
        """How fast the tank's level rises."""
        return self.storage_in_kg_h - self.storage_out_kg_h
