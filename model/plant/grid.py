"""The grid connection and its tariffs."""

import math
from datetime import datetime
from typing import Annotated, Literal, get_args

from pydantic import Field

from model.plant.hours import CalendarDay, QuarterHours, is_among, is_within
from model.settings import Number, Section, Whole

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


class TariffPeriod(Section):
    tariff_eur_mwh: Number = Field(ge=0, le=1e4)
    months: tuple[Annotated[Whole, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    weekdays: tuple[Weekday, ...] = WEEKDAYS
    hours: QuarterHours = ((0, 24),)
    dates: tuple[CalendarDay, ...] | None = None

    def holds_at(self, local: datetime) -> bool:
        return (
            local.month in self.months
            and WEEKDAYS[local.weekday()] in self.weekdays
            and is_within(self.hours, local.hour + local.minute / 60)
            and (self.dates is None or is_among(self.dates, local.date()))
        )


class Grid(Section):
    connection: Literal["direct", "ppa"] = Field(
        "direct", description="`direct`: the generators are behind the plant's meter. `ppa`: they are elsewhere."
    )
    import_limit_mw: Number | None = Field(
        None, gt=0, le=1e5, description="Grid power may make hydrogen, up to this import. Absent: standby only."
    )
    import_tariff_eur_mwh: Number = Field(15.06, ge=0, le=1e4, description="Paid on top of the price for imports.")
    import_tariff_periods: tuple[TariffPeriod, ...] = Field(
        (),
        description="Each has a `tariff_eur_mwh`, and any of `months`, `weekdays`, `dates` and `hours`. "
        "The first that holds takes the place of `import_tariff_eur_mwh`.",
    )
    import_loss_fraction: Number = Field(0, ge=0, lt=1, description="An import costs this share of the price more.")
    export_limit_mw: Number | None = Field(None, ge=0, description="The connection's limit; none when absent.")
    export_tariff_eur_mwh: Number = Field(0, ge=0, le=1e4, description="Paid for exports.")
    imbalance_spread_eur_mwh: Number = Field(
        10, ge=0, le=1e4, description="What plans count for departing, either way, from the position."
    )

    @property
    def most_export_mw(self) -> float:
        return math.inf if self.export_limit_mw is None else self.export_limit_mw

    @property
    def most_import_mw(self) -> float:
        """For making hydrogen. Grid power may always keep the stack warm."""
        return 0.0 if self.import_limit_mw is None else self.import_limit_mw

    def import_tariff_at(self, local: datetime) -> float:
        periods = self.import_tariff_periods
        return next((each.tariff_eur_mwh for each in periods if each.holds_at(local)), self.import_tariff_eur_mwh)

    def flows_mw(self, net_export_mw: float, load_mw: float) -> tuple[float, float]:
        """The export and the import. Under a PPA, the whole load is imported and all that is generated is exported."""
        if self.connection == "ppa":
            return net_export_mw + load_mw, load_mw
        return (net_export_mw, 0.0) if net_export_mw > 0 else (0.0, 0.0 - net_export_mw)
