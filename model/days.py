"""Delivery days and steps, in UTC."""

import math
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo

MINUTE = timedelta(minutes=1)
QUARTER_HOUR = timedelta(minutes=15)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)

MARKET_TIME = ZoneInfo("Europe/Brussels")
"""The day-ahead market's days and deadlines are CET or CEST in every zone, whatever the plant's own time."""
GATE = time(12)
QUARTER_HOURS_SINCE = datetime(2025, 9, 30, 22, tzinfo=UTC)
"""Before this, the market's steps were hours."""


def local_time(day: date, at: time, zone: tzinfo) -> datetime:
    """The UTC instant at which the clocks of `zone` show `at` on `day`."""
    return datetime.combine(day, at, zone).astimezone(UTC)


def day_bounds(day: date, zone: tzinfo) -> tuple[datetime, datetime]:
    """The UTC start and end of a delivery day, which has 23, 24 or 25 hours."""
    return local_time(day, time(), zone), local_time(day + DAY, time(), zone)


def day_of(moment: datetime, zone: tzinfo) -> date:
    return moment.astimezone(zone).date()


def days_between(first: date, last: date) -> Iterator[date]:
    """Every day from `first` to `last`, both included."""
    return (first + offset * DAY for offset in range((last - first).days + 1))


def edges_between(start: datetime, end: datetime, step: timedelta) -> list[datetime]:
    """The borders of the steps from `start` to `end`; the last step is shorter if it has to be."""
    return [*(start + index * step for index in range(math.ceil((end - start) / step))), end]


def iso(moment: datetime) -> str:
    return moment.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def hour_of(moment: datetime) -> datetime:
    return moment.replace(minute=0, second=0, microsecond=0)


def month_bounds(day: date, zone: tzinfo) -> tuple[datetime, datetime]:
    first, last = days_of_month(day)
    return day_bounds(first, zone)[0], day_bounds(last, zone)[1]


def days_of_month(day: date) -> tuple[date, date]:
    """The first and the last."""
    first = day.replace(day=1)
    return first, (first + 31 * DAY).replace(day=1) - DAY
