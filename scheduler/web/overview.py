"""Everything that the operator page shows, in one reply. Only the page may rely on its form.

With the store in trouble, the page still shows what is in memory, and the status says why there is no more.
"""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any, TypeVar

from adapters.bid_formats import why_no_order
from adapters.formats import to_plain
from adapters.store.database import StoreError
from model.days import DAY, MARKET_TIME, day_bounds, day_of, iso
from model.plant.plant import Plant
from model.plant.state import State, nearest_state
from scheduler import instructions
from scheduler.daemon.service import Service
from scheduler.daemon.status import describe
from scheduler.web.records import describe_position

HISTORY_LENGTH = 50
T = TypeVar("T")


class _Patience:
    """A store that has failed once is not waited for again in the same reply."""

    has_run_out = False

    def if_stored(self, read: Callable[[], T]) -> T | None:
        try:
            return None if self.has_run_out else read()
        except StoreError:
            self.has_run_out = True
            return None


def overview(service: Service, first_day: date | None) -> dict[str, Any]:
    """The status now, and two days with their month: by default today, with tomorrow once that has a plan."""
    context = service.context
    config = context.config
    plant = config.plant
    store = service.persistence.store
    patience = _Patience()
    first_days = (patience.if_stored(store.plans.first_day), patience.if_stored(store.results.first_day), context.today)
    earliest = min(filter(None, first_days))
    has_tomorrow = service.cache.snapshot.plan_for(context.today + DAY) is not None
    first = first_day or (context.today if has_tomorrow else max(context.today - DAY, earliest))
    start, end = day_bounds(first, plant.site.zone)[0], day_bounds(first + DAY, plant.site.zone)[1]
    history = patience.if_stored(lambda: store.measurements.history(start, end)) or {}
    overrides = (patience.if_stored(store.overrides.all) or ())[-HISTORY_LENGTH:]
    month = patience.if_stored(lambda: service.bookkeeper.month(first_day or context.today))
    return {
        "status": to_plain(describe(service)),
        "plant": _plant(plant),
        "can_write": service.doorkeeper.knows_anyone,
        "has_users": service.doorkeeper.has_users,
        "today": str(context.today),
        "earliest_day": str(earliest),
        "days": [_day(service, day, patience) for day in (first, first + DAY)],
        "measured": {name: [(iso(time), value) for time, value in points] for name, points in history.items()},
        "alarms": [to_plain(alarm) for alarm in service.alarms.recent[-HISTORY_LENGTH:]],
        "overrides": [instructions.describe(plant, override, context.now()) for override in overrides],
        "cleared": _cleared(service) if config.bidding.enabled else None,
        "reserves": _reserves(service),
        "has_order": why_no_order(config.bidding, plant.site.bidding_zone) is None,
        "month": to_plain(month) if month else None,
    }


def _plant(plant: Plant) -> dict[str, Any]:
    unit = plant.electrolyzer
    return {
        "zone": plant.site.bidding_zone,
        "wind_mw": plant.wind.capacity_mw,
        "solar_mw": plant.solar.capacity_mw,
        "electrolyzer_mw": unit.capacity_mw,
        "min_load_mw": unit.least_load_mw,
        "stacks": unit.stacks,
        "states": [state for state in (State.ON, State.STANDBY, State.OFF) if nearest_state(unit, state) is state],
        "storage_kg": plant.storage.capacity_kg,
        "price_band_eur_mwh": plant.price_band_eur_mwh,
        "grid": plant.grid.model_dump(include={"connection", "export_limit_mw", "import_limit_mw"}),
        "customer": plant.hydrogen.model_dump(),
    }


def _day(service: Service, day: date, patience: _Patience) -> dict[str, Any]:
    persistence = service.persistence
    start, end = day_bounds(day, service.context.config.plant.site.zone)
    results = patience.if_stored(lambda: persistence.results(day, day))
    revisions = patience.if_stored(lambda: persistence.store.plans.revisions(day)) or ()
    return {
        "day": str(day),
        "start": iso(start),
        "end": iso(end),
        "plan": to_plain(service.cache.snapshot.plan_for(day) or patience.if_stored(lambda: persistence.plan(day))),
        "results": to_plain(results[0]) if results else None,
        "revisions": [to_plain(each) for each in revisions],
    }


def _cleared(service: Service) -> dict[str, Any] | None:
    """Tomorrow's position, with the price of each step once that is published."""
    day = day_of(service.context.now(), MARKET_TIME) + DAY
    is_held = bool(service.cache.snapshot.market.name_of(day))
    position = describe_position(service, day) if is_held else None
    prices = service.cache.snapshot.inputs.prices.series
    for step in position["steps"] if position else ():
        step["price_eur_mwh"] = prices.at(datetime.fromisoformat(step["start"]))
    return position


def _reserves(service: Service) -> list[dict[str, Any]]:
    """Tomorrow's, for each hour and product."""
    book = service.cache.snapshot.market.reserves
    day = day_of(service.context.now(), MARKET_TIME) + DAY
    return [
        {"start": iso(start), "title": each.product.title, **each._asdict(), "product": each.product.name}
        for start, awarded in (book.days[day].hours.items() if day in book.days else ())
        for each in awarded
    ]
