"""Everything that the operator page shows, in one reply. Only the page may rely on its form."""

import contextlib
from datetime import date
from typing import Any

from adapters.formats import to_plain
from adapters.store.database import StoreError
from model.days import DAY, day_bounds, iso
from scheduler.daemon.service import Service
from scheduler.daemon.status import describe


def overview(service: Service, first_day: date | None) -> dict[str, Any]:
    """The status now, and two days' plans and measurements: by default today's and tomorrow's."""
    config = service.context.config
    persistence = service.persistence
    today = service.context.today
    days = [(first_day or today) + offset * DAY for offset in (0, 1)]
    bounds = [day_bounds(day, config.site.zone) for day in days]
    shown: list[dict[str, Any]] = [
        {"day": str(day), "start": iso(start), "end": iso(end), "plan": None, "revisions": []}
        for day, (start, end) in zip(days, bounds, strict=True)
    ]
    history = {}
    earliest = today
    # With the store in trouble, the page still shows what is in memory, and the status says why there is no more.
    for day, entry in zip(days, shown, strict=True):
        with contextlib.suppress(StoreError):
            entry["plan"] = to_plain(persistence.plan(day))
    with contextlib.suppress(StoreError):
        for day, entry in zip(days, shown, strict=True):
            entry["revisions"] = [to_plain(each) for each in persistence.store.plans.revisions(day)]
        history = persistence.store.measurements.history(bounds[0][0], bounds[1][1])
        earliest = persistence.store.plans.first_day() or today
    return {
        "status": to_plain(describe(service)),
        "plant": {
            "zone": config.site.bidding_zone,
            "wind_mw": config.wind.capacity_mw,
            "electrolyzer_mw": config.electrolyzer.capacity_mw,
            "storage_kg": config.storage.capacity_kg,
            "price_band_eur_mwh": config.price_band_eur_mwh,
        },
        "today": str(today),
        "earliest_day": str(earliest),
        "days": shown,
        "measured": {name: [(iso(time), value) for time, value in points] for name, points in history.items()},
    }
