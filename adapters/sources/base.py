"""What every source offers, and the test that a day of prices must pass whoever gave it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Protocol

import numpy as np

from adapters.settings import SourceSettings
from model.days import iso
from model.errors import H2schedError
from model.series import Series


class SourceError(H2schedError):
    """A source failed, or gave something that cannot be trusted."""

    def __init__(self, message: str, retry_after: timedelta | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after


@dataclass(frozen=True)
class Reply:
    """Prices in EUR/MWh or the farm's power in MW, in as many parts as the source has. None: not yet published."""

    parts: Sequence[Series]
    issued_at: datetime | None = None
    """When the values came to be, if that was before the request."""
    shortage: Series | None = None
    """Of imbalance prices: that for a shortage, if the parts hold only for a surplus."""
    named: Mapping[str, Series] = field(default_factory=dict)
    """Of reserves: the prices of each product or direction."""


class Source(Protocol):
    @property
    def name(self) -> str: ...

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        """Whatever the source has of the period, in one attempt. Raises SourceError."""
        ...


def join_parts(parts: Sequence[Series], start: datetime, end: datetime) -> Series | None:
    """The parts within a period as one series; None if they have nothing in it. They must agree where they overlap."""
    within = [part.between(start, end) for part in parts if part.start < end and start < part.end]
    within = [part for part in within if not np.isnan(part.values).all()]
    if not within:
        return None
    joined = Series.overlay(within)
    for part in within:
        own = Series.overlay([joined, part])
        if len(differing := np.flatnonzero(np.abs(own.values - joined.values) > 0.005)):
            raise SourceError(f"two different values for {iso(joined.start + int(differing[0]) * joined.step)}")
    return joined


def accept_price_day(parts: Sequence[Series], start: datetime, end: datetime, limits: SourceSettings) -> Series | None:
    """A delivery day's prices if they are whole and credible; None if there are none. Otherwise raises SourceError."""
    if (day := join_parts(parts, start, end)) is None:
        return None
    if (day.start, day.end) != (start, end):
        raise SourceError("the steps do not line up with the day")
    values = day.values
    if missing := int(np.isnan(values).sum()):
        raise SourceError(f"{missing} of {len(values)} prices are missing")
    if values.min() < limits.min_price_eur_mwh or values.max() > limits.max_price_eur_mwh:
        raise SourceError(
            f"prices from {values.min():g} to {values.max():g} EUR/MWh lie outside "
            "sources.min_price_eur_mwh and sources.max_price_eur_mwh"
        )
    if values.min() == values.max():
        raise SourceError(f"every price is {values[0]:g} EUR/MWh, which is a placeholder")
    return day
