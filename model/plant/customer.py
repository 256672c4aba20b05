"""The contract with the customer who takes the hydrogen."""

from pydantic import Field

from model.settings import Number, Section


class Hydrogen(Section):
    price_eur_kg: Number = Field(2.10, ge=0, le=1e4, description="What delivered hydrogen earns.")
    min_daily_demand_kg: Number = Field(3667, ge=0, le=1e9, description="What must be delivered each day.")
    shortfall_penalty_eur_kg: Number = Field(50, ge=0, le=1e6, description="What a plan pays to avoid a shortfall.")
    max_delivery_kg_h: Number | None = Field(None, gt=0, description="The customer's limit; none when absent.")
