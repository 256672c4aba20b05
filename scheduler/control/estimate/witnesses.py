"""What the sensors say of the plant's power at one moment, and whether that adds up.

What is generated is exported or used, and a load makes what the curve gives. Each sensor says so within its own error.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from model.plant.plant import Plant
from model.plant.state import State

# The sensors, by the names of their measurements.
GENERATORS = ("wind_mw", "solar_mw")
GENERATION = "generation_mw"
EXPORT = "export_mw"
PRODUCTION = "hydrogen_kg_h"
LOAD = "electrolyzer_mw"
METERS = (GENERATION, EXPORT, PRODUCTION)

POWER_ERROR_SHARE = 0.02
"""Of a power meter's reading."""
AVAILABLE_ERROR_SHARE = 0.1
"""What a farm could give is itself an estimate, from its anemometers."""
NOISE_SHARE = 0.01
"""Of the generators' and the electrolyzer's capacity together. It also covers the plant's small consumers."""
PRODUCTION_SHARES = (0.75, 1.15)
"""Of what the curve gives. A worn stack makes less, and none makes much more."""


class Band(NamedTuple):
    low: float
    high: float

    def widened(self, share: float, amount: float = 0.0) -> "Band":
        return Band(self.low - share * abs(self.low) - amount, self.high + share * abs(self.high) + amount)

    def meets(self, other: "Band") -> bool:
        return self.low <= other.high and other.low <= self.high


