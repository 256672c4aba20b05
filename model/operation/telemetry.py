"""Measurements from the plant, and the one validation that they pass whichever way they came."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Literal, get_args

from pydantic import AwareDatetime, ValidationError

from model.days import iso
from model.errors import InputError
from model.plant.plant import Plant
from model.plant.state import State
from model.settings import Number, Section

Refusal = Literal["malformed", "stale", "future", "non_finite", "implausible", "forbidden"]
REFUSALS: tuple[Refusal, ...] = get_args(Refusal)
AMOUNTS = ("storage_kg", "wind_mw", "electrolyzer_mw", "delivered_today_kg")
QUANTITIES = (*AMOUNTS, "state")
CLOCK_SKEW = timedelta(seconds=30)
MAX_MESSAGE_BYTES = 16_384


class RefusedError(InputError):
    def __init__(self, refusal: Refusal, message: str) -> None:
        super().__init__(message)
        self.refusal = refusal


class _Message(Section):
    time: AwareDatetime | None = None
    storage_kg: Number | None = None
    state: State | None = None
    wind_mw: Number | None = None
    electrolyzer_mw: Number | None = None
    delivered_today_kg: Number | None = None


@dataclass(frozen=True)
class Amount:
    value: float
    time: datetime


@dataclass(frozen=True)
class ReportedState:
    value: State
    time: datetime
    since: datetime
    """When this state was first reported."""


@dataclass(frozen=True)
class Readings:
    """The latest measurement of each quantity."""

    amounts: dict[str, Amount] = field(default_factory=dict)
    state: ReportedState | None = None

    @property
    def times(self) -> dict[str, datetime]:
        times = {name: amount.time for name, amount in self.amounts.items()}
        return times | ({"state": self.state.time} if self.state else {})

    def updated(self, news: "Readings", now: datetime) -> "Readings":
        """These readings with those of `news` that are later. One from the future, left by a clock step, gives way."""
        latest = {name: time for name, time in self.times.items() if time <= now + CLOCK_SKEW}
        later = {name for name, time in news.times.items() if name not in latest or time >= latest[name]}
        state = news.state if "state" in later else self.state
        if state and self.state and state.value is self.state.value:
            state = replace(state, since=min(state.since, self.state.since))
        return Readings(self.amounts | {name: news.amounts[name] for name in later - {"state"}}, state)

    def between(self, earliest: datetime, latest: datetime) -> "Readings":
        amounts = {name: amount for name, amount in self.amounts.items() if earliest <= amount.time <= latest}
        return Readings(amounts, self.state if self.state and earliest <= self.state.time <= latest else None)

    def until(self, latest: datetime) -> "Readings":
        return self.between(datetime.min.replace(tzinfo=UTC), latest)


def validate(
    message: bytes | Mapping[str, object], plant: Plant, now: datetime, max_age: timedelta, is_retained: bool = False
) -> Readings:
    """The readings in a JSON message or a mapping. Raises RefusedError for the whole message if any part is wrong."""
    parsed = _parse(message)
    amounts = {name: value for name in AMOUNTS if (value := getattr(parsed, name)) is not None}
    if not amounts and parsed.state is None:
        raise RefusedError("malformed", f"give at least one of {', '.join(QUANTITIES)}")
    if parsed.time is None and is_retained:
        raise RefusedError("stale", "a retained message without a time may be of any age")
    time = parsed.time or now
    if time > now + CLOCK_SKEW:
        raise RefusedError("future", f"time: {time.isoformat()} is in the future; it is now {iso(now)}")
    if time < now - max_age:
        raise RefusedError("stale", f"time: {time.isoformat()} is over {max_age.total_seconds():g} s old")
    for name, most in _most(plant).items():
        if not 0 <= (value := amounts.get(name, 0.0)) <= most:
            raise RefusedError("implausible", f"{name}: {value:g} is outside 0 to {most:g}")
    time = min(time, now).astimezone(UTC)
    state = ReportedState(parsed.state, time, time) if parsed.state else None
    return Readings({name: Amount(value, time) for name, value in amounts.items()}, state)


def _parse(message: bytes | Mapping[str, object]) -> _Message:
    if isinstance(message, bytes) and len(message) > MAX_MESSAGE_BYTES:
        raise RefusedError("malformed", f"the message is larger than {MAX_MESSAGE_BYTES} bytes")
    try:
        return _Message.model_validate_json(message) if isinstance(message, bytes) else _Message.model_validate(message)
    except ValidationError as error:
        first = error.errors()[0]
        name = ".".join(map(str, first["loc"]))[:40] or "the message"
        cause = f"unknown; use time, {', '.join(QUANTITIES)}" if first["type"] == "extra_forbidden" else first["msg"]
        raise RefusedError(
            "non_finite" if first["type"] == "finite_number" else "malformed", f"{name}: {cause}"
        ) from None


def _most(plant: Plant) -> dict[str, float]:
    day_kg = 25 * plant.electrolyzer.full_load_kg_h + plant.storage.capacity_kg
    return {
        "storage_kg": plant.max_storage_reading_kg,
        "wind_mw": 1.1 * plant.wind.capacity_mw,
        "electrolyzer_mw": 1.1 * plant.electrolyzer.capacity_mw,
        "delivered_today_kg": 1.1 * day_kg,
    }
