"""When bids are made, and what the exchange allows of a curve."""

from datetime import date, time
from typing import Self

from pydantic import Field, model_validator

from model.days import GATE
from model.market.timetable import Timetable
from model.settings import ClockTime, Flag, Number, Section, Whole


class Bidding(Section):
    enabled: Flag = Field(False, description="Make a bid each day. Else the position is the first final plan's export.")
    due: ClockTime = Field(time(10), description="CET. From then on, tomorrow has a bid.")
    final: ClockTime = Field(time(11), description="CET. After this, the bid is not remade.")
    portfolio: str = Field("h2sched", min_length=1, max_length=200, description="Its name in Nord Pool's order.")
    auction: str | None = Field(
        None,
        pattern=r"^\w{1,40}$",
        examples=["NOR_QH_DA_1"],
        description="The product that begins that order's ids; by default the zone's.",
    )
    area_code: str | None = Field(
        None,
        pattern=r"^[\w-]{1,40}$",
        examples=["AMP"],
        description="For that order, where the exchange's name is not the zone's, as in Germany.",
    )
    min_price_eur_mwh: Number = Field(-600, description="The exchange's floor.")
    max_price_eur_mwh: Number = Field(4000, description="The exchange's cap.")
    max_points: Whole = Field(200, ge=2, description="In one curve.")
    tick_eur_mwh: Number = Field(0.01, ge=1e-4, le=10, description="The smallest step in price.")
    lot_mw: Number = Field(0.1, ge=1e-4, le=10, description="The smallest step in volume.")

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if not self.due <= self.final <= GATE:
            raise ValueError("final: set it from bidding.due to 12:00, when the gate closes")
        if self.min_price_eur_mwh + 2 * self.tick_eur_mwh > self.max_price_eur_mwh:
            raise ValueError("min_price_eur_mwh: set it below max_price_eur_mwh")
        return self

    def timetable(self, day: date) -> Timetable:
        return Timetable.of(day, due=self.due, final=self.final, gate=GATE)
