"""The rules for renewable hydrogen: Delegated Regulations (EU) 2023/1184 and 2023/1185."""

import math
from datetime import date
from typing import Literal

from pydantic import Field

from model.plant.rfnbo_figures import EMISSIONS_G_MJ, RENEWABLE_SHARES, UNKNOWN_EMISSIONS_G_MJ, known_renewable_fraction
from model.settings import Number, Section, Whole


class Rfnbo(Section):
    mode: Literal["off", "report", "strict"] = Field(
        "off", description="`report` keeps a ledger and warns. `strict` also keeps the plant to the matching."
    )
    hourly_from: date = Field(date(2030, 1, 1), description="The day from which matching is hourly, not monthly.")
    cheap_price_eur_mwh: Number = Field(20, description="Up to this price, an hour's timing is waived.")
    allowance_price_eur_t: Number = Field(0, ge=0, description="Of an emission allowance. It is also waived below...")
    allowance_factor: Number = Field(0.36, ge=0, description="...this many times that price.")
    grid_renewable_fraction: Number = Field(
        RENEWABLE_SHARES["DK"].fraction,
        ge=0,
        le=1,
        description="The country's renewable share two years before. The default holds in Denmark up to 2026; "
        "elsewhere and later, none is claimed unless this is set.",
    )
    grid_renewable_year: Whole | None = Field(
        None, ge=2020, le=2200, description="The year in which that share is claimed; if absent, every year."
    )
    grid_emissions_g_mj: Number = Field(
        EMISSIONS_G_MJ["DK"],
        ge=0,
        description="The country's factor for other power. The default is Denmark's; Germany, the Netherlands and "
        "Poland get their own, and any other country the worst, unless this is set.",
    )
    emission_limit_g_mj: Number = Field(28.2, gt=0, description="A period above it yields no RFNBO at all.")

    def renewable_fraction_in(self, country: str, year: int) -> float | None:
        """As it is set, else as it is known, if it is."""
        if "grid_renewable_fraction" in self.model_fields_set and self.grid_renewable_year in (None, year):
            return self.grid_renewable_fraction
        return known_renewable_fraction(country, year)

    def emissions_g_mj_in(self, country: str) -> float | None:
        """Likewise."""
        is_set = "grid_emissions_g_mj" in self.model_fields_set
        return self.grid_emissions_g_mj if is_set else EMISSIONS_G_MJ.get(country)

    def in_force(self, country: str, year: int) -> "Rfnbo":
        """With the figures of that country and year. Of one that is not known, the least favourable."""
        emissions_g_mj = self.emissions_g_mj_in(country)
        figures = {
            "grid_renewable_fraction": self.renewable_fraction_in(country, year) or 0.0,
            "grid_emissions_g_mj": UNKNOWN_EMISSIONS_G_MJ if emissions_g_mj is None else emissions_g_mj,
        }
        return self.model_copy(update=figures)

    @property
    def cheap_up_to_eur_mwh(self) -> float:
        """The highest price in cents that is cheap."""
        below_allowance = math.ceil(self.allowance_factor * self.allowance_price_eur_t * 100 - 1e-6) / 100 - 0.01
        return max(self.cheap_price_eur_mwh, round(below_allowance, 2))

    def is_cheap(self, mean_price_eur_mwh: float) -> bool:
        by_allowance = mean_price_eur_mwh < self.allowance_factor * self.allowance_price_eur_t
        return mean_price_eur_mwh <= self.cheap_price_eur_mwh or by_allowance
