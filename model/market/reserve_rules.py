"""The reserve products, how much of each is offered, and when."""

from datetime import date, time
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from model.market.timetable import Timetable
from model.physics.slot import Direction
from model.settings import ClockTime, Number, Section

ProductName = Literal["afrr_up", "mfrr_up", "afrr_down", "mfrr_down"]


class Product(NamedTuple):
    name: ProductName
    market: Literal["mfrr", "afrr"]
    direction: Direction
    title: str


PRODUCTS = (
    Product("afrr_up", "afrr", "up", "aFRR up"),
    Product("mfrr_up", "mfrr", "up", "mFRR up"),
    Product("afrr_down", "afrr", "down", "aFRR down"),
    Product("mfrr_down", "mfrr", "down", "mFRR down"),
)
"""Until their prices are known, a scarce range goes to them in this order."""


class Reserves(Section):
    mfrr_up_mw: Number = Field(0, ge=0, le=1e5, description="The most that is offered. Up means that the load falls.")
    mfrr_down_mw: Number = Field(0, ge=0, le=1e5, description="Likewise. Down means that the load rises.")
    afrr_up_mw: Number = Field(0, ge=0, le=1e5, description="Likewise.")
    afrr_down_mw: Number = Field(0, ge=0, le=1e5, description="Likewise.")
    due: ClockTime = Field(time(6, 30), description="CET. From then on, tomorrow has an offer.")
    final: ClockTime = Field(time(7), description="CET. After this, the offer is not remade.")
    gate: ClockTime = Field(time(7, 30), description="CET. After this, no offer is made at all.")
    confidence: Number = Field(
        0.9, ge=0.5, lt=1, description="Offer only what the generators give with this probability."
    )
    lot_mw: Number = Field(1, ge=0.01, le=100, description="Offers are in whole multiples of this.")
    activation_fraction: Number = Field(
        0.5, ge=0, le=1, description="The share of the awards that is called on a bad day, which plans get through."
    )
    missing_cost_factor: Number = Field(
        2, ge=0, le=100, description="What a missing MW costs, in capacity prices: its payment, and a replacement."
    )

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.due <= self.final <= self.gate:
            raise ValueError("final: set it from reserves.due to reserves.gate")
        for product in PRODUCTS:
            if 0 < self.most_mw(product) < self.lot_mw:
                raise ValueError(f"{product.name}_mw: it is less than a lot of {self.lot_mw:g} MW; raise it, or set 0")
        return self

    def most_mw(self, product: Product) -> float:
        most_mw: float = getattr(self, f"{product.name}_mw")
        return most_mw

    def most_together_mw(self, direction: Direction) -> float:
        return sum(self.most_mw(product) for product in PRODUCTS if product.direction == direction)

    @property
    def products(self) -> list[Product]:
        """Those that are offered."""
        return [product for product in PRODUCTS if self.most_mw(product)]

    def timetable(self, day: date) -> Timetable:
        return Timetable.of(day, due=self.due, final=self.final, gate=self.gate)
