"""The look-ahead in fewer, longer steps. Its hours are only roughly known, and each costs as much to solve."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from statistics import fmean

import numpy as np

from model.physics.slot import Slot
from model.plant.plant import Plant
from model.schedule.problem import Day
from model.series import Floats

STEPS_A_DAY = 6


def coarsened(plant: Plant, days: Sequence[Day]) -> list[Day]:
    """Hours that must each be matched stay apart."""
    if plant.is_matching and plant.is_matched_hourly(days[-1].slots[-1].start):
        return list(days)
    return [replace(day, slots=_joined(plant, day.slots)) if day.is_lookahead else day for day in days]


def _joined(plant: Plant, hours: Sequence[Slot]) -> tuple[Slot, ...]:
    """Steps are long where little changes: each spans an equal share of the day's ups and downs."""
    prices = np.array([hour.price_eur_mwh for hour in hours])
    supplies = np.array([min(plant.supply_mw(hour.generation_mw), plant.max_consumption_mw) for hour in hours])
    moves = _shares_of_the_moves(prices) + _shares_of_the_moves(supplies) + 0.5 / len(hours)
    parts = (moves.cumsum() / moves.sum() * STEPS_A_DAY - 1e-9).astype(int).tolist()
    alike = groupby(zip(parts, hours, strict=True), key=lambda each: (each[0], _rules(plant, each[1])))
    return tuple(_mean([hour for _, hour in group]) for _, group in alike)


def _shares_of_the_moves(values: Floats) -> Floats:
    moves = np.abs(np.diff(values, prepend=values[0]))
    shares: Floats = moves / max(moves.sum(), 1e-9)
    return shares


def _rules(plant: Plant, slot: Slot) -> tuple[object, ...]:
    """What has no mean."""
    can_run = slot.top_load_mw(plant) >= plant.electrolyzer.least_load_mw
    orders = (slot.available_mw, slot.hold_state, slot.hold_mw, slot.committed_export_mw, slot.export_cap_mw)
    return can_run, plant.delivers_at(slot.start), slot.stack_limits_mw, *orders


def _mean(hours: list[Slot]) -> Slot:
    return replace(
        hours[0],
        end=hours[-1].end,
        price_eur_mwh=fmean(hour.price_eur_mwh for hour in hours),
        wind_mw=fmean(hour.wind_mw for hour in hours),
        solar_mw=fmean(hour.solar_mw for hour in hours),
    )
