"""The month's RFNBO balance: what the generators have given, less what the stack has used."""

from datetime import datetime

from model.days import HOUR, day_of, month_bounds
from model.plant.plant import Plant

SURE_CAPACITY_FACTOR = 0.05
"""What generators can be relied on to give over a week or more, as a share of their capacity..."""
UNSURE_HOURS = 96.0
"""...not counting the month's last days, which may all be calm."""
MARGIN_HOURS = 0.05
"""A load follows the wind a little late, so a month aims to end with this long at full load to spare."""


def lowest_balance_mwh(plant: Plant, moment: datetime) -> float:
    """How far the balance may fall, if it is to be made good by the month's end even if the forecast is wrong."""
    hours_left = (month_bounds(day_of(moment, plant.site.zone), plant.site.zone)[1] - moment) / HOUR
    # A winter's sun cannot be relied on at all.
    sure_mw = SURE_CAPACITY_FACTOR * min(plant.wind.capacity_mw, plant.grid.most_export_mw)
    return MARGIN_HOURS * plant.electrolyzer.capacity_mw - sure_mw * max(hours_left - UNSURE_HOURS, 0.0)
