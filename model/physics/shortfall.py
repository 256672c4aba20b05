"""The one rule for what is short: of a day's demand or of its steady flow, whichever is more."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, Self

from model.physics.tolerances import TOLERANCE_KG
from model.plant.plant import Plant

DEMAND_ERROR_SHARE = 0.001
"""No meter shows a day's deliveries more exactly than this."""
FLOW_ERROR_SHARE = 0.01
"""Likewise for the steady flow, which dips for a moment whenever the load ramps."""


class Delivery(Protocol):
    """A planned step, or a recorded one."""

    @property
    def start(self) -> datetime: ...
    @property
    def hours(self) -> float: ...
    @property
    def delivered_kg(self) -> float: ...


@dataclass(frozen=True)
class Served:
    """What the customer was owed in a day, and got."""

    demand_kg: float
    delivered_kg: float
    flow_owed_kg: float = 0.0
    flow_missed_kg: float = 0.0
    """A step that delivers more does not make up for one that delivers less."""

    @classmethod
    def of(cls, plant: Plant, demand_kg: float, steps: Sequence[Delivery]) -> Self:
        delivered_kg = sum(step.delivered_kg for step in steps)
        if not plant.hydrogen.min_delivery_kg_h:
            return cls(demand_kg, delivered_kg)
        owed_kg = [plant.delivery_range_kg_h(step.start)[0] * step.hours for step in steps]
        missed_kg = sum(min(max(kg - step.delivered_kg, 0.0), kg) for step, kg in zip(steps, owed_kg, strict=True))
        return cls(demand_kg, delivered_kg, sum(owed_kg), missed_kg)

    @property
    def shortfall_kg(self) -> float:
        """For plans and simulations, whose figures are exact."""
        return self._beyond(TOLERANCE_KG, TOLERANCE_KG)

    @property
    def measurable_shortfall_kg(self) -> float:
        """For results and alarms: the same, or nothing if a meter could not tell it."""
        return round(self._beyond(DEMAND_ERROR_SHARE * self.demand_kg, FLOW_ERROR_SHARE * self.flow_owed_kg), 3)

    def _beyond(self, demand_error_kg: float, flow_error_kg: float) -> float:
        missing = ((self.demand_kg - self.delivered_kg, demand_error_kg), (self.flow_missed_kg, flow_error_kg))
        return max((kg for kg, error_kg in missing if kg > error_kg), default=0.0)
