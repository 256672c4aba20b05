"""The plant as its configuration describes it. The defaults are the case study of Baumhof et al. (2023)."""

from typing import Self

from pydantic import Field, model_validator

from model.plant.customer import Hydrogen
from model.plant.electrolyzer import Electrolyzer
from model.plant.grid import Grid
from model.plant.site import Site
from model.plant.storage import Compressor, Storage
from model.plant.wind import Wind
from model.settings import Section


class Plant(Section):
    """A wind farm, an electrolyzer, a compressor and a tank, with their markets."""

    site: Site = Field(default_factory=Site.model_construct)
    wind: Wind = Field(default_factory=Wind.model_construct)
    electrolyzer: Electrolyzer = Field(default_factory=Electrolyzer.model_construct)
    storage: Storage = Field(default_factory=Storage.model_construct)
    compressor: Compressor = Field(default_factory=Compressor.model_construct)
    hydrogen: Hydrogen = Field(default_factory=Hydrogen.model_construct)
    grid: Grid = Field(default_factory=Grid.model_construct)

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        limit_mw = self.grid.export_limit_mw
        demand_kg = self.hydrogen.min_daily_demand_kg
        if limit_mw is not None and limit_mw < self.wind.capacity_mw and not self.wind.curtailment:
            raise ValueError("grid.export_limit_mw: a limit below wind.capacity_mw needs wind.curtailment = true")
        if self.wind.capacity_mw < self.electrolyzer.min_load_mw:
            raise ValueError(
                f"wind.capacity_mw: {self.wind.capacity_mw:g} MW never reaches the electrolyzer's minimum load of "
                f"{self.electrolyzer.min_load_mw:g} MW; check it and electrolyzer.capacity_mw"
            )
        if demand_kg > 24 * self.max_delivery_kg_h:
            raise ValueError(
                f"hydrogen.min_daily_demand_kg: {demand_kg:g} kg is more than max_delivery_kg_h lets through in a "
                "day; lower the one or raise the other"
            )
        if demand_kg > (most_kg := 24 * self.electrolyzer.full_load_kg_h):
            raise ValueError(
                f"hydrogen.min_daily_demand_kg: {demand_kg:g} kg is more than the {most_kg:.0f} kg that a day at full "
                "load makes; lower it, or check electrolyzer.capacity_mw"
            )
        return self

    def describe(self) -> str:
        return (
            f"{self.wind.capacity_mw:g} MW of wind, a {self.electrolyzer.capacity_mw:g} MW electrolyzer, "
            f"a {self.storage.capacity_kg:,g} kg tank and a demand of {self.hydrogen.min_daily_demand_kg:,g} kg a day"
        )

    @property
    def max_delivery_kg_h(self) -> float:
        return self.hydrogen.max_delivery_kg_h or float("inf")

    @property
    def most_delivered_kg_h(self) -> float:
        """What the electrolyzer and the tank can give together."""
        return self.electrolyzer.full_load_kg_h + self.storage.max_outflow_kg_h

    @property
    def max_consumption_mw(self) -> float:
        """The electrolyzer at full load, with the compressor storing all that it makes."""
        return self.electrolyzer.capacity_mw + self.compressor.mwh_per_kg * self.electrolyzer.full_load_kg_h

    @property
    def max_storage_reading_kg(self) -> float:
        """Warm gas and gauge error can show a tank a little above its capacity, but not far above."""
        return 1.1 * self.storage.capacity_kg

    @property
    def price_band_eur_mwh(self) -> tuple[float, float]:
        """The break-even prices at full load and at peak efficiency: λβ and λα of the paper's figure 4."""
        curve = self.electrolyzer.true_curve
        full, best = (curve.at(load) / load for load in (curve.power_mw[-1], curve.most_efficient_mw))
        return full * self.hydrogen.price_eur_kg, best * self.hydrogen.price_eur_kg
