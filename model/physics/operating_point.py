"""What is chosen for the plant, whether by a plan or by the controller. Everything else follows from it."""

from dataclasses import dataclass
from typing import Self

from model.plant.electrolyzer import Electrolyzer
from model.plant.lined_up import as_one
from model.plant.plant import Plant
from model.plant.state import Lineup, State, idle_load_mw, nearest_state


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
    lineup: Lineup | None = None
    """Of several stacks. None: the electrolyzer is one."""

    @classmethod
    def idle(cls, plant: Plant, state: State) -> Self:
        """In a state other than on, or in what stands in for it in this plant."""
        state = nearest_state(plant.electrolyzer, state)
        return cls(state, idle_load_mw(plant.electrolyzer, state))

    def made_kg_h(self, plant: Plant) -> float:
        if self.state is not State.ON:
            return 0.0
        if self.metered_kg_h is not None:
            return self.metered_kg_h
        return self.unit(plant).production_kg_h(self.electrolyzer_mw)

    def unit(self, plant: Plant) -> Electrolyzer:
        """The electrolyzer as it runs at this point."""
        return plant.electrolyzer if self.lineup is None else as_one(plant.electrolyzer, self.lineup, self.lineup)

    @property
    def stored_kg_h(self) -> float:
        """How fast the tank's level rises."""
        return self.storage_in_kg_h - self.storage_out_kg_h
