"""Taking and listing the awards of reserves, the same way from the command line and over HTTP."""

from datetime import date
from typing import Annotated, Any

import numpy as np
from pydantic import AwareDatetime, BaseModel, Field, TypeAdapter, ValidationError

from adapters.tables.reserves import PRICE_OF
from adapters.tables.table import Table
from model.days import HOUR, MARKET_TIME, day_bounds, iso
from model.errors import InputError
from model.market.award import ByHour, ReserveDay, by_hour, hours_of
from model.market.reserve_rules import PRODUCTS
from model.settings import Flag, Number
from scheduler.given_json import parse_given

_AMOUNTS = {f"{product.name}_mw": product.name for product in PRODUCTS}
_PRICES = {f"{product.name}_eur_mw_h": product.name for product in PRODUCTS}
_NUMBER: TypeAdapter[float] = TypeAdapter(Annotated[Number, Field(ge=0, le=1e5, allow_inf_nan=False)])


class _Hour(BaseModel, extra="allow"):
    start: AwareDatetime
    end: AwareDatetime | None = None


class _Awards(BaseModel):
    hours: list[_Hour] = Field(default_factory=list, max_length=25)
    nothing_sold: Flag = False
    delivery_day: date | None = None


def awards_from_json(text: bytes, day: date) -> tuple[ByHour, ByHour]:
    """The MW and any prices, from an object with `hours` or that list alone. An hour that is absent has no award."""
    given = parse_given(_Awards, text, list_key="hours", title="the awards")
    if given.delivery_day not in (None, day):
        raise InputError(f"delivery_day: these awards are for {given.delivery_day}, not {day}")
    if given.nothing_sold == bool(given.hours):
        raise InputError('give either "hours", each with a "start" and such as "mfrr_up_mw", or "nothing_sold": true')
    by_start = {hour.start: _numbers(hour, day) for hour in given.hours}
    if len(by_start) < len(given.hours):
        raise InputError("hours: two of them have the same start")
    rows = [by_start.get(start, {}) for start in hours_of(day)]
    amounts, prices = (
        {name: tuple(row.get(key) for row in rows) for key, name in keys.items() if any(key in row for row in rows)}
        for keys in (_AMOUNTS, _PRICES)
    )
    return amounts, prices


def _numbers(hour: _Hour, day: date) -> dict[str, float]:
    if hour.start not in hours_of(day) or hour.end not in (None, hour.start + HOUR):
        raise InputError(f"hours: {hour.start.isoformat()} is not one of the hours of the market's {day}")
    numbers: dict[str, float] = {}
    for key, value in (hour.model_extra or {}).items():
        if key not in _AMOUNTS | _PRICES:
            raise InputError(f"hours: {key:.40} is unknown; use {', '.join(_AMOUNTS)}, or the same with _eur_mw_h")
        try:
            numbers |= {} if value is None else {key: _NUMBER.validate_python(value)}
        except ValidationError as error:
            raise InputError(f"{key} at {iso(hour.start)}: {error.errors()[0]['msg']}") from None
    return numbers


def awards_from_table(table: Table, day: date) -> tuple[ByHour, ByHour]:
    """Likewise. It has a row for each hour, since one that is left out could be taken for part of the one before."""
    start, end = day_bounds(day, MARKET_TIME)
    series = table.series
    if series.step > HOUR or series.start > start or series.end < end:
        rows = f"its rows run from {iso(series.start)} to {iso(series.end)}, {series.step / HOUR:g} h apart"
        raise InputError(f"{rows}; give each hour from {iso(start)} to {iso(end)}, with 0 where nothing was accepted")
    amounts = {product.name: table.beside[product.name] for product in PRODUCTS if product.name in table.beside}
    for name, each in amounts.items():
        within_hours = np.nan_to_num(each.between(start, end).values).reshape(len(hours_of(day)), -1)
        if np.ptp(within_hours, axis=1).any():
            raise InputError(f"{name} changes within an hour, but reserves are sold by the hour")
    prices = {name: table.beside[PRICE_OF.format(name)] for name in amounts if PRICE_OF.format(name) in table.beside}
    return by_hour(day, amounts), by_hour(day, prices)


def describe_awards(known: ReserveDay) -> dict[str, Any]:
    """An amount or a price that is not known yet is null."""
    products = [each for each in PRODUCTS if any(own.product == each for hour in known.hours.values() for own in hour)]
    hours = []
    for start, awarded in known.hours.items():
        row: dict[str, Any] = {"start": iso(start), "end": iso(start + HOUR)}
        for product in products:
            own = next((each for each in awarded if each.product == product), None)
            row[f"{product.name}_mw"] = own.mw if own else 0.0
            row[f"{product.name}_eur_mw_h"] = own.price_eur_mw_h if own else None
        hours.append(row)
    return {
        "delivery_day": str(known.day),
        "source": "accepted" if known.given else "offer",
        "given_by": known.given.given_by if known.given else None,
        "known": known.is_known,
        "hours": hours,
    }
