"""What scenarios of a whole day's prices leave each step of a bid free to do."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from model.schedule.schedule import Schedule


class ValueAtPrice(NamedTuple):
    price_eur_mwh: float
    value_eur_kg: float


class Leeway(NamedTuple):
    least_kg_h: float
    """What must be made at any price. With no more than that in every step, the customer is served."""
    most_kg_h: float
    """With that much in every step, all of it still finds a place."""
    values: tuple[ValueAtPrice, ...]
    """What hydrogen is worth if the step clears at a price: linear between these, and flat beyond them."""
    least_surplus_mw: float = -math.inf
    """Under strict RFNBO rules: the generation less the stack's use."""


@dataclass(frozen=True, kw_only=True)
class HedgedSchedule(Schedule):
    leeways: tuple[Leeway, ...]
    """For each step."""
