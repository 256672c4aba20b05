"""The plant as its configuration describes it. The defaults are the case study of Baumhof et al. (2023)."""

from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, Strict, model_validator

from model import physics
from model.curve import Curve, place_breakpoints

Variant = Literal["on-off-standby", "on-standby", "on-off"]
Number = Annotated[float, Strict()]
Whole = Annotated[int, Strict()]
Flag = Annotated[bool, Strict()]
Points = tuple[tuple[Number, Number], ...]


def _known_time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as 'Europe/Copenhagen' or 'UTC'") from None
    return name


TimeZoneName = Annotated[str, AfterValidator(_known_time_zone)]


class Section(BaseModel):
    """A table of settings: immutable, finite, and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Site(Section):
    bidding_zone: str = Field("DK2", pattern=r"^[A-Z][A-Z0-9_-]{1,11}$", description="The day-ahead market's zone.")
    timezone: TimeZoneName = Field("Europe/Copenhagen", description="Delivery days are calendar days in this zone.")
    latitude: Number = Field(55.52, ge=-90, le=90, description="Of the wind farm, for the weather forecast.")
    longitude: Number = Field(12.45, ge=-180, le=180, description="Of the wind farm, for the weather forecast.")

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)


class Wind(Section):
    capacity_mw: Number = Field(104.5, gt=0, le=1e5, description="The wind farm's rated power.")
    curtailment: Flag = Field(True, description="Whether the farm may produce less than the wind allows.")
    hub_height_m: Number = Field(105, ge=10, le=300, description="The height at which the power curve applies.")
    losses_fraction: Number = Field(0.1, ge=0, lt=1, description="Wake, electrical and availability losses.")
    power_curve: Points = Field(
        (
            *((3.0, 0.0), (4.0, 0.026), (5.0, 0.064), (6.0, 0.124), (7.0, 0.205), (8.0, 0.31), (9.0, 0.44)),
            *((10.0, 0.6), (11.0, 0.77), (12.0, 0.91), (13.0, 0.98), (14.0, 1.0), (25.0, 1.0)),
        ),
        min_length=2,
        description="`[m/s, share of rated power]` points; the last speed is the cut-out. "
        "The default is a generic 9.5 MW offshore turbine with a 164 m rotor.",
    )

    @model_validator(mode="after")
    def _check_power_curve(self) -> Self:
        if any(a[0] >= b[0] for a, b in pairwise(self.power_curve)):
            raise ValueError("power_curve: list the points in order of rising wind speed")
        if any(not 0 <= share <= 1 for _, share in self.power_curve):
            raise ValueError("power_curve: give each power as a share of rated power, from 0 to 1")
        return self


class Electrolyzer(Section):
    capacity_mw: Number = Field(52.25, gt=0, le=1e5, description="Rated power.")
    min_load_fraction: Number = Field(0.15, gt=0, lt=1, description="The lowest load at which it makes hydrogen.")
    standby_load_fraction: Number = Field(0.01, ge=0, lt=1, description="The load that keeps it warm.")
    cold_start_cost_eur: Number = Field(2612.5, ge=0, le=1e8, description="The cost of one start from off.")
    cold_start_minutes: Number = Field(20, ge=0, le=1440, description="Warm-up time, rounded up to whole steps.")
    min_on_minutes: Number = Field(0, ge=0, le=2880, description="Once on, it stays on for this long.")
    min_off_minutes: Number = Field(0, ge=0, le=2880, description="Once off, it stays off for this long.")
    states: Variant = Field("on-off-standby", description="`on-off-standby`, `on-standby` or `on-off`.")
    segments: Whole = Field(12, ge=1, le=200, description="Straight pieces that approximate the production curve.")
    temperature_c: Number = Field(90, ge=20, le=120, description="Of the cells.")
    pressure_bar: Number = Field(30, gt=0, le=200, description="Of the cells.")
    max_current_density_a_m2: Number = Field(5000, ge=500, le=50_000, description="At rated power.")
    production_curve: Points | None = Field(
        None,
        min_length=2,
        max_length=200,
        description="The vendor's `[MW, kg/h]` points, concave or not, from minimum load to rated power. "
        "They replace the cell model and `segments`.",
    )

    @model_validator(mode="after")
    def _check_loads(self) -> Self:
        if self.standby_load_fraction >= self.min_load_fraction:
            raise ValueError("standby_load_fraction: set it below min_load_fraction")
        if (points := self.production_curve) is None:
            return self
        if any(a[0] >= b[0] or a[1] >= b[1] for a, b in pairwise(points)):
            raise ValueError("production_curve: power and hydrogen must both rise from each point to the next")
        if points[0][0] > self.min_load_mw * 1.001 or points[-1][0] < self.capacity_mw * 0.999:
            raise ValueError(
                f"production_curve: it spans {points[0][0]:g} to {points[-1][0]:g} MW; extend it to cover "
                f"{self.min_load_mw:g} MW (minimum load) to {self.capacity_mw:g} MW (capacity_mw)"
            )
        if any(not 0 <= kg_h <= physics.MOST_KG_PER_MWH * mw for mw, kg_h in points):
            raise ValueError("production_curve: no electrolyzer makes over 30 kg/MWh; give the points as [MW, kg/h]")
        return self

    @property
    def min_load_mw(self) -> float:
        return self.min_load_fraction * self.capacity_mw

    @property
    def standby_mw(self) -> float:
        return self.standby_load_fraction * self.capacity_mw

    @property
    def has_standby(self) -> bool:
        return self.states != "on-off"

    @property
    def has_off(self) -> bool:
        return self.states != "on-standby"

    @property
    def true_curve(self) -> Curve:
        """What the electrolyzer really makes, from minimum load to rated power."""
        return _curves(self)[0]

    @property
    def curve(self) -> Curve:
        """The piecewise curve that plans follow."""
        return _curves(self)[1]


@lru_cache(maxsize=32)
def _curves(unit: Electrolyzer) -> tuple[Curve, Curve]:
    if unit.production_curve:
        whole = Curve(*zip(*unit.production_curve, strict=True))
    else:
        power, hydrogen = physics.sample_production(
            unit.capacity_mw, unit.max_current_density_a_m2, unit.temperature_c, unit.pressure_bar
        )
        whole = Curve(tuple(power.tolist()), tuple(hydrogen.tolist()))
    true = whole.through(whole.corners(unit.min_load_mw, unit.capacity_mw))
    return true, true if unit.production_curve else true.through(place_breakpoints(true, unit.segments))


class Storage(Section):
    capacity_kg: Number = Field(22_000, ge=0, le=1e9, description="What the tank holds.")
    max_outflow_kg_h: Number = Field(912.13, ge=0, le=1e9, description="How fast the tank can be emptied.")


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

    @property
    def mwh_per_kg(self) -> float:
        ratio = self.outlet_pressure_bar / self.inlet_pressure_bar
        return physics.compression_mwh_kg(self.inlet_temperature_c, ratio, self.efficiency)


class Hydrogen(Section):
    price_eur_kg: Number = Field(2.10, ge=0, le=1e4, description="What delivered hydrogen earns.")
    min_daily_demand_kg: Number = Field(3667, ge=0, le=1e9, description="What must be delivered each day.")
    shortfall_penalty_eur_kg: Number = Field(50, ge=0, le=1e6, description="What a plan pays to avoid a shortfall.")
    max_delivery_kg_h: Number | None = Field(None, gt=0, description="The customer's limit; none when absent.")


class Grid(Section):
    import_tariff_eur_mwh: Number = Field(15.06, ge=0, le=1e4, description="Paid on top of the price for imports.")
    export_limit_mw: Number | None = Field(None, ge=0, description="The connection's limit; none when absent.")
    imbalance_spread_eur_mwh: Number = Field(
        10, ge=0, le=1e4, description="The cost of departing, either way, from the export first published for a day."
    )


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
        limit_mw, demand_kg = self.grid.export_limit_mw, self.hydrogen.min_daily_demand_kg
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
        if demand_kg > (most_kg := 24 * self.electrolyzer.curve.hydrogen_kg_h[-1]):
            raise ValueError(
                f"hydrogen.min_daily_demand_kg: {demand_kg:g} kg is more than the {most_kg:.0f} kg that a day at full "
                "load makes; lower it, or check electrolyzer.capacity_mw"
            )
        return self

    @property
    def max_delivery_kg_h(self) -> float:
        return self.hydrogen.max_delivery_kg_h or float("inf")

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
