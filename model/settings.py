"""What every table of settings is made of: strict types, in an immutable section."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, ConfigDict, Strict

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


class Section(BaseModel):
    """A table of settings: immutable, finite, and without unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
