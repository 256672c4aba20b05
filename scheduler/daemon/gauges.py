"""The metrics that describe the present, read from the daemon's status at each scrape."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from adapters.store.database import StoreError
from model.operation.alarm import AlarmKind
from model.plant.state import State
from scheduler.control.supervise.supervisor import Mode
from scheduler.daemon.service import Service
from scheduler.daemon.status import Status, describe

WATTS = 1e6
GRAMS = 1e3
JOULES = 3.6e9

Value = float | datetime | None


@dataclass(frozen=True)
class Gauges(Collector):
    service: Service

    def collect(self) -> Iterator[GaugeMetricFamily]:
        status = describe(self.service)
        yield from _setpoint(status)
        yield from _plans(status)
        yield from _plant(status, self.service)
        yield from _supervision(status)
        yield from _stacks(status)
        yield from _reserves(status, self.service)
        yield from _month(self.service)
        yield from _rfnbo(status)
        yield from _health(status, self.service)


def _setpoint(status: Status) -> Iterator[GaugeMetricFamily]:
    setpoint = status.setpoint
    states = {state.value: state is setpoint.state for state in State}
    yield _by("setpoint_state", "1 for the state that the electrolyzer is asked to be in.", "state", states)
    powers_mw = {
        "electrolyzer": setpoint.electrolyzer_mw,
        "compressor": setpoint.compressor_mw,
        "wind": setpoint.wind_mw,
        "solar": setpoint.solar_mw,
    }
    powers = {name: WATTS * mw for name, mw in powers_mw.items()}
    yield _by("setpoint_power_watts", "The power setpoints.", "equipment", powers)
    yield _one("setpoint_fallback", "1 while the setpoint is the safe state, for want of a plan.", setpoint.fallback)
    yield _one("setpoint_valid_until_timestamp_seconds", "When the setpoint expires.", setpoint.valid_until)


def _plans(status: Status) -> Iterator[GaugeMetricFamily]:
    days = {"today": status.today, "tomorrow": status.tomorrow}
    plans = {day: plan for day, plan in days.items() if plan}
    yield _one("plan_horizon_end_timestamp_seconds", "Where the last plan ends; 0 if none.", status.planned_until or 0)
    yield _one("plan_overdue", "1 if it is evening and tomorrow has no final plan.", status.is_tomorrow_overdue)
    yield _one("bid_revision", "The number of tomorrow's bid; 0 if none.", status.bid.revision if status.bid else 0)
    finals = {day: bool(plan and not plan.provisional) for day, plan in days.items()}
    yield _by("plan_final", "1 if the day has a plan that is not provisional.", "day", finals)
    for name, description, values in (
        ("revision", "The number of the plan in force.", [plan.revision for plan in plans.values()]),
        ("gap_ratio", "The solver's proven gap.", [plan.gap for plan in plans.values()]),
        ("profit_euros", "The expected profit.", [plan.totals.profit_eur for plan in plans.values()]),
        ("delivered_grams", "Planned deliveries.", [GRAMS * plan.totals.delivered_kg for plan in plans.values()]),
        ("demand_grams", "The day's demand.", [GRAMS * plan.demand_kg for plan in plans.values()]),
        ("shortfall_grams", "The planned shortfall.", [GRAMS * plan.totals.shortfall_kg for plan in plans.values()]),
    ):
        yield _by(f"plan_{name}", description, "day", dict(zip(plans, values, strict=True)))


def _plant(status: Status, service: Service) -> Iterator[GaugeMetricFamily]:
    step = service.dispatcher.control.step
    measured = status.measurements
    fresh = {name: each.value for name, each in measured.items() if each.fresh and not isinstance(each.value, State)}
    levels_kg = {
        "estimated": status.storage_kg,
        "planned": step.storage_kg if step else None,
        "measured": fresh.get("storage_kg"),
    }
    levels = {basis: GRAMS * kg for basis, kg in levels_kg.items() if kg is not None}
    yield _by("storage_grams", "The tank: the best estimate, the plan for the step's end, the gauge.", "basis", levels)
    yield _one(
        "storage_capacity_grams", "What the tank holds.", GRAMS * service.context.config.plant.storage.capacity_kg
    )
    powers = {name.removesuffix("_mw"): WATTS * value for name, value in fresh.items() if name.endswith("_mw")}
    yield _by("measured_power_watts", "Fresh measurements of power.", "equipment", powers)
    times = {name: each.time for name, each in measured.items()}
    yield _by("measurement_timestamp_seconds", "When each quantity was last measured.", "quantity", times)
    stale = {name: not each.fresh for name, each in measured.items()}
    yield _by("measurement_stale", "1 if a quantity that was measured no longer is.", "quantity", stale)


def _supervision(status: Status) -> Iterator[GaugeMetricFamily]:
    active = Counter(alarm.kind for alarm in status.alarms)
    yield _by(
        "alarm_active", "How many alarms of a kind are active.", "kind", {kind: active[kind] for kind in AlarmKind}
    )
    modes = {mode.value: mode is status.supervisor for mode in Mode}
    yield _by("supervisor_mode", "1 for the mode that the supervisor is in.", "mode", modes)
    trusted = {name: each.trust == "measured" for name, each in status.estimate.items()}
    yield _by("estimate_measured", "1 if an estimate rests on a credible measurement.", "quantity", trusted)
    yield _one("delivered_today_grams", "Delivered since midnight.", GRAMS * (status.delivered_today_kg or 0.0))


def _stacks(status: Status) -> Iterator[GaugeMetricFamily]:
    stacks = {str(stack.id): stack for stack in status.stacks}
    modes = GaugeMetricFamily("h2sched_stack_mode", "1 for the mode that a stack is in.", labels=("stack", "mode"))
    for name, stack in stacks.items():
        for mode in Mode:
            modes.add_metric((name, mode.value), mode is stack.supervisor)
    yield modes
    for name, description, values in (
        ("setpoint_watts", "The load that it is asked for.", [WATTS * each.load_mw for each in stacks.values()]),
        ("on_seconds", "Its time on, since it was new.", [3600 * each.hours_on for each in stacks.values()]),
        ("cold_starts", "Since it was new.", [each.cold_starts for each in stacks.values()]),
        ("wear_ratio", "How much more power it takes than new.", [each.wear_fraction for each in stacks.values()]),
    ):
        yield _by(f"stack_{name}", description, "stack", dict(zip(stacks, values, strict=True)))
    yield _one("efficiency_ratio", "The share of the curve's hydrogen that plans count on.", status.efficiency_fraction)


def _reserves(status: Status, service: Service) -> Iterator[GaugeMetricFamily]:
    setpoint = status.setpoint
    missing = service.dispatcher.control.missing_room
    held = {"up": WATTS * setpoint.reserve_up_mw, "down": WATTS * setpoint.reserve_down_mw}
    yield _by("reserve_watts", "The room that is to be held.", "direction", held)
    lacking = {"up": WATTS * missing.up_mw, "down": WATTS * missing.down_mw}
    yield _by("reserve_missing_watts", "What there is no room for, of that.", "direction", lacking)
    yield _one("activation_watts", "The grid operator's order; positive is up.", WATTS * setpoint.activation_mw)
    revision = status.offer.revision if status.offer else 0
    yield _one("offer_revision", "The number of tomorrow's offer; 0 if none.", revision)


def _month(service: Service) -> Iterator[GaugeMetricFamily]:
    try:
        month = service.bookkeeper.month(service.context.today)
    except StoreError:
        return
    sources = {
        "day_ahead": month.day_ahead_eur,
        "imbalance": -month.imbalance_cost_eur,
        "hydrogen": month.hydrogen_eur,
        "costs": -month.costs_eur,
    }
    if month.reserves is not None:
        sources["reserve_capacity"] = month.reserves.capacity_eur
        sources["reserve_missing"] = -month.reserves.missing_eur
        sources["activation"] = month.reserves.activation_eur
    yield _by("month_profit_euros", "This month's results, which add up to its profit.", "source", sources)
    yield _one("month_delivered_grams", "Delivered this month.", GRAMS * month.delivered_kg)


def _rfnbo(status: Status) -> Iterator[GaugeMetricFamily]:
    if status.rfnbo is None:
        return
    yield _one(
        "rfnbo_balance_joules", "The month's generation less the stack's use.", JOULES * status.rfnbo.balance_mwh
    )
    totals = status.rfnbo.totals
    if totals is not None and totals.rfnbo_share is not None and totals.emissions_g_mj is not None:
        yield _one("rfnbo_share_ratio", "The share of the month's hydrogen that qualifies.", totals.rfnbo_share)
        used = totals.emissions_g_mj / status.rfnbo.emission_limit_g_mj
        yield _one("rfnbo_emissions_ratio", "The month's emissions, as a share of their limit.", used)


def _health(status: Status, service: Service) -> Iterator[GaugeMetricFamily]:
    troubles = service.context.troubles
    sources = GaugeMetricFamily("h2sched_source_up", "0 if the last request failed.", labels=("input", "source"))
    for kind, ranked in status.sources.items():
        for source in ranked:
            sources.add_metric((kind, source.name), source.up)
    yield sources
    outputs = {output.name: output.up for output in status.outputs} | {"files": "store publish" not in troubles}
    yield _by("output_up", "1 while an output is delivering.", "output", outputs)
    is_sound = not any(subject.startswith("store") for subject in troubles)
    yield _one("store_up", "1 while the state folder can be read and written.", is_sound)
    yield _one(
        "store_damaged_files", "Damaged databases set aside.", len(service.persistence.store.database.damaged_files())
    )
    yield _one("config_last_reload_successful", "0 if the last reload was refused.", "reload" not in troubles)
    yield _one("clock_timestamp_seconds", "The daemon's clock.", status.time)
    yield _one("demo", "1 if the plant is simulated.", status.demo)
    yield _by("build_info", "The version.", "version", {status.version: 1})


def _one(name: str, description: str, value: float | datetime) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"h2sched_{name}", description, value=_number(value))


def _by(name: str, description: str, label: str, values: Mapping[str, Value]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"h2sched_{name}", description, labels=(label,))
    for key, value in values.items():
        if value is not None:
            family.add_metric((key,), _number(value))
    return family


def _number(value: float | datetime) -> float:
    return value.timestamp() if isinstance(value, datetime) else float(value)
