"""The plant as its configuration describes it. The defaults are the case study of Baumhof et al. (2023)."""

import math
from datetime import date, datetime
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from model.days import HOUR, QUARTER_HOUR, day_bounds, day_of, hour_of
from model.plant.customer import Hydrogen
from model.plant.electrolyzer import Electrolyzer
from model.plant.grid import Grid
from model.plant.hours import is_within
from model.plant.lined_up import as_one
from model.plant.rfnbo import Rfnbo
from model.plant.rfnbo_figures import country_of
from model.plant.site import Site
from model.plant.solar import Solar
from model.plant.state import Lineup
from model.plant.storage import Compressor, Storage
from model.plant.wind import Wind
from model.settings import Section

GeneratorName = Literal["wind", "solar"]


class Plant(Section):
    """Generators, an electrolyzer, a compressor and a tank, with their markets."""

    site: Site = Field(default_factory=Site.model_construct)
    wind: Wind = Field(default_factory=Wind.model_construct)
    solar: Solar = Field(default_factory=Solar.model_construct)
    electrolyzer: Electrolyzer = Field(default_factory=Electrolyzer.model_construct)
    storage: Storage = Field(default_factory=Storage.model_construct)
    compressor: Compressor = Field(default_factory=Compressor.model_construct)
    hydrogen: Hydrogen = Field(default_factory=Hydrogen.model_construct)
    grid: Grid = Field(default_factory=Grid.model_construct)
    rfnbo: Rfnbo = Field(default_factory=Rfnbo.model_construct)

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        unit = self.electrolyzer
        grid = self.grid
        if grid.most_export_mw < self.generation_mw and not self.wind.curtailment:
            raise ValueError(
                "grid.export_limit_mw: a limit below the generators' capacity needs wind.curtailment = true"
            )
        if grid.connection == "ppa" and grid.most_import_mw < unit.least_load_mw:
            raise ValueError(
                "grid.import_limit_mw: under a PPA the whole load is imported, so set it above minimum load"
            )
        if grid.import_limit_mw is not None and grid.import_limit_mw < unit.standby_mw:
            raise ValueError(f"grid.import_limit_mw: it is below the standby load of {unit.standby_mw:g} MW; raise it")
        if self.supply_mw(self.generation_mw) < unit.least_load_mw:
            raise ValueError(
                f"wind.capacity_mw: {self.supply_mw(self.generation_mw):g} MW never reaches the electrolyzer's minimum "
                f"load of {unit.least_load_mw:g} MW; check it, solar.capacity_mw and grid.import_limit_mw"
            )
        if self.rfnbo.mode == "strict" and not self.generators:
            raise ValueError("rfnbo.mode: without a generator, strict matching would never let the electrolyzer run")
        if self.hydrogen.usual_demand_kg > 24 * unit.full_load_kg_h:
            raise ValueError(
                f"hydrogen.min_daily_demand_kg: {self.hydrogen.usual_demand_kg:g} kg is more than the "
                f"{24 * unit.full_load_kg_h:.0f} kg that a day at full load makes; lower it, or check "
                "electrolyzer.capacity_mw"
            )
        return self

    def describe(self) -> str:
        parts = [f"{self.capacity_mw(name):g} MW of {name}" for name in self.generators]
        if self.grid.import_limit_mw is not None:
            parts.append(f"{self.grid.import_limit_mw:g} MW from the grid")
        stacks = f" of {self.electrolyzer.stacks} stacks" if self.electrolyzer.stacks > 1 else ""
        parts += [
            f"a {self.electrolyzer.capacity_mw:g} MW electrolyzer{stacks}",
            f"a {self.storage.capacity_kg:,g} kg tank",
        ]
        return f"{', '.join(parts)} and a demand of {self.hydrogen.usual_demand_kg:,g} kg a day"

    # Stacks

    def lined_up(self, lineup: Lineup, up_to: Lineup | None = None) -> "Plant":
        """With its stacks as one electrolyzer: in this lineup, or in whichever suits the load up to another."""
        return self.model_copy(update={"electrolyzer": as_one(self.electrolyzer, lineup, up_to or lineup)})

    def at_its_best(self) -> "Plant":
        """For estimates: as many stacks are on as suits the load, and no other is warm."""
        stacks = self.electrolyzer.stacks
        return self if stacks == 1 else self.lined_up(Lineup(on=1), up_to=Lineup(on=stacks))

    def worn(self, efficiency: float) -> "Plant":
        """Making only this share of what it would."""
        if efficiency == 1:
            return self
        unit = self.electrolyzer
        worn = unit.model_copy(update={"efficiency_fraction": round(unit.efficiency_fraction * efficiency, 6)})
        return self.model_copy(update={"electrolyzer": worn})

    # Power

    def capacity_mw(self, generator: GeneratorName) -> float:
        """The most that it can give."""
        return self.wind.capacity_mw if generator == "wind" else self.solar.most_mw

    @property
    def generators(self) -> list[GeneratorName]:
        return [name for name in get_args(GeneratorName) if self.capacity_mw(name) > 0]

    @property
    def generation_mw(self) -> float:
        """The capacity of all the generators."""
        return self.wind.capacity_mw + self.solar.most_mw

    def supply_mw(self, generation_mw: float) -> float:
        """The most that can go into making hydrogen while the generators can give this much."""
        import_mw = self.grid.most_import_mw
        return import_mw if self.grid.connection == "ppa" else generation_mw + import_mw

    def import_fee_eur_mwh(self, moment: datetime, price_eur_mwh: float, until: datetime | None = None) -> float:
        """What an import costs on top of the price: at a moment, or on average from then until another."""
        tariff = self.grid.import_tariff_eur_mwh
        if self.grid.import_tariff_periods:
            tariff = self._mean_import_tariff(moment, until or moment)
        return tariff + self.grid.import_loss_fraction * price_eur_mwh

    def _mean_import_tariff(self, start: datetime, end: datetime) -> float:
        """It can change on any quarter-hour."""
        tariff = self.grid.import_tariff_at(start.astimezone(self.site.zone))
        border = start + QUARTER_HOUR - (start - hour_of(start)) % QUARTER_HOUR
        if end <= border:
            return tariff
        return tariff + (self._mean_import_tariff(border, end) - tariff) * ((end - border) / (end - start))

    @property
    def is_matching(self) -> bool:
        """Whether the RFNBO rules bind it. A plant that makes no hydrogen on grid power keeps them anyway."""
        return self.rfnbo.mode == "strict" and self.grid.import_limit_mw is not None

    def rfnbo_at(self, moment: datetime) -> Rfnbo:
        return self.rfnbo.in_force(country_of(self.site.bidding_zone), day_of(moment, self.site.zone).year)

    def ledger_rules_at(self, moment: datetime) -> Rfnbo | None:
        """None if no ledger is kept."""
        return None if self.rfnbo.mode == "off" else self.rfnbo_at(moment)

    def is_matched_hourly(self, moment: datetime) -> bool:
        return day_of(moment, self.site.zone) >= self.rfnbo.hourly_from

    # The customer

    def demand_kg_on(self, day: date) -> float:
        return self.hydrogen.demand_kg_on(day, self.delivery_hours_between(*day_bounds(day, self.site.zone)))

    def open_maximum_kg(self, moment: datetime, delivered_kg: float) -> float:
        """What the customer will still take in the day. Its steady flow always fits, even on a day of 25 hours."""
        most_kg = self.hydrogen.max_daily_delivery_kg
        if most_kg is None:
            return math.inf
        return max(most_kg - delivered_kg, self.steady_flow_left_kg(moment))

    def steady_flow_left_kg(self, moment: datetime) -> float:
        """What an unbroken flow delivers from a moment to the end of its day."""
        midnight = day_bounds(day_of(moment, self.site.zone), self.site.zone)[1]
        return self.hydrogen.min_delivery_kg_h * self.delivery_hours_between(moment, midnight)

    def delivers_at(self, moment: datetime) -> bool:
        spans = self.hydrogen.delivery_hours
        return spans is None or is_within(spans, moment.astimezone(self.site.zone).hour)

    def delivery_range_kg_h(self, moment: datetime) -> tuple[float, float]:
        """The steady flow that is owed, and the most that the customer takes."""
        return (self.hydrogen.min_delivery_kg_h, self.max_delivery_kg_h) if self.delivers_at(moment) else (0.0, 0.0)

    def delivery_hours_between(self, start: datetime, end: datetime) -> float:
        """`end` is on a full hour."""
        hours = max((end - start) / HOUR, 0.0)
        if self.hydrogen.delivery_hours is None:
            return hours
        return sum(
            min(hours - back, 1.0) for back in range(math.ceil(hours)) if self.delivers_at(end - (back + 1) * HOUR)
        )

    @property
    def max_delivery_kg_h(self) -> float:
        return self.hydrogen.max_delivery_kg_h or float("inf")

    @property
    def most_delivered_kg_h(self) -> float:
        """What the electrolyzer and the tank can give together."""
        return self.electrolyzer.full_load_kg_h + self.storage.most_drawn_kg_h

    @property
    def max_consumption_mw(self) -> float:
        """The electrolyzer at full load, with the compressor storing all that it makes."""
        return self.electrolyzer.capacity_mw + self.compressor.mwh_per_kg * self.electrolyzer.full_load_kg_h

    @property
    def tank_scale_kg(self) -> float:
        """What thresholds on hydrogen are shares of: the tank, or if that is tiny, four hours at full load."""
        return max(self.storage.capacity_kg, 4 * self.electrolyzer.full_load_kg_h)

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
