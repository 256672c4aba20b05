"""Messages from the plant, and the validation that they pass whichever way they came.

A message that cannot be read or dated is refused whole. Otherwise each field stands or falls alone.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, Literal, TypeVar, get_args

from pydantic import AwareDatetime, Field, TypeAdapter, ValidationError

from model.days import iso
from model.errors import InputError
from model.operation.readings import CLOCK_SKEW, Amount, Readings, ReportedState
from model.plant.plant import Plant
from model.plant.state import State
from model.settings import Number, Whole

Refusal = Literal["malformed", "stale", "future", "non_finite", "implausible", "forbidden"]
REFUSALS: tuple[Refusal, ...] = get_args(Refusal)
ORDERS = ("export_cap_mw", "activation_mw")
"""A grid operator's. Each ends when it is no longer sent."""
AMOUNTS = (
    *("storage_kg", "wind_mw", "solar_mw", "electrolyzer_mw", "delivered_today_kg", "export_mw"),
    *("generation_mw", "hydrogen_kg_h", *ORDERS),
)
QUANTITIES = (*AMOUNTS, "state", "remote", "stacks")
MAX_MESSAGE_BYTES = 16_384
OVER_RANGE = 1.1
"""Warm gas, a gust or a gauge's error can show a little more than the equipment's capacity, but not far more."""
UNDER_ZERO = 0.05
"""An idle turbine draws power, and a gauge at zero is noisy. Down to this share of the capacity, a reading is zero."""

Message = bytes | Mapping[str, object]


class RefusedError(InputError):
    def __init__(self, refusal: Refusal, message: str) -> None:
        super().__init__(message)
        self.refusal = refusal


@dataclass(frozen=True)
class Judged:
    readings: Readings
    refused: dict[str, RefusedError]
    """By field."""

    @property
    def error(self) -> RefusedError | None:
        """All the refusals as one."""
        errors = list(self.refused.values())
        return RefusedError(errors[0].refusal, "; ".join(map(str, errors[:5]))) if errors else None


@dataclass(frozen=True)
class Range:
    """What a quantity can be."""

    capacity: float
    lowest: float = 0.0
    stacks: int = 1
    """Among how many the capacity is divided."""
    is_an_order: bool = False
    """It has no noise, so nothing below the lowest is taken for it."""

    def admit(self, name: str, value: float) -> float:
        highest = OVER_RANGE * self.capacity
        noise = 0.0 if self.is_an_order else UNDER_ZERO * self.capacity
        if not self.lowest - noise <= value <= highest:
            raise RefusedError("implausible", f"{name}: {value:g} is outside {self.lowest:g} to {highest:g}")
        return max(value, self.lowest)


def ranges(plant: Plant, tank_holds_kg: float = 0.0) -> dict[str, Range]:
    """A tank that is known to hold more than its configured capacity may go on saying so."""
    tank_kg = max(plant.storage.capacity_kg, tank_holds_kg)
    unit = plant.electrolyzer
    return {
        "storage_kg": Range(tank_kg),
        "wind_mw": Range(plant.wind.capacity_mw),
        "solar_mw": Range(plant.solar.capacity_mw),
        "electrolyzer_mw": Range(unit.capacity_mw, stacks=unit.stacks),
        "delivered_today_kg": Range(25 * unit.full_load_kg_h + tank_kg),
        "export_mw": Range(plant.generation_mw, lowest=-OVER_RANGE * plant.max_consumption_mw),
        "generation_mw": Range(plant.generation_mw),
        "hydrogen_kg_h": Range(unit.full_load_kg_h),
        "export_cap_mw": Range(math.inf, is_an_order=True),
        "activation_mw": Range(unit.capacity_mw, lowest=-OVER_RANGE * unit.capacity_mw, is_an_order=True),
    }


def validate(
    message: Message, limits: Mapping[str, Range], now: datetime, *, max_age: timedelta, is_retained: bool = False
) -> Judged:
    """The readings in a JSON message or a mapping. Raises RefusedError if the message as a whole will not do."""
    given = fields_of(message)
    measured_at = _checked_time(time_of(given), now, max_age, is_retained)
    given.pop("time", None)
    if not given:
        raise RefusedError("malformed", f"give at least one of {', '.join(QUANTITIES)}")
    amounts = {}
    state = None
    refused: dict[str, RefusedError] = {}
    stacks = {}
    for name, value in given.items():
        try:
            if name == "state":
                state = ReportedState(_parse(_STATE, name, value), time=measured_at, since=measured_at)
            elif name == "remote":
                amounts[name] = Amount(float(_parse(_FLAG, name, value)), measured_at)
            elif name == "stacks":
                stacks = _stacks(value, limits["electrolyzer_mw"], measured_at, refused)
            elif name in limits:
                amounts[name] = Amount(limits[name].admit(name, _parse(_NUMBER, name, value)), measured_at)
            else:
                raise RefusedError("malformed", f"{name:.40}: unknown; use time, {', '.join(QUANTITIES)}")
        except RefusedError as error:
            refused[name[:40]] = error
    return Judged(Readings(amounts, state, stacks), refused)


