"""Going on from a memory that is ahead of the clock."""

from dataclasses import fields, is_dataclass, replace
from datetime import datetime, timedelta
from typing import Any

from model.days import day_of
from model.plant.plant import Plant
from scheduler.control.memory import Memory


def set_back(plant: Plant, memory: Memory, now: datetime) -> Memory:
    """Every time in it moves with the clock, so each wait keeps its length. What is recorded stays where it is."""
    moved: Memory = _shifted(memory, now - memory.time)
    estimate = moved.estimate
    if day_of(now, plant.site.zone) != day_of(memory.time, plant.site.zone):
        estimate = replace(estimate, meter=replace(estimate.meter.on_a_new_day(), delivered_kg=None))
    return replace(moved, estimate=estimate, books=memory.books.set_back(plant, memory.time, now))


def _shifted(value: Any, by: timedelta) -> Any:
    if isinstance(value, datetime):
        return value + by
    if isinstance(value, tuple):
        return tuple(_shifted(each, by) for each in value)
    if isinstance(value, dict):
        return {key: _shifted(each, by) for key, each in value.items()}
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{each.name: _shifted(getattr(value, each.name), by) for each in fields(value)})
    return value
