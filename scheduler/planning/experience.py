"""What the days before have shown, for an offer: how far the generation was off, and what reserves paid."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime

from adapters.store.store import Store
from model.days import DAY, hour_of
from model.market.award import CapacityPrices
from model.market.offer import Offer
from model.operation.result import Result
from model.outlook.generation_spread import KEPT, PastHour
from model.outlook.price_estimate import RECENT_DAYS
from model.plant.plant import Plant


@dataclass(frozen=True)
class Experience:
    hours: Sequence[PastHour] | None = ()
    """None: the forecast is certain."""
    prices: Sequence[CapacityPrices] = ()


def stored_experience(plant: Plant, store: Store, day: date) -> Experience:
    """Before that day. Raises StoreError."""
    past = store.reserves.between(day - KEPT, day - DAY)
    results = store.results.between(min(past.offers), day - DAY) if past.offers and plant.generators else {}
    least_mw = _least_measured_mw(plant, (result for own in results.values() for result in own))
    return Experience(
        past_hours((stored.made for stored in past.offers.values()), least_mw),
        [prices for each, prices in past.capacity_prices.items() if each >= day - RECENT_DAYS * DAY],
    )


def past_hours(offers: Iterable[Offer], least_mw: Mapping[datetime, float]) -> list[PastHour]:
    """`least_mw`: what the generators could give in each hour's poorest step, where that is known."""
    return [
        PastHour(spread.forecast_mw, least_mw[hour.start])
        for offer in offers
        if not offer.provisional
        for hour, spread in zip(offer.hours, offer.expected.generation, strict=True)
        if hour.start in least_mw
    ]


def least_by_hour(steps_mw: Iterable[tuple[datetime, float]]) -> dict[datetime, float]:
    """Of steps, each given by its start."""
    least_mw: dict[datetime, float] = {}
    for start, mw in steps_mw:
        least_mw[hour_of(start)] = min(mw, least_mw.get(hour_of(start), mw))
    return least_mw


def _least_measured_mw(plant: Plant, results: Iterable[Result]) -> dict[datetime, float]:
    """By the hour. What was only calculated is the forecast itself, and would show no error."""
    return least_by_hour(
        (result.start, result.wind_mw + result.solar_mw)
        for result in results
        if all(result.basis.get(f"{name}_mw") == "measured" for name in plant.generators)
    )
