"""Steps that are numbered within their day, as hours 1 to 24 or quarter-hours 1 to 96."""

import re
from collections.abc import Sequence
from datetime import UTC, date, timedelta, tzinfo

from adapters.tables.marks import MARK_OFFERS, Mark
from adapters.tables.place import Place
from adapters.tables.stamps import Stamp, stamp_of
from model.days import DAY, HOUR, MINUTE, day_bounds

STEP_NUMBER = re.compile(r"(?i)(?:h|he|q|hour|stunde)? ?(\d{1,3})(?:[ab]|[.,]0)?")
"""The hour that comes twice may be 3A and 3B."""
_STEPS = (HOUR, 30 * MINUTE, 15 * MINUTE, 5 * MINUTE)


def starts_of_numbered_steps(
    place: Place, lines: Sequence[int], days: Sequence[date], numbers: Sequence[int], *, zone: tzinfo, mark: Mark | None
) -> list[Stamp]:
    """A day of 23 or 25 hours may be counted through, or keep to the clock's numbers."""
    highest: dict[date, int] = {}
    for day, number in zip(days, numbers, strict=True):
        highest[day] = max(highest.get(day, 0), number)
    bounds = {day: day_bounds(day, zone) for day in highest}
    lengths = {day: end - start for day, (start, end) in bounds.items()}
    usual = next((step for step in _STEPS if max(numbers) * step <= DAY + HOUR), None)
    if usual is None:
        raise place.error(lines[numbers.index(max(numbers))], f"no day has a step number {max(numbers)}")

    def whole_days_step(day: date, count: int) -> timedelta | None:
        return next((step for step in _STEPS if count * step in (DAY, lengths[day])), None)

    if min(numbers) == 0:
        first = 0
    elif mark == "end" or any(whole_days_step(day, number) for day, number in highest.items()):
        first = 1
    elif mark == "start":
        first = 0
    else:
        raise place.error(lines[0], "these steps could be counted from 0, by their start, or from 1", *MARK_OFFERS)

    counts = {day: number + 1 - first for day, number in highest.items()}
    steps = {day: whole_days_step(day, count) or usual for day, count in counts.items()}
    stamps = []
    for day, number in zip(days, numbers, strict=True):
        elapsed = (number - first) * steps[day]
        is_counted_through = counts[day] * steps[day] == lengths[day] != DAY
        by_the_clock = Stamp(day.year, day.month, day.day, elapsed)
        stamps.append(stamp_of((bounds[day][0] + elapsed).astimezone(UTC)) if is_counted_through else by_the_clock)
    return stamps