def _stacks(
    value: object, whole: Range, measured_at: datetime, refused: dict[str, RefusedError]
) -> dict[int, Readings]:
    """Each stack stands or falls alone too. One that falls is added to `refused`."""
    stacks: dict[int, Readings] = {}
    for entry in _parse(_ENTRIES, "stacks", value):
        try:
            number = _parse(_ID, "stacks.id", entry.get("id"))
            if not 1 <= number <= whole.stacks:
                raise RefusedError(
                    "malformed", f"stacks.id: {number} is none of 1 to {whole.stacks} (electrolyzer.stacks)"
                )
            if number in stacks:
                raise RefusedError("malformed", f"stacks.id: {number} is given twice")
            stacks[number] = _stack(f"stack {number}", entry, Range(whole.capacity / whole.stacks), measured_at)
        except RefusedError as error:
            refused.setdefault("stacks", error)
    return stacks


def _stack(name: str, entry: Mapping[str, object], loads: Range, measured_at: datetime) -> Readings:
    given = fields_of(entry)
    if not given.keys() <= {"id", "state", "load_mw"} or len(given) == 1:
        raise RefusedError("malformed", f"{name}: give its id, with its state, its load_mw or both, and nothing else")
    amounts = {}
    if "load_mw" in given:
        load_mw = loads.admit(f"{name}: load_mw", _parse(_NUMBER, f"{name}: load_mw", given["load_mw"]))
        amounts["electrolyzer_mw"] = Amount(load_mw, measured_at)
    if "state" not in given:
        return Readings(amounts)
    return Readings(amounts, ReportedState(_parse(_STATE, f"{name}: state", given["state"]), measured_at, measured_at))


def fields_of(message: Message) -> dict[str, object]:
    """Those that have a value."""
    if isinstance(message, bytes):
        if len(message) > MAX_MESSAGE_BYTES:
            raise RefusedError("malformed", f"the message is larger than {MAX_MESSAGE_BYTES} bytes")
        try:
            message = _OBJECT.validate_json(message)
        except ValidationError as error:
            raise RefusedError("malformed", f"the message: {error.errors()[0]['msg']}") from None
    return {name: value for name, value in message.items() if value is not None}


def time_of(given: Mapping[str, object]) -> datetime | None:
    return _parse(_TIME, "time", given["time"]) if "time" in given else None


def _checked_time(stated: datetime | None, now: datetime, max_age: timedelta, is_retained: bool) -> datetime:
    if stated is None and is_retained:
        raise RefusedError("stale", "a retained message without a time may be of any age")
    if stated is None:
        return now
    if stated > now + CLOCK_SKEW:
        raise RefusedError("future", f"time: {stated.isoformat()} is in the future; it is now {iso(now)}")
    if stated < now - max_age:
        raise RefusedError("stale", f"time: {stated.isoformat()} is over {max_age.total_seconds():g} s old")
    return min(stated, now).astimezone(UTC)


T = TypeVar("T")
_OBJECT = TypeAdapter(dict[str, Any])
_NUMBER: TypeAdapter[float] = TypeAdapter(Annotated[Number, Field(allow_inf_nan=False)])
_ENTRIES = TypeAdapter(list[dict[str, Any]])
_ID: TypeAdapter[int] = TypeAdapter(Whole)
_FLAG = TypeAdapter(bool)
_STATE = TypeAdapter(State)
_TIME: TypeAdapter[datetime] = TypeAdapter(AwareDatetime)


def _parse(kind: TypeAdapter[T], name: str, value: object) -> T:
    try:
        return kind.validate_python(value)
    except ValidationError as error:
        first = error.errors()[0]
        refusal: Refusal = "non_finite" if first["type"] == "finite_number" else "malformed"
        raise RefusedError(refusal, f"{name}: {first['msg']}") from None
