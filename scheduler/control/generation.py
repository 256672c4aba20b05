"""A number for each generator."""

from dataclasses import dataclass
from typing import Self

from model.physics.slot import Slot
from model.plant.plant import GeneratorName, Plant
from model.schedule.step import Step


@dataclass(frozen=True)
class Generation:
    wind_mw: float = 0.0
    solar_mw: float = 0.0

    @classmethod
    def capacities(cls, plant: Plant) -> Self:
        return cls(plant.wind.capacity_mw, plant.solar.most_mw)

    @classmethod
    def of(cls, step: Step | Slot | None) -> Self:
        return cls() if step is None else cls(step.wind_mw, step.solar_mw)

    @property
    def total_mw(self) -> float:
        return self.wind_mw + self.solar_mw

    def mw(self, name: GeneratorName) -> float:
        return self.wind_mw if name == "wind" else self.solar_mw

    def scaled_to(self, plant: Plant, total_mw: float) -> "Generation":
        """In the same proportion. If there is none, the wind is taken before the sun."""
        if self.total_mw > 0:
            return Generation(total_mw * self.wind_mw / self.total_mw, total_mw * self.solar_mw / self.total_mw)
        return Generation(wind_mw=total_mw) if plant.wind.capacity_mw else Generation(solar_mw=total_mw)

    def within(self, limits: "Generation") -> "Generation":
        return Generation(min(self.wind_mw, limits.wind_mw), min(self.solar_mw, limits.solar_mw))
