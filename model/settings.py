"""What every table of settings is made of: strict types, in an immutable section."""

from datetime import time
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Strict

Number = Annotated[float, Strict()]
Whole = Annotated[int, Strict()]
Flag = Annotated[bool, Strict()]
Points = tuple[tuple[Number, Number], ...]


def _known_time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f"{name!r} is not a time zone; use a name such as 'Europe/Copenhagen' or 'UTC'") from None
    return name


TimeZoneName = Annotated[str, AfterValidator(_known_time_zone)]


def _clock_time(value: object) -> object:
    if not isinstance(value, str | time):
        raise ValueError('write a time of day in quotes, such as "13:00"')
    return value


def _without_offset(value: time) -> time:
    if value.tzinfo is not None:
        raise ValueError("write the time of day without an offset")
    return value


ClockTime = Annotated[time, BeforeValidator(_clock_time), AfterValidator(_without_offset)]


class Section(BaseModel):
    """A table of settings: immutable, finite, and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
