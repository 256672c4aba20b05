"""The alarm for what has cleared and cannot be kept. It needs no plan for that day, so it comes at once."""

import math
from collections.abc import Iterable
from datetime import date
from itertools import pairwise

import numpy as np

from model.days import DAY, QUARTER_HOUR, day_bounds, edges_between
from model.market.keeping import Breach, worst_breach
from model.operation.alarm import Alarm, AlarmKind, Condition
from model.physics.slot import Slot
from model.schedule.overrides import demand_kg
from model.series import Series
from scheduler.planning.situation import Situation

RAISED_AT_HOURS = 0.5
CLEARED_AT_HOURS = 0.25
"""Of the electrolyzer at full load."""


def positions_at_risk(situation: Situation, alarms: Iterable[Alarm]) -> list[Condition]:
    raised = {alarm.subject for alarm in alarms if alarm.kind is AlarmKind.POSITION_AT_RISK}
    conditions = []
    for day in (situation.today, situation.today + DAY):
        breach = _breach(situation, day)
        hours = CLEARED_AT_HOURS if str(day) in raised else RAISED_AT_HOURS
        if breach is not None and breach.mwh > hours * situation.plant.electrolyzer.capacity_mw:
            text = f"the position for {day} cannot be kept: {breach.mwh:,.0f} MWh {breach.cause}"
            conditions.append(Condition(AlarmKind.POSITION_AT_RISK, text, subject=str(day)))
    return conditions


def _breach(situation: Situation, day: date) -> Breach | None:
    today = situation.stored_plan(situation.today)
    positions = situation.positions(day)
    if today is None or not positions:
        return None
    start, end = day_bounds(day, situation.plant.site.zone)
    before = today.plan.handover
    if day == situation.today:
        start += (situation.now - start) // QUARTER_HOUR * QUARTER_HOUR
        inventory = situation.control.inventory
        is_counted = inventory.delivered_today_kg is not None
        before = situation.control.actual.with_inventory(inventory) if is_counted else today.plan.state_at(start)
    edges = edges_between(start, end, QUARTER_HOUR)
    sold_mw = Series.overlay(positions).means(edges).tolist()
    # Where nothing is forecast, anything may come.
    wind_mw, solar_mw = (
        np.nan_to_num(series.means(edges), nan=capacity_mw).tolist() if series else [capacity_mw] * len(sold_mw)
        for series, capacity_mw in (
            (situation.wind_mw, situation.plant.wind.capacity_mw),
            (situation.solar_mw, situation.plant.solar.capacity_mw),
        )
    )
    slots = [
        Slot(*span, 0.0, wind_mw[at], solar_mw=solar_mw[at], committed_export_mw=sold_mw[at])
        for at, span in enumerate(pairwise(edges))
        if not math.isnan(sold_mw[at])
    ]
    if not slots:
        return None
    # A day whose last hours have not cleared can still buy what its customer needs.
    due_kg = demand_kg(situation.plant, day, situation.overrides) if len(slots) == len(sold_mw) else 0.0
    return worst_breach(
        situation.plant,
        slots,
        situation.overrides,
        before=before,
        demand_kg=due_kg,
        balance_mwh=situation.balance_at(start) if situation.plant.is_matching else 0.0,
    )
