"""Keeping the stack to the RFNBO matching on what is really generated, whatever the plan expected."""

from dataclasses import dataclass
from datetime import datetime

from model.days import day_of, hour_of, month_bounds
from model.physics.operating_point import OperatingPoint
from model.plant.plant import Plant
from model.plant.state import State
from model.schedule.balance import lowest_balance_mwh
from model.schedule.reasons import MATCHING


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


def most_stack_mw(
    plant: Plant, balance: Balance, now: datetime, *, generation_mw: float, hours: float, is_cheap: bool
) -> float:
    """The load that leaves both balances in order after `hours`."""
    spare_mwh = balance.month_mwh - lowest_balance_mwh(plant, now)
    if plant.is_matched_hourly(now) and not is_cheap:
        spare_mwh = min(spare_mwh, balance.hour_mwh)
    return generation_mw + spare_mwh / hours


def within_matching(plant: Plant, point: OperatingPoint, most_mw: float) -> OperatingPoint:
    if point.state is not State.ON or point.electrolyzer_mw <= most_mw + 1e-5:
        return point
    if most_mw < plant.electrolyzer.min_load_mw:
        return point.idle(plant, State.STANDBY, MATCHING)
    return point.at_load(plant, most_mw, MATCHING)
