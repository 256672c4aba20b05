"""Parts of the day, in the plant's time."""

import re
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator


def _as_hours(value: object) -> object:
    """One span or several, each as `[6, 21]` or `"06:00-21:00"`."""
    if isinstance(value, str):
        value = [value]
    if not isinstance(value, list | tuple):
        return value
    if value and not any(isinstance(part, list | tuple) or "-" in str(part) for part in value):
        value = [value]
    return [[_hour(end) for end in (span.split("-") if isinstance(span, str) else span)] for span in value]


def _hour(value: object) -> object:
    found = re.fullmatch(r"\s*(\d\d?)(:00){0,2}\s*", str(value))
    if found is None or int(found[1]) > 24:
        raise ValueError("write whole hours from 0 to 24, as [6, 21] or [[0, 6], [21, 24]]")
    return int(found[1])


def _not_empty(spans: tuple[tuple[int, int], ...]) -> tuple[tuple[int, int], ...]:
    if not any(is_within(spans, hour) for hour in range(24)):
        raise ValueError("these spans hold no hour; write them as [6, 21]")
    return spans


Hours = Annotated[tuple[tuple[int, int], ...], BeforeValidator(_as_hours), AfterValidator(_not_empty)]
"""Spans from one hour up to another. One that ends before it begins runs over midnight."""


def is_within(spans: tuple[tuple[int, int], ...], hour: int) -> bool:
    return any(start <= hour < end if start <= end else not end <= hour < start for start, end in spans)
