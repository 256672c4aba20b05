"""The rules for renewable hydrogen: Delegated Regulations (EU) 2023/1184 and 2023/1185."""

import math
from datetime import date
from typing import Literal

from pydantic import Field

from model.settings import Number, Section


class Rfnbo(Section):
    mode: Literal["off", "report", "strict"] = Field(
        "off", description="`report` keeps a ledger and warns. `strict` also keeps the plant to the matching."
    )
    hourly_from: date = Field(date(2030, 1, 1), description="The day from which matching is hourly, not monthly.")
    cheap_price_eur_mwh: Number = Field(20, description="Up to this price, an hour's timing is waived.")
    allowance_price_eur_t: Number = Field(0, ge=0, description="Of an emission allowance. It is also waived below...")
    allowance_factor: Number = Field(0.36, ge=0, description="...this many times that price.")
    grid_renewable_fraction: Number = Field(
        0.797, ge=0, le=1, description="The country's renewable share two years before; this is Denmark's for 2026."
    )
    grid_emissions_g_mj: Number = Field(27.1, ge=0, description="The country's factor for other power; Denmark's.")
    emission_limit_g_mj: Number = Field(28.2, gt=0, description="A period above it yields no RFNBO at all.")

    @property
    def cheap_up_to_eur_mwh(self) -> float:
        """The highest price in cents that is cheap."""
        below_allowance = math.ceil(self.allowance_factor * self.allowance_price_eur_t * 100 - 1e-6) / 100 - 0.01
        return max(self.cheap_price_eur_mwh, round(below_allowance, 2))

    def is_cheap(self, mean_price_eur_mwh: float) -> bool:
        by_allowance = mean_price_eur_mwh < self.allowance_factor * self.allowance_price_eur_t
        return mean_price_eur_mwh <= self.cheap_price_eur_mwh or by_allowance
