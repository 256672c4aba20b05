"""The contract with the customer who takes the hydrogen."""

import math
from datetime import date
from statistics import fmean
from typing import Annotated, Self

from pydantic import Field, model_validator

from model.plant.hours import Hours, is_within
from model.settings import Number, Section


class Hydrogen(Section):
    price_eur_kg: Number = Field(2.10, ge=0, le=1e4, description="What delivered hydrogen earns.")
    min_daily_demand_kg: Number = Field(3667, ge=0, le=1e9, description="What must be delivered each day.")
    shortfall_penalty_eur_kg: Number = Field(50, ge=0, le=1e6, description="What a plan pays to avoid a shortfall.")
    max_delivery_kg_h: Number | None = Field(None, gt=0, description="The customer's limit; none when absent.")

    min_delivery_kg_h: Number = Field(0, ge=0, le=1e9, description="A steady flow, throughout the delivery hours.")
    max_daily_delivery_kg: Number | None = Field(None, ge=0, description="The most that the customer takes in a day.")
    demand_by_weekday_kg: tuple[Annotated[Number, Field(ge=0, le=1e9)], ...] | None = Field(
        None, min_length=7, max_length=7, description="Seven amounts from Monday, in place of `min_daily_demand_kg`."
    )
    delivery_hours: Hours | None = Field(
        None, description="When the customer takes hydrogen, in plant time, such as `[6, 18]`; always when absent."
    )

    @model_validator(mode="after")
    def _check_amounts(self) -> Self:
        key = "demand_by_weekday_kg" if self.demand_by_weekday_kg else "min_daily_demand_kg"
        rate_kg_h = self.max_delivery_kg_h or math.inf
        if self.min_delivery_kg_h > rate_kg_h:
            raise ValueError("min_delivery_kg_h: it is more than max_delivery_kg_h")
        if self.highest_demand_kg > self.hours_a_day * rate_kg_h:
            raise ValueError(
                f"{key}: {self.highest_demand_kg:g} kg is more than max_delivery_kg_h lets through in a day; "
                "lower the one or raise the other"
            )
        least_kg = max(self.highest_demand_kg, self.min_delivery_kg_h * self.hours_a_day)
        if self.max_daily_delivery_kg is not None and self.max_daily_delivery_kg < least_kg:
            raise ValueError(f"max_daily_delivery_kg: it is less than the {least_kg:g} kg that a day must deliver")
        return self

    def demand_kg_on(self, day: date, delivery_hours: float) -> float:
        """A day that the clocks cut short asks for no more than an unbroken flow, if that meets it on other days."""
        demand_kg = self.demand_by_weekday_kg[day.weekday()] if self.demand_by_weekday_kg else self.min_daily_demand_kg
        for flow_kg_h in (self.min_delivery_kg_h, self.max_delivery_kg_h):
            if flow_kg_h and demand_kg <= flow_kg_h * self.hours_a_day:
                demand_kg = min(demand_kg, flow_kg_h * delivery_hours)
        return demand_kg

    @property
    def highest_demand_kg(self) -> float:
        return max(self.demand_by_weekday_kg or [self.min_daily_demand_kg])

    @property
    def usual_demand_kg(self) -> float:
        """What a mean day must deliver, for its demand or for the steady flow."""
        flow_kg = self.min_delivery_kg_h * self.hours_a_day
        return fmean(max(kg, flow_kg) for kg in self.demand_by_weekday_kg or [self.min_daily_demand_kg])

    @property
    def hours_a_day(self) -> int:
        spans = self.delivery_hours
        return 24 if spans is None else sum(is_within(spans, hour) for hour in range(24))

    def pace_kg_h(self, demand_kg: float, hours: float) -> float:
        """The rate that delivers a day's demand in so many of 24 hours, or in that share of the delivery hours."""
        return demand_kg / hours * 24 / self.hours_a_day

    @property
    def most_daily_kg(self) -> float:
        daily_kg = math.inf if self.max_daily_delivery_kg is None else self.max_daily_delivery_kg
        return min(daily_kg, self.hours_a_day * (self.max_delivery_kg_h or math.inf))

    @property
    def is_limited(self) -> bool:
        """The customer does not take any amount at any hour."""
        return self.most_daily_kg < math.inf or self.delivery_hours is not None
