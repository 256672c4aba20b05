"""What needs an operator's attention, in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from model.days import DAY, MARKET_TIME, day_bounds, iso
from model.operation.alarm import Alarm, Level
from model.physics.tolerances import TOLERANCE_MW
from model.plant.plant import Plant
from model.schedule.plan import Plan
from scheduler.config.schema import Config
from scheduler.control.state import ControlState
from scheduler.daemon.service import Service
from scheduler.planning.inputs import ESTIMATE, InputData

OLDEST_HINT = 2 * DAY
_ALARMING = ("fallback", "plan", "store", "output", "stalled", "job")
"""The subjects of the daemon's own troubles that are more than a warning."""


@dataclass(frozen=True)
class Notice:
    level: Level
    text: str
    alarm_id: int | None = None


def notices(
    service: Service, today: Plan | None, tomorrow: Plan | None, *, is_overdue: bool, stale: Sequence[str]
) -> list[Notice]:
    """The most urgent first."""
    troubles = service.context.troubles
    found = [Notice(alarm.level, _with_its_times(alarm), alarm.id) for alarm in service.alarms.active]
    found += [Notice("alarm" if about.startswith(_ALARMING) else "warning", text) for about, text in troubles.items()]
    if is_overdue and tomorrow is None:
        found.append(Notice("alarm", "there is no plan for tomorrow yet"))
    config = service.context.config
    warnings = [*_about_plans(config.plant, today, tomorrow), *_about_the_plant(config, service.dispatcher.control)]
    warnings += _about_the_estimate(config, service.cache.snapshot.inputs, service.context.now())
    warnings += _about_the_reserves(config, service)
    if stale and "measurements" not in troubles:
        warnings.append(f"no recent measurement of {', '.join(stale)}; using calculated values")
    for path in service.persistence.store.database.damaged_files():
        warnings.append(f"a damaged database was set aside as {path.name}; remove it once examined")
    return sorted([*found, *(Notice("warning", text) for text in warnings)], key=lambda notice: notice.level)


def _with_its_times(alarm: Alarm) -> str:
    """An event stays until it is acknowledged, which may be long after it is over."""
    if not alarm.kind.is_event:
        return alarm.text
    cleared = f"; cleared at {iso(alarm.cleared_at)}" if alarm.cleared_at else ""
    return f"{alarm.text} (at {iso(alarm.raised_at)}{cleared})"


def _about_plans(plant: Plant, today: Plan | None, tomorrow: Plan | None) -> Iterator[str]:
    for name, plan in (("today", today), ("tomorrow", tomorrow)):
        if plan is not None and plan.provisional:
            is_estimated = plan.inputs.prices.source == ESTIMATE
            lack = "the prices are estimated" if is_estimated else "a forecast is not fresh"
            yield f"{name}'s plan is provisional: {lack}"
    if tomorrow is not None and (short_kg := tomorrow.served(plant).measurable_shortfall_kg):
        yield f"tomorrow's deliveries fall {short_kg:,.0f} kg short of the demand"


def _about_the_estimate(config: Config, inputs: InputData, now: datetime) -> Iterator[str]:
    for kind, series in inputs.hints(config).items():
        newest = max(given.origin.fetched_at for given in inputs.of(kind).by_day.values())
        if series.trimmed().end <= now:
            yield f"sources.{kind} reaches no further than {iso(series.trimmed().end)}; the estimate goes without it"
        elif now - newest > OLDEST_HINT:
            yield f"sources.{kind} was last renewed at {iso(newest)}, and the price estimate still goes by it"


def _about_the_reserves(config: Config, service: Service) -> Iterator[str]:
    now = service.context.now()
    for known in service.cache.snapshot.market.reserves.days.values():
        if (
            not known.is_known
            and config.bidding.timetable(known.day).due <= now < day_bounds(known.day, MARKET_TIME)[1]
        ):
            yield f"the awards of reserves for {known.day} are not known, so all of the offer is held; give them"
    command = service.dispatcher.control.memory.command
    order_mw = service.cache.readings.between(now - config.telemetry.max_age, now).value("activation_mw") or 0.0
    if abs(order_mw) > abs(command.activation_mw) + TOLERANCE_MW and not _is_just_in(service):
        yield f"activation_mw of {order_mw:g} is more than the plant sells; it counts as {command.activation_mw:g}"


def _is_just_in(service: Service) -> bool:
    return service.cache.readings.amounts["activation_mw"].time > service.dispatcher.control.time


def _about_the_plant(config: Config, control: ControlState) -> Iterator[str]:
    estimate = control.estimate
    if control.memory.stack.sensors.is_by_hand:
        yield "the plant is run by hand; h2sched follows and records it"
    if control.slot.export_cap_mw is not None and control.slot.export_cap_mw < config.plant.generation_mw:
        yield f"the grid operator caps the export at {control.slot.export_cap_mw:g} MW"
    for number, (spell, asked) in enumerate(zip(control.actual_stacks, control.memory.command.stacks, strict=True), 1):
        if spell.is_measured and control.actual.state is control.point.state:
            yield f"stack {number} reports {spell.state} but is asked for {asked.state}"
    if control.actual.is_measured and (not control.actual_stacks or control.actual.state is not control.point.state):
        yield f"the plant reports {control.actual.state} but is asked for {control.point.state}"
    is_alarmed = estimate.meter.doubt(config, estimate.time) is not None
    if estimate.meter.trust(config, estimate.time) == "not credible" and not is_alarmed:
        yield "delivered_today_kg shows more than can have been delivered today; waiting for the meter's reset"
    if estimate.customer.is_taking_less and estimate.meter.trust(config, estimate.time) == "measured":
        yield "the customer takes less hydrogen than is offered; if that is usual, set hydrogen.max_delivery_kg_h"
