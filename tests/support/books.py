"""The simulated plant's own books, added up from what it really did by the rules in docs/plants.md and docs/market.md.

They read the plant's settings and call none of the product's arithmetic, so that they can disagree with its results.
"""

from dataclasses import dataclass, fields
from datetime import timedelta
from zoneinfo import ZoneInfo

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


@dataclass(frozen=True)
class Books:
    """The names are those of a day's `totals` in the results."""

    hours: float = 0.0
    wind_mwh: float = 0.0
    solar_mwh: float = 0.0
    curtailed_mwh: float = 0.0
    electrolyzer_mwh: float = 0.0
    export_mwh: float = 0.0
    import_mwh: float = 0.0
    sold_mwh: float = 0.0
    hydrogen_kg: float = 0.0
    delivered_kg: float = 0.0
    cold_starts: int = 0
    warm_starts: int = 0
    day_ahead_eur: float = 0.0
    imbalance_cost_eur: float = 0.0
    hydrogen_eur: float = 0.0
    costs_eur: float = 0.0

    def __add__(self, other):
        return Books(*(getattr(self, each.name) + getattr(other, each.name) for each in fields(self)))

    @property
    def profit_eur(self):
        return self.day_ahead_eur - self.imbalance_cost_eur + self.hydrogen_eur - self.costs_eur

    @property
    def totals(self):
        return vars(self) | {"profit_eur": self.profit_eur}


def books_of(trial, day, sold_mw=lambda moment: 0.0):
    """A delivery day of a trial, at its scenario's prices. `sold_mw` gives the position at a moment.

    No interval may span two prices. Without imbalance prices, a departure from the position costs nothing.
    """
    plant, scenario = trial.config.plant, trial.plant.scenario
    books, state_before = Books(), "standby"  # As a trial's plant begins.
    for interval in trial.intervals:
        if _local(plant, interval.start).date() == day:
            price_eur_mwh = _price_at(scenario.prices_eur_mwh, interval.start)
            imbalance_eur_mwh = price_eur_mwh
            if scenario.imbalance_prices:
                imbalance_eur_mwh = _price_at(lambda *span: scenario.imbalance_prices(*span).surplus, interval.start)
            books += entry_of(plant, interval, state_before, price_eur_mwh, imbalance_eur_mwh, sold_mw(interval.start))
        state_before = interval.state
    return books


def entry_of(plant, interval, state_before, price_eur_mwh, imbalance_eur_mwh, sold_mw):
    grid, unit = plant.grid, plant.electrolyzer
    hours = (interval.end - interval.start).total_seconds() / 3600
    generated_mwh = interval.generated_mw * hours
    electrolyzer_mwh = interval.electrolyzer_mw * hours
    used_mwh = electrolyzer_mwh + interval.compressor_mw * hours
    behind_the_meter_mwh = 0.0 if grid.connection == "ppa" else min(generated_mwh, used_mwh)
    export_mwh, import_mwh = generated_mwh - behind_the_meter_mwh, used_mwh - behind_the_meter_mwh

    is_on = interval.state == "on"
    is_warm_start = is_on and state_before == "standby" and not interval.cold_starts
    costs_eur = (
        import_mwh * _import_tariff_eur_mwh(grid, _local(plant, interval.start))
        + import_mwh * grid.import_loss_fraction * price_eur_mwh
        + export_mwh * grid.export_tariff_eur_mwh
        + is_on * electrolyzer_mwh * unit.running_cost_eur_mwh
        + interval.cold_starts * unit.cold_start_cost_eur / unit.stacks
        + is_warm_start * unit.warm_start_cost_eur
    )
    return Books(
        hours=hours,
        wind_mwh=interval.wind_mw * hours,
        solar_mwh=interval.solar_mw * hours,
        curtailed_mwh=(interval.wind_mw + interval.solar_mw) * hours - generated_mwh,
        electrolyzer_mwh=electrolyzer_mwh,
        export_mwh=export_mwh,
        import_mwh=import_mwh,
        sold_mwh=sold_mw * hours,
        hydrogen_kg=interval.made_kg,
        delivered_kg=interval.delivered_kg,
        cold_starts=interval.cold_starts,
        warm_starts=int(is_warm_start),
        day_ahead_eur=(export_mwh - import_mwh) * price_eur_mwh,
        imbalance_cost_eur=(export_mwh - import_mwh - sold_mw * hours) * (price_eur_mwh - imbalance_eur_mwh),
        hydrogen_eur=interval.delivered_kg * plant.hydrogen.price_eur_kg,
        costs_eur=costs_eur,
    )


def _import_tariff_eur_mwh(grid, local):
    for period in grid.import_tariff_periods:
        is_its_day = local.month in period.months and WEEKDAYS[local.weekday()] in period.weekdays
        if is_its_day and any(local.hour in _hours_from(*span) for span in period.hours):
            return period.tariff_eur_mwh
    return grid.import_tariff_eur_mwh


def _hours_from(first, end):
    return range(first, end) if first <= end else [*range(first, 24), *range(end)]


def _local(plant, moment):
    return moment.astimezone(ZoneInfo(plant.site.timezone))


def _price_at(prices, moment):
    hour = moment.replace(minute=0, second=0, microsecond=0)
    series = prices(hour, hour + timedelta(hours=1))
    return float(series.values[(moment - series.start) // series.step])
