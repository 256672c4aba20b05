"""The RFNBO balance by what was really generated and used, whatever the plan expected."""

from dataclasses import dataclass
from datetime import datetime

from model.days import day_of, hour_of, month_bounds
from model.plant.plant import Plant
from model.schedule.balance import lowest_balance_mwh


@dataclass(frozen=True)
class Balance:
    """What the generators have given less what the stack has used, in this month and in this hour."""

    month_mwh: float = 0.0
    hour_mwh: float = 0.0

    def plus(self, mwh: float) -> "Balance":
        return Balance(self.month_mwh + mwh, self.hour_mwh + mwh)

    def carried(self, plant: Plant, since: datetime, now: datetime) -> "Balance":
        """Each begins afresh with its period."""
        if hour_of(since) == hour_of(now):
            return self
        start, end = month_bounds(day_of(since, plant.site.zone), plant.site.zone)
        return Balance(self.month_mwh if start <= now < end else 0.0)

    def spare_mwh(self, plant: Plant, now: datetime, *, is_cheap: bool) -> float:
        """What the stack may use beyond the generation and leave both in order. If negative, it must be made good."""
        spare_mwh = self.month_mwh - lowest_balance_mwh(plant, now)
        return min(spare_mwh, self.hour_mwh) if plant.is_matched_hourly(now) and not is_cheap else spare_mwh
