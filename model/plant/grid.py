"""The grid connection."""

from pydantic import Field

from model.settings import Number, Section


class Grid(Section):
    import_tariff_eur_mwh: Number = Field(15.06, ge=0, le=1e4, description="Paid on top of the price for imports.")
    export_limit_mw: Number | None = Field(None, ge=0, description="The connection's limit; none when absent.")
    imbalance_spread_eur_mwh: Number = Field(
        10, ge=0, le=1e4, description="The cost of departing, either way, from the export first published for a day."
    )
