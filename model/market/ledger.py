"""The RFNBO records of one month, by the hour. These fields are the published JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import groupby
from statistics import fmean
from typing import Any, Literal

import numpy as np

from model.days import day_of, hour_of
from model.market.usage import Usage
from model.operation.result import MEASURED_SHARE, DayResults
from model.plant.plant import Plant
from model.series import Floats

HYDROGEN_MJ_KG = 120.0
MJ_MWH = 3600.0


@dataclass(frozen=True, kw_only=True)
class Amounts:
    """The stack's power is `direct_mwh` and `matched_mwh`, which are fully renewable, and `other_mwh`."""

    hours: float
    generated_mwh: float
    stack_mwh: float
    direct_mwh: float
    matched_mwh: float
    other_mwh: float
    auxiliary_mwh: float
    other_auxiliary_mwh: float
    hydrogen_kg: float
    emissions_kg: float
    rfnbo_kg: float
    other_hydrogen_kg: float
    rfnbo_share: float | None
    emissions_g_mj: float | None
    measured_hours: float
    """In which both the generation and the load rest on meters."""


@dataclass(frozen=True, kw_only=True)
class LedgerHour(Amounts):
    start: datetime
    matching: Literal["monthly", "hourly"]
    price_eur_mwh: float | None
    cheap: bool
    measured: bool
    """All of the hour is."""


@dataclass(frozen=True, kw_only=True)
class Ledger:
    schema_version: int = 1
    month: str
    balance_mwh: float
    """The generation less the stack's power. A month that ends at zero or more is matched."""
    emission_limit_g_mj: float
    totals: Amounts
    hours: tuple[LedgerHour, ...]


def ledger_of_results(plant: Plant, days: Sequence[DayResults]) -> Ledger | None:
    """Of days in one month; None if nothing is recorded."""
    usages = [Usage.of_result(plant, result) for day in days for result in day.steps]
    return ledger_of(plant, usages) if usages else None


def ledger_of(plant: Plant, usages: Sequence[Usage]) -> Ledger:
    """`usages` are in order and within one month, and there is at least one."""
    hours = [_added_up(hour, list(group)) for hour, group in groupby(usages, key=lambda usage: hour_of(usage.start))]
    zone = plant.site.zone
    generated, stack, auxiliary, hydrogen = (
        np.array([getattr(hour, name) for hour in hours])
        for name in ("generated_mwh", "stack_mwh", "auxiliary_mwh", "hydrogen_kg")
    )
    is_hourly = np.array([day_of(hour.start, zone) >= hour.rules.hourly_from for hour in hours])
    is_cheap = np.array([hour.price_eur_mwh is not None and hour.rules.is_cheap(hour.price_eur_mwh) for hour in hours])
    may_be_later = is_cheap | ~is_hourly

    # The generation covers the stack in its own hour first, then the stack in other hours, and then the auxiliaries.
    at_once = np.minimum(stack, generated)
    spare_mwh = float((generated - at_once).sum())
    later = _shared(spare_mwh, np.where(may_be_later, stack - at_once, 0.0))
    coverable = np.where(may_be_later, auxiliary, np.minimum(auxiliary, generated - at_once))
    other_auxiliary = auxiliary - _shared(spare_mwh - float(later.sum()), coverable)
    other = stack - at_once - later
    direct = np.array([hour.at_once_mwh if plant.grid.connection == "direct" else 0.0 for hour in hours])

    emissions_kg = (other + other_auxiliary) * MJ_MWH * [hour.rules.grid_emissions_g_mj / 1000 for hour in hours]
    renewable = at_once + later + other * [hour.rules.grid_renewable_fraction for hour in hours]
    rfnbo_kg = np.zeros(len(hours))
    for period in (np.flatnonzero(~is_hourly), *np.flatnonzero(is_hourly)[:, np.newaxis]):
        intensity = _g_mj(emissions_kg[period].sum(), hydrogen[period].sum())
        if (
            intensity is not None
            and intensity <= hours[period[-1]].rules.emission_limit_g_mj
            and stack[period].sum() > 0
        ):
            rfnbo_kg[period] = hydrogen[period] * renewable[period].sum() / stack[period].sum()

    columns = {
        "hours": np.array([hour.hours for hour in hours]),
        "measured_hours": np.array([hour.measured_hours for hour in hours]),
        "generated_mwh": generated,
        "stack_mwh": stack,
        "direct_mwh": direct,
        "matched_mwh": at_once + later - direct,
        "other_mwh": other,
        "auxiliary_mwh": auxiliary,
        "other_auxiliary_mwh": other_auxiliary,
        "hydrogen_kg": hydrogen,
        "emissions_kg": emissions_kg,
        "rfnbo_kg": rfnbo_kg,
        "other_hydrogen_kg": hydrogen - rfnbo_kg,
    }
    rows = (
        LedgerHour(
            start=hour.start,
            matching="hourly" if is_hourly[at] else "monthly",
            price_eur_mwh=hour.price_eur_mwh,
            cheap=bool(is_cheap[at]),
            measured=hour.measured_hours >= MEASURED_SHARE,
            **_with_ratios({name: column[at] for name, column in columns.items()}),
        )
        for at, hour in enumerate(hours)
    )
    return Ledger(
        month=f"{day_of(hours[0].start, zone):%Y-%m}",
        balance_mwh=round(float((generated - stack).sum()), 3) + 0.0,
        emission_limit_g_mj=hours[-1].rules.emission_limit_g_mj,
        totals=Amounts(**_with_ratios({name: column.sum() for name, column in columns.items()})),
        hours=tuple(rows),
    )


def ledgers_by_month(plant: Plant, usages: Iterable[Usage]) -> list[Ledger]:
    by_month = groupby(usages, key=lambda usage: day_of(usage.start, plant.site.zone).replace(day=1))
    return [ledger_of(plant, list(group)) for _, group in by_month]


def _added_up(hour: datetime, steps: list[Usage]) -> Usage:
    prices = [step.price_eur_mwh for step in steps if step.price_eur_mwh is not None]
    return Usage(
        start=hour,
        hours=sum(step.hours for step in steps),
        price_eur_mwh=round(fmean(prices), 4) if len(prices) == len(steps) else None,
        generated_mwh=sum(step.generated_mwh for step in steps),
        stack_mwh=sum(step.stack_mwh for step in steps),
        auxiliary_mwh=sum(step.auxiliary_mwh for step in steps),
        hydrogen_kg=sum(step.hydrogen_kg for step in steps),
        rules=steps[-1].rules,
        simultaneous_mwh=sum(step.at_once_mwh for step in steps),
        measured_hours=sum(step.measured_hours for step in steps),
    )


def _shared(available_mwh: float, wanted_mwh: Floats) -> Floats:
    """Each gets the same share of what it wants."""
    return wanted_mwh * min(max(available_mwh, 0.0) / max(float(wanted_mwh.sum()), 1e-12), 1.0)


def _g_mj(emissions_kg: float, hydrogen_kg: float) -> float | None:
    return 1000 * emissions_kg / (hydrogen_kg * HYDROGEN_MJ_KG) if hydrogen_kg > 1e-6 else None


def _with_ratios(amounts: dict[str, float]) -> dict[str, Any]:
    hydrogen_kg = amounts["hydrogen_kg"]
    ratios = {
        "rfnbo_share": amounts["rfnbo_kg"] / hydrogen_kg if hydrogen_kg > 1e-6 else None,
        "emissions_g_mj": _g_mj(amounts["emissions_kg"], hydrogen_kg),
    }
    return {name: None if value is None else round(float(value), 5) + 0.0 for name, value in (amounts | ratios).items()}
