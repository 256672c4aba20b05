"""The electrolyzer: its settings, and the production curves that follow from them."""

from functools import lru_cache
from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, model_validator

from model.errors import InputError
from model.plant import first_principles
from model.plant.curve import Curve, place_breakpoints
from model.settings import Flag, Number, Points, Section, Whole

Variant = Literal["on-off-standby", "on-standby", "on-off"]
MOST_STACKS = 64


class Electrolyzer(Section):
    capacity_mw: Number = Field(52.25, gt=0, le=1e5, description="Rated power.")
    stacks: Whole = Field(
        1,
        ge=1,
        le=MOST_STACKS,
        description="Equal stacks. The capacity, the curve and the start costs are those of all together; "
        "fractions and times hold for each.",
    )
    min_load_fraction: Number = Field(0.15, gt=0, lt=1, description="The lowest load at which it makes hydrogen.")
    standby_load_fraction: Number = Field(0.01, ge=0, lt=1, description="The load that keeps it warm.")
    cold_start_cost_eur: Number = Field(2612.5, ge=0, le=1e8, description="The cost of one start from off.")
    cold_start_minutes: Number = Field(20, ge=0, le=1440, description="Warm-up time, rounded up to whole steps.")
    warm_start_cost_eur: Number = Field(0, ge=0, le=1e8, description="The cost of each change from standby to on.")
    running_cost_eur_mwh: Number = Field(
        0, ge=-1e3, le=1e4, description="Water and wear, less heat sold, for each MWh while on; may be negative."
    )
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
    efficiency_fraction: Number = Field(
        1, ge=0.5, le=1.1, description="The share of the curve's hydrogen that it really makes, before any wear."
    )
    follow_wear: Flag | None = Field(
        None,
        description="Whether plans follow the stacks' hours and any metered production. "
        "By default they do with several stacks.",
    )
    wear_fraction_per_1000_h: Number = Field(
        0.0013, ge=0, le=0.01, description="How much more power a stack takes after each 1,000 hours on."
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
        if any(not 0 <= kg_h <= first_principles.MOST_KG_PER_MWH * mw for mw, kg_h in points):
            raise ValueError("production_curve: no electrolyzer makes over 30 kg/MWh; give the points as [MW, kg/h]")
        return self

    def check_stack(self, stack: int) -> None:
        if not 1 <= stack <= self.stacks:
            ids = f"use 1 to {self.stacks}" if self.stacks > 1 else "it has only stack 1"
            raise InputError(f"stack: the electrolyzer has no stack {stack}; {ids}, or set electrolyzer.stacks")

    def production_kg_h(self, load_mw: float) -> float:
        """While it is on. On the way up to minimum load, production rises from nothing at the standby load."""
        made_kg_h = self.curve.at(load_mw)
        if load_mw >= self.min_load_mw:
            return made_kg_h
        return made_kg_h * max(load_mw - self.standby_mw, 0.0) / (self.min_load_mw - self.standby_mw)

    @property
    def min_load_mw(self) -> float:
        """With all stacks on."""
        return self.min_load_fraction * self.capacity_mw

    @property
    def least_load_mw(self) -> float:
        """With one stack on."""
        return self.min_load_mw / self.stacks

    @property
    def top_mw(self) -> float:
        return self.capacity_mw

    @property
    def running_stacks(self) -> int:
        """While it is on."""
        return self.stacks

    @property
    def idle_mw(self) -> float:
        """What makes no hydrogen of its load, while it is on."""
        return 0.0

    @property
    def standby_mw(self) -> float:
        return self.standby_load_fraction * self.capacity_mw

    @property
    def full_load_kg_h(self) -> float:
        return self.curve.hydrogen_kg_h[-1]

    @property
    def follows_wear(self) -> bool:
        return self.stacks > 1 if self.follow_wear is None else self.follow_wear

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
        power, hydrogen = first_principles.sample_production(
            unit.capacity_mw, unit.max_current_density_a_m2, unit.temperature_c, unit.pressure_bar
        )
        whole = Curve(tuple(power.tolist()), tuple(hydrogen.tolist()))
    whole = Curve(whole.power_mw, tuple(unit.efficiency_fraction * kg_h for kg_h in whole.hydrogen_kg_h))
    true = whole.through(whole.corners(unit.min_load_mw, unit.capacity_mw))
    if unit.production_curve:
        return true, true
    return true, true.through(place_breakpoints(true, unit.segments))
