"""Taking an operator's instruction, the same way from the command line and over HTTP."""

import re
from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any

from pydantic import TypeAdapter, ValidationError

from adapters.formats import to_plain
from adapters.store.store import Store
from model.days import DAY, day_of, iso
from model.errors import InputError
from model.plant.plant import Plant
from model.schedule.overrides import Instruction, Override
from scheduler.logs import one_line

MAX_TEXT_LENGTH = 200
FURTHEST = 3650 * DAY
_UNITS = {"m": "minutes", "h": "hours", "d": "days"}


def give(plant: Plant, store: Store, request: Mapping[str, object], *, by: str, now: datetime) -> Override:
    override = checked(plant, request, by=by, now=now)
    return store.overrides.add(override, last_day_of(plant, override.instruction))


def checked(plant: Plant, request: Mapping[str, object], *, by: str, now: datetime) -> Override:
    """Not yet stored. Beside its own fields an instruction may have a `note`; its `start` is now by default."""
    fields = dict(request)
    now = now.replace(microsecond=0)
    note = plain_text("note", fields.pop("note", ""))
    if fields.get("kind") != "demand":
        fields.setdefault("start", now)
    try:
        instruction: Instruction = TypeAdapter(Instruction).validate_python(fields)
    except ValidationError as error:
        raise InputError(_explain(error)) from None
    instruction.check(plant)
    start, end = instruction.period(plant)
    if start < now - FURTHEST or end > now + FURTHEST:
        raise InputError("the period must lie within ten years of now")
    if end <= now:
        raise InputError(f"the period ended at {iso(end)}, and the past cannot be planned")
    return Override(id=0, instruction=instruction, created_at=now, created_by=by, note=note)


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    if first["type"].startswith("union_tag"):
        return "kind: give outage, hold or demand"
    if first["type"] == "value_error":
        return str(first["ctx"]["error"])
    return f"{first['loc'][-1]!s:.40}: {first['msg']}"


def plain_text(name: str, value: object) -> str:
    if not isinstance(value, str) or len(value) > MAX_TEXT_LENGTH:
        raise InputError(f"{name}: give text of at most {MAX_TEXT_LENGTH} characters")
    return one_line(value)


def last_day_of(plant: Plant, instruction: Instruction) -> date:
    return day_of(instruction.period(plant)[1] - timedelta.resolution, plant.site.zone)


def describe(plant: Plant, override: Override, now: datetime) -> dict[str, Any]:
    """The override as it is listed, with its period in UTC and whether it is in force."""
    start, end = override.instruction.period(plant)
    if override.cancelled_at:
        status = "cancelled"
    elif end <= now:
        status = "ended"
    else:
        status = "active" if start <= now else "pending"
    period = {"start": iso(start), "end": iso(end)}
    return {**to_plain(override), **period, "description": override.instruction.describe(), "status": status}


def parse_time(plant: Plant, option: str, text: str, since: datetime) -> datetime:
    """A time as a person types it: plant time unless it has an offset, or a span from `since`."""
    if found := re.fullmatch(r"\+?(\d{1,5}(?:\.\d+)?)([mhd])", text.strip()):
        return since + timedelta(**{_UNITS[found[2]]: float(found[1])})
    try:
        moment = datetime.fromisoformat(text.strip())
        local = moment.replace(tzinfo=moment.tzinfo or plant.site.zone)
        if local.utcoffset() == local.replace(fold=1).utcoffset():
            return local.astimezone(UTC)
    except (ValueError, OverflowError):
        raise InputError(f"{option}: {text!r} is not a time; write '2027-01-31 14:00', or +90m, +6h or +2d") from None
    raise InputError(f"{option}: the clocks change at {text}; add the UTC offset that you mean, such as +01:00")
