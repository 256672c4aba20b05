"""The alarm for what has cleared and cannot be kept. Its first check waits for no plan."""

import math
from collections.abc import Iterable
from datetime import date
from itertools import pairwise

import numpy as np

from model.days import DAY, QUARTER_HOUR, day_bounds, edges_between
from model.market.keeping import Breach, left_unused, worst_breach
from model.operation.alarm import Alarm, AlarmKind, Condition
from model.physics.slot import Slot
from model.schedule.overrides import demand_kg
from model.series import Series
from scheduler.planning.situation import Situation

BREACH_HOURS = 0.5
UNUSED_HOURS = 2.0
"""Of the electrolyzer at full load. A plan leaves a little of a purchase unused wherever that pays."""
ONCE_RAISED_SHARE = 0.5
"""Of those, and of the allowance for the forecast, so that the alarm does not come and go."""


def positions_at_risk(situation: Situation, alarms: Iterable[Alarm]) -> list[Condition]:
    raised = {alarm.subject for alarm in alarms if alarm.kind is AlarmKind.POSITION_AT_RISK}
    conditions = []
    for day in (situation.today, situation.today + DAY):
        leniency = ONCE_RAISED_SHARE if str(day) in raised else 1.0
        found = ((_breach(situation, day, leniency), BREACH_HOURS), (_unused(situation, day), UNUSED_HOURS))
        for breach, hours in found:
            if breach is not None and breach.mwh > leniency * hours * situation.plant.electrolyzer.capacity_mw:
                text = f"the position for {day} cannot be kept: {breach.mwh:,.0f} MWh {breach.cause}"
                conditions.append(Condition(AlarmKind.POSITION_AT_RISK, text, subject=str(day)))
                break
    return conditions


def _unused(situation: Situation, day: date) -> Breach | None:
    stored = situation.stored_plan(day)
    position = situation.position_name(day)
    if not position or stored is None or stored.fingerprint is None or stored.fingerprint.position != position:
        return None
    return left_unused(stored.plan.steps_between(situation.now, stored.plan.end))


def _breach(situation: Situation, day: date, leniency: float) -> Breach | None:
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
        before = situation.control.state_with(inventory) if is_counted else today.plan.state_at(start)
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
        situation.plant.at_its_best(),
        slots,
        situation.instructions_for(day),
        before=before,
        demand_kg=due_kg,
        balance_mwh=situation.balance_at(start) if situation.plant.is_matching else 0.0,
        leniency=leniency,
    )
