"""The tank, and the compressor that fills it."""

from typing import Self

from pydantic import Field, model_validator

from model.plant import first_principles
from model.settings import Number, Section


class Storage(Section):
    capacity_kg: Number = Field(22_000, ge=0, le=1e9, description="What the tank holds.")
    max_outflow_kg_h: Number = Field(912.13, ge=0, le=1e9, description="How fast the tank can be emptied.")
    min_kg: Number = Field(0, ge=0, le=1e9, description="A level that is never drawn below.")

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        if self.min_kg > self.capacity_kg:
            raise ValueError(f"min_kg: it is more than the {self.capacity_kg:g} kg that the tank holds")
        return self

    def usable_kg(self, level_kg: float) -> float:
        """What may be drawn from a level."""
        return max(level_kg - self.min_kg, 0.0)

    @property
    def usable_capacity_kg(self) -> float:
        return self.usable_kg(self.capacity_kg)

    @property
    def most_drawn_kg_h(self) -> float:
        """Nothing passes through a tank that is not there."""
        return self.max_outflow_kg_h if self.capacity_kg else 0.0


class Compressor(Section):
    inlet_temperature_c: Number = Field(40, ge=-50, le=200, description="Of the hydrogen coming in.")
    inlet_pressure_bar: Number = Field(30, gt=0, description="Of the hydrogen coming in.")
    outlet_pressure_bar: Number = Field(200, gt=0, le=2000, description="Of the tank.")
    efficiency: Number = Field(0.75, gt=0, le=1, description="Mechanical efficiency, as a fraction.")

    @model_validator(mode="after")
    def _check_pressures(self) -> Self:
        if self.outlet_pressure_bar < self.inlet_pressure_bar:
            raise ValueError("outlet_pressure_bar: set it to inlet_pressure_bar or more")
        return self

    def power_mw(self, compressed_kg_h: float) -> float:
        return self.mwh_per_kg * compressed_kg_h if compressed_kg_h else 0.0

    @property
    def mwh_per_kg(self) -> float:
        ratio = self.outlet_pressure_bar / self.inlet_pressure_bar
        return first_principles.compression_mwh_kg(self.inlet_temperature_c, ratio, self.efficiency)
