"""Trying the options that might settle a doubt, so that a message offers only what works, and shows what it gives."""

from collections.abc import Callable

import numpy as np

from adapters.settings import TableSettings
from adapters.tables.place import PLACEHOLDERS, TableError
from adapters.tables.table import Table
from model.days import iso

Outcome = Table | TableError
_OPEN_ENDED = ("unit", "column", "time_column", "timezone")
"""Not all of their values can be tried, so the only one that works is still a guess."""


def with_tried_offers(error: TableError, options: TableSettings, read_with: Callable[..., Outcome]) -> TableError:
    """An offer works if the file is then read, or if only a doubt about something else is left."""
    working: list[str] = []
    readings: dict[str, Table] = {}
    for offer in error.offers:
        key, _, value = offer.partition("=")
        name, _, label = key.partition(".")
        if value in PLACEHOLDERS:
            working.append(offer)
            continue
        outcome = read_with(**{name: options.where | {label: value} if label else value})
        if isinstance(outcome, TableError):
            is_settled = outcome.cause != error.cause and not any(each.startswith(f"{key}=") for each in outcome.offers)
            working += [offer] if outcome.offers and is_settled else []
        elif name != "unit" or not any(are_alike(outcome, other) for other in readings.values()):
            working.append(offer)
            readings[offer] = outcome
    if len(working) == 1 and (key := working[0].partition("=")[0]) in _OPEN_ENDED and not working[0].endswith("=NAME"):
        working.append(f"{key}=NAME")
    return error.place.error(error.line, error.cause + _compared(readings), *working)


def are_alike(one: Table, other: Table) -> bool:
    first, second = one.series, other.series
    return first.start == second.start and np.array_equal(first.values, second.values, equal_nan=True)


def _compared(readings: dict[str, Table]) -> str:
    """By what tells them apart."""
    starts = {offer: f"a start at {iso(table.series.start)}" for offer, table in readings.items()}
    means = {offer: f"a mean of {np.nanmean(table.series.values):.4g}" for offer, table in readings.items()}
    for shown in (starts, means):
        if len(set(shown.values())) > 1:
            return ": " + ", ".join(f"{offer.partition('=')[2]!r} gives {text}" for offer, text in shown.items())
    return ""
