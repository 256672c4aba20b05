"""What is chosen for the plant, whether by a plan or by the controller. Everything else in a step follows from it."""

from dataclasses import dataclass, replace

from model.plant.plant import Plant
from model.plant.state import State, idle_load_mw, nearest_state


@dataclass(frozen=True, slots=True)
class OperatingPoint:
    state: State
    electrolyzer_mw: float
    storage_in_kg_h: float = 0.0
    storage_out_kg_h: float = 0.0
    reason: str = ""
    hydrogen_value_eur_kg: float | None = None
    """What the plan would give for one more kilogram made now."""
    generated_mw: float | None = None
    """Set where the RFNBO rules make that a decision. Else the generators give whatever earns most."""
    credit_eur_mwh: float = 0.0

    @property
    def stored_kg_h(self) -> float:
        """How fast the tank's level rises."""
        return self.storage_in_kg_h - self.storage_out_kg_h

    def made_kg_h(self, plant: Plant) -> float:
        return plant.electrolyzer.curve.at(self.electrolyzer_mw) if self.state is State.ON else 0.0

    def delivered_kg_h(self, plant: Plant) -> float:
        return self.made_kg_h(plant) - self.stored_kg_h

    def compressor_mw(self, plant: Plant) -> float:
        return plant.compressor.mwh_per_kg * self.storage_in_kg_h

    def consumption_mw(self, plant: Plant) -> float:
        return self.electrolyzer_mw + self.compressor_mw(plant)

    def idle(self, plant: Plant, state: State, reason: str) -> "OperatingPoint":
        """This point with the electrolyzer not on. The tank is still drawn from."""
        state = nearest_state(plant.electrolyzer, state)
        load_mw = idle_load_mw(plant.electrolyzer, state)
        return replace(self, state=state, electrolyzer_mw=load_mw, storage_in_kg_h=0.0, reason=reason)

    def at_load(self, plant: Plant, load_mw: float, reason: str) -> "OperatingPoint":
        """This point with the electrolyzer on at another load. Direct sales give way before the tank's share does."""
        in_kg_h = min(self.storage_in_kg_h, plant.electrolyzer.curve.at(load_mw))
        return replace(self, state=State.ON, electrolyzer_mw=load_mw, storage_in_kg_h=in_kg_h, reason=reason)
