"""The RFNBO balance by what was really generated and used, whatever the plan expected."""

from dataclasses import dataclass, replace
from datetime import datetime

from model.days import day_of, hour_of, month_bounds
from model.plant.plant import Plant
from model.schedule.balance import lowest_balance_mwh


@dataclass(frozen=True)
class Balance:
    """What the generators have given less what the stack has used, in this month and in this hour."""

    month_mwh: float = 0.0
    hour_mwh: float = 0.0
    corrections_mwh: float = 0.0
    """The part of the month's that settlement meter readings have added."""

    def plus(self, mwh: float) -> "Balance":
        return replace(self, month_mwh=self.month_mwh + mwh, hour_mwh=self.hour_mwh + mwh)

    def with_corrections(self, corrections_mwh: float) -> "Balance":
        """`corrections_mwh` are all of this month's so far."""
        month_mwh = self.month_mwh + corrections_mwh - self.corrections_mwh
        return replace(self, month_mwh=month_mwh, corrections_mwh=corrections_mwh)

    def carried(self, plant: Plant, since: datetime, now: datetime) -> "Balance":
        """Each begins afresh with its period."""
        if hour_of(since) == hour_of(now):
            return self
        start, end = month_bounds(day_of(since, plant.site.zone), plant.site.zone)
        return replace(self, hour_mwh=0.0) if start <= now < end else Balance()

    def spare_mwh(self, plant: Plant, now: datetime, *, is_cheap: bool) -> float:
        """What the stack may use beyond the generation and leave both in order. If negative, it must be made good."""
        spare_mwh = self.month_mwh - lowest_balance_mwh(plant, now)
        return min(spare_mwh, self.hour_mwh) if plant.is_matched_hourly(now) and not is_cheap else spare_mwh
