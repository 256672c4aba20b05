"""Taking accepted volumes, the same way from the command line and over HTTP."""

import math
from datetime import date, timedelta

from pydantic import AliasChoices, AwareDatetime, BaseModel, Field

from model.days import HOUR, MARKET_TIME, QUARTER_HOUR, day_bounds, edges_between
from model.errors import InputError
from model.series import Series
from model.settings import Flag, Number
from scheduler.given_json import parse_given


class _Volume(BaseModel):
    start: AwareDatetime
    export_mw: Number = Field(allow_inf_nan=False, validation_alias=AliasChoices("export_mw", "sold_mw"))


class _Volumes(BaseModel):
    steps: list[_Volume] = Field(default_factory=list, max_length=1500)
    nothing_sold: Flag = False
    delivery_day: date | None = None


def volumes_from_json(text: bytes, day: date) -> Series | None:
    """An object with `steps`, or that list alone. None if it says that nothing was sold."""
    given = parse_given(_Volumes, text, list_key="steps", title="the volumes")
    if given.delivery_day not in (None, day):
        raise InputError(f"delivery_day: these volumes are for {given.delivery_day}, not {day}")
    if given.nothing_sold == bool(given.steps):
        raise InputError('give either "steps", each with a "start" and an "export_mw", or "nothing_sold": true')
    if given.nothing_sold:
        return None
    by_start = {volume.start: volume.export_mw for volume in given.steps}
    if len(by_start) < len(given.steps):
        raise InputError("steps: two of them have the same start")
    start, end = day_bounds(day, MARKET_TIME)
    step = HOUR if all((moment - start) % HOUR == timedelta(0) for moment in by_start) else QUARTER_HOUR
    starts = edges_between(start, end, step)[:-1]
    strays = sorted(by_start.keys() - set(starts))
    if strays:
        raise InputError(f"steps: {strays[0].isoformat()} is not the start of a step of the market's {day}")
    return Series.of(start, step, (by_start.get(moment, math.nan) for moment in starts))
