"""Parts of the day and days of the year, in the plant's time."""

import re
from datetime import date, datetime
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator

Spans = tuple[tuple[int | float, int | float], ...]
_HOW = 'write each span as [6, 21] or as "06:00-21:00", and several in a list'


def _as_spans(value: object) -> object:
    spans = [value] if isinstance(value, str) else value
    if not isinstance(spans, list | tuple):
        raise ValueError(f"this is not a part of the day; {_HOW}")
    if spans and not any(isinstance(part, list | tuple) or "-" in str(part) for part in spans):
        spans = [spans]
    ends = [span.split("-") if isinstance(span, str) else span for span in spans]
    for span, pair in zip(spans, ends, strict=True):
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise ValueError(f"{span!r} is not a start and an end; {_HOW}")
    return [[_hour(end) for end in pair] for pair in ends]


def _hour(value: object) -> int | float:
    found = re.fullmatch(r"\s*(\d\d?)(?::(00|15|30|45)(?::00)?|(\.(?:0|25|5|75)))?\s*", str(value))
    hour = found and int(found[1]) + int(found[2] or 0) / 60 + float(found[3] or 0)
    if hour is None or hour > 24:
        raise ValueError(f"{value!r} is not a quarter-hour from 00:00 to 24:00; {_HOW}")
    return int(hour) if hour.is_integer() else hour


def _not_empty(spans: Spans) -> Spans:
    if not any(is_within(spans, quarter / 4) for quarter in range(96)):
        raise ValueError(f"these spans hold no time; {_HOW}")
    return spans


def _on_the_hour(spans: Spans) -> Spans:
    if any(end % 1 for span in spans for end in span):
        raise ValueError(f"these spans must begin and end on whole hours; {_HOW}")
    return spans


QuarterHours = Annotated[Spans, BeforeValidator(_as_spans), AfterValidator(_not_empty)]
"""Spans from one time of day up to another, in hours. One that ends before it begins runs over midnight."""
Hours = Annotated[QuarterHours, AfterValidator(_on_the_hour)]


def is_within(spans: Spans, hour: float) -> bool:
    return any(start <= hour < end if start <= end else not end <= hour < start for start, end in spans)


def _as_calendar_day(value: object) -> str:
    text = value.isoformat() if isinstance(value, date) and not isinstance(value, datetime) else str(value)
    try:
        if re.fullmatch(r"(\d{4}-)?\d\d-\d\d", text) and date.fromisoformat(f"2000-{text}"[-10:]):
            return text
    except ValueError:
        pass
    raise ValueError(f'{text!r} is not a date; write 2026-12-25, or "12-25" for that day in every year')


CalendarDay = Annotated[str, BeforeValidator(_as_calendar_day)]


def is_among(days: tuple[CalendarDay, ...], day: date) -> bool:
    return day.isoformat().endswith(days)
