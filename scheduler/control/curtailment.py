"""The most that the farm may give: the plant's own load, and as much export as is allowed and pays."""

from dataclasses import replace

from model.plant.state import State
from model.schedule.exchange import best_net_export_mw
from model.schedule.operating_point import OperatingPoint
from model.schedule.problem import Slot
from scheduler.config.schema import Config
from scheduler.control.flows import as_carried_out
from scheduler.control.sensors.estimate import Estimate

LOAD_ERROR = 0.01
"""Of the electrolyzer's capacity: how far a load that lags its setpoint may be below its reading."""
HEADROOM = 0.05
"""Of the farm's capacity."""


def wind_limit_mw(
    config: Config, slot: Slot | None, point: OperatingPoint, estimate: Estimate, *, wants_more: bool, is_astray: bool
) -> float:
    """`slot` has the price and the position, if there is a plan.

    `wants_more`: the load waits for more wind. `is_astray`: it has stopped following its setpoint.
    """
    capacity_mw = config.wind.capacity_mw
    if not config.wind.curtailment:
        return capacity_mw
    limit_mw = capacity_mw
    if slot is not None:
        load_mw = point.consumption_mw(config)
        in_a_gale = replace(slot, wind_mw=capacity_mw)
        limit_mw = load_mw + best_net_export_mw(config, in_a_gale, load_mw, may_import=point.state is not State.ON)
        is_measured = estimate.wind.measured_mw(estimate.time, config.telemetry.max_age) is not None
        if wants_more and is_measured and not estimate.wind.sees_past_limit:
            # The plant may be reporting its metered wind, which could never show that there is more.
            enough_mw = config.electrolyzer.min_load_mw + config.wind_margin_mw
            limit_mw = max(limit_mw, max(load_mw, enough_mw) + HEADROOM * capacity_mw)
    if config.grid.export_limit_mw is not None:
        limit_mw = min(limit_mw, _within_the_export_limit_mw(config, point, estimate, is_astray))
    return min(max(limit_mw, 0.0), capacity_mw)


def _within_the_export_limit_mw(config: Config, point: OperatingPoint, estimate: Estimate, is_astray: bool) -> float:
    """Under an export limit below minimum load, a load could never come up unless the farm went ahead of it."""
    export_mw = config.grid.export_limit_mw or 0.0
    is_off = estimate.report is not None and estimate.report.value in (State.OFF, State.STARTING)
    lead_mw = export_mw
    if point.state is State.ON and not (is_astray or is_off):
        lead_mw = max(export_mw, config.electrolyzer.min_load_mw + LOAD_ERROR * config.electrolyzer.capacity_mw)
    return min(point.consumption_mw(config) + export_mw, _certain_load_mw(config, point, estimate) + lead_mw)


def _certain_load_mw(config: Config, point: OperatingPoint, estimate: Estimate) -> float:
    """What is asked for or what is really there, whichever is less."""
    state = None if estimate.report is None else estimate.report.value
    real, _ = as_carried_out(config, point, estimate.load_mw, state)
    error_mw = LOAD_ERROR * config.electrolyzer.capacity_mw
    if real.electrolyzer_mw > point.electrolyzer_mw - error_mw / 100:
        return point.consumption_mw(config)
    # A load that is behind and still falling will have fallen as far again by the next reading.
    behind_mw = point.electrolyzer_mw - real.electrolyzer_mw
    doubt_mw = min(error_mw + estimate.load_fall_mw, behind_mw)
    return max(real.consumption_mw(config) - doubt_mw, 0.0)
