"""Whether the tank's gauge stays where it is, noise aside, while hydrogen flows."""

import math
from dataclasses import dataclass, replace
from typing import Self

SAME_READING_SHARE = 0.0005
"""Of the tank: readings this close are the same reading."""
SMOOTH_SHARE = 0.001
"""Of the tank: a gauge with more noise is judged by the mean of its last readings..."""
LEAST_WEIGHT = 0.1
"""...in which the newest has at least this weight."""


@dataclass(frozen=True)
class Standstill:
    at_kg: float
    """Where the gauge has stayed."""
    mean_kg: float
    band_kg: float = 0.0
    """How far noise alone takes that mean."""
    moved_kg: float = 0.0
    """How far the flows have moved the level since..."""
    unseen_kg: float = 0.0
    """...the part of that which is too new to show in the mean..."""
    made_kg: float = 0.0
    """...what has been made since the two last agreed..."""
    pulled_kg: float = 0.0
    """...and how far the readings have pulled the level."""

    @classmethod
    def at(cls, reading_kg: float) -> Self:
        return cls(reading_kg, reading_kg)

    @property
    def unfollowed_kg(self) -> float:
        """What the gauge should have shown by now, and has not."""
        return abs(self.moved_kg - self.unseen_kg)

    def flowed(self, stored_kg: float, made_kg: float) -> "Standstill":
        return replace(
            self,
            moved_kg=self.moved_kg + stored_kg,
            unseen_kg=self.unseen_kg + stored_kg,
            made_kg=self.made_kg + made_kg,
        )

    def read(self, reading_kg: float, *, noise_kg: float, scale_kg: float) -> "Standstill":
        weight = min(max(2 * (SMOOTH_SHARE * scale_kg / (noise_kg + 1e-9)) ** 2, LEAST_WEIGHT), 1.0)
        return replace(
            self,
            made_kg=self.made_kg if self.unfollowed_kg > self.band_kg else 0.0,
            mean_kg=self.mean_kg + weight * (reading_kg - self.mean_kg),
            band_kg=max(5 * noise_kg * math.sqrt(weight / (2 - weight)), SAME_READING_SHARE * scale_kg),
            unseen_kg=(1 - weight) * self.unseen_kg,
        )

    def has_moved(self, bands: float) -> bool:
        return abs(self.mean_kg - self.at_kg) > bands * self.band_kg

    def anew(self) -> "Standstill":
        return Standstill(self.mean_kg, self.mean_kg, self.band_kg, moved_kg=self.unseen_kg, unseen_kg=self.unseen_kg)