@dataclass(frozen=True, kw_only=True)
class Witnesses:
    """None stands for a sensor that the plant does not have, or that is silent."""

    plant: Plant
    readings: Mapping[str, float]
    available_mw: Band | None
    """From what the generators' sensors show within our limits, to what they show without."""
    is_held: bool = False
    """A limit of ours may be what holds the generators."""
    state: State
    load_mw: float
    """As measured, or else as asked for."""
    asked_mw: float | None
    """None unless a measured load can be held against it."""
    compressor_mw: float
    swing_mw: float = 0.0
    """How far the load and the available power have just moved, which a meter that lags has yet to show."""
    is_own_meter: bool = False
    """Under a PPA: `export_mw` is the plant's meter alone, which sees nothing of the generators."""
    is_sign_proven: bool = False
    """`export_mw` has been seen to fit the others, where its opposite would not have."""

    @property
    def generation_mw(self) -> float | None:
        return self.readings.get(GENERATION)

    @property
    def export_mw(self) -> float | None:
        return self.readings.get(EXPORT)

    @property
    def made_kg_h(self) -> float | None:
        return self.readings.get(PRODUCTION)

    @property
    def noise_mw(self) -> float:
        return NOISE_SHARE * (self.plant.generation_mw + self.plant.electrolyzer.capacity_mw)

    @property
    def behind_the_meter_mw(self) -> float | None:
        """What the grid meter and the load leave for the generators."""
        return None if self.export_mw is None else self.export_mw + self.load_mw + self.compressor_mw

    @property
    def generated_mw(self) -> float | None:
        """By the meters. Where they disagree, no more is claimed than each of them allows."""
        by_the_grid_mw = None if self.is_own_meter else self.behind_the_meter_mw
        shown_mw = [mw for mw in (self.generation_mw, by_the_grid_mw) if mw is not None]
        most_mw = math.inf if self.available_mw is None else self.available_mw.high
        if not shown_mw:
            return None
        return max(shown_mw[0] if self.power_closes and most_mw > 0 else min(*shown_mw, most_mw), 0.0)

    @property
    def is_load_as_asked(self) -> bool:
        return self.asked_mw is not None and abs(self.asked_mw - self.load_mw) <= self.noise_mw

    @property
    def load_by_the_power_mw(self) -> float | None:
        """What is generated and not exported. Generators with power to spare give what our limit lets them."""
        generated_mw = 0.0 if self.is_own_meter or not self.plant.generators else self.generation_mw
        available = self.available_mw
        if (
            generated_mw is None
            and self.is_held
            and available
            and available.low < (1 - AVAILABLE_ERROR_SHARE) * available.high
        ):
            generated_mw = available.low
        if self.export_mw is None or generated_mw is None:
            return None
        return generated_mw - self.export_mw - self.compressor_mw

    def load_mw_without(self, name: str) -> float | None:
        """The load as the other sensors show it. That has their errors, so only its changes are to be gone by."""
        if name != LOAD:
            return self.load_mw
        if self.made_kg_h:
            return self.made_kg_h / self.plant.electrolyzer.full_load_kg_h * self.plant.electrolyzer.capacity_mw
        return self.load_by_the_power_mw

    def excess_mw(self, name: str) -> float | None:
        """How much more generation a power meter shows than the other one, or else than is available."""
        by_the_grid_mw = None if self.is_own_meter else self.behind_the_meter_mw
        shown_mw = {GENERATION: self.generation_mw, EXPORT: by_the_grid_mw}
        own_mw = shown_mw.pop(name, None)
        others_mw = [mw for mw in (*shown_mw.values(), self.available_mw and self.available_mw.high) if mw is not None]
        return None if own_mw is None or not others_mw else own_mw - others_mw[0]

    @property
    def has_both_power_meters(self) -> bool:
        return self.generation_mw is not None and self.export_mw is not None and not self.is_own_meter

    @cached_property
    def closes(self) -> bool:
        return self.power_closes and self.production_fits

    @cached_property
    def power_closes(self) -> bool:
        generation = [band for band in (self.by_availability, self._by_their_meter) if band is not None]
        grid = self._by_the_grid
        if grid is not None and self.is_own_meter and not grid.meets(Band(0.0, 0.0)):
            return False
        if grid is not None and not self.is_own_meter:
            generation.append(grid)
        generation.append(Band(-self.noise_mw, math.inf))  # A farm at a standstill draws a little.
        return all(one.meets(other) for one in generation for other in generation)

    @property
    def production_fits(self) -> bool:
        if self.made_kg_h is None:
            return True
        unit = self.plant.electrolyzer
        loads_mw = Band(self.load_mw, self.load_mw).widened(POWER_ERROR_SHARE, NOISE_SHARE * unit.capacity_mw)
        is_on = self.state is State.ON
        low, high = (
            is_on * share * unit.production_kg_h(mw) for share, mw in zip(PRODUCTION_SHARES, loads_mw, strict=True)
        )
        return (
            Band(low, high)
            .widened(0.0, 2 * NOISE_SHARE * unit.full_load_kg_h)
            .meets(Band(self.made_kg_h, self.made_kg_h))
        )

    @property
    def shows_a_stopped_farm(self) -> bool:
        """By the grid's meter and the load."""
        grid = self._by_the_grid
        return grid is not None and not self.is_own_meter and grid.meets(Band(-self.noise_mw, 0.0))

    @property
    def closes_with_the_sign_reversed(self) -> bool:
        return replace(self, readings={**self.readings, EXPORT: -(self.export_mw or 0.0)}).power_closes

    @property
    def count(self) -> int:
        """How many of them speak of the generation. It takes two to disagree."""
        return sum(each is not None for each in (self.available_mw, self.generation_mw, self.export_mw))

    def without(self, name: str) -> "Witnesses":
        if name in GENERATORS:
            return replace(self, available_mw=None)
        return replace(self, readings={each: value for each, value in self.readings.items() if each != name})

    @property
    def by_availability(self) -> Band | None:
        return self.available_mw and self.available_mw.widened(AVAILABLE_ERROR_SHARE, self.noise_mw / 2)

    @property
    def _by_their_meter(self) -> Band | None:
        mw = self.generation_mw
        return None if mw is None else Band(mw, mw).widened(POWER_ERROR_SHARE, self.noise_mw / 2 + self.swing_mw)

    @property
    def _by_the_grid(self) -> Band | None:
        """The compressor has no meter, and may be running for what the customer leaves."""
        mw = self.behind_the_meter_mw
        if self.export_mw is None or mw is None:
            return None
        unit = self.plant.electrolyzer
        most_compressor_mw = self.plant.compressor.power_mw(unit.production_kg_h(self.load_mw))
        error_mw = POWER_ERROR_SHARE * (abs(self.export_mw) + self.load_mw) + self.noise_mw / 2 + self.swing_mw
        return Band(mw - self.compressor_mw, mw - self.compressor_mw + most_compressor_mw).widened(0.0, error_mw)
