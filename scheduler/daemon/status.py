"""What the daemon is doing and what needs attention: the one account behind `status`, the page and the gauges."""

from dataclasses import dataclass
from datetime import date, datetime
from importlib.metadata import version
from typing import Any, Self

from adapters.store.entries import Trades
from model.days import DAY, MARKET_TIME, day_of, local_time
from model.market.ledger import Amounts, Ledger
from model.operation.alarm import Alarm
from model.operation.readings import Amount, ReportedState
from model.operation.setpoint import Setpoint
from model.outlook.price_estimate import EstimateError, recent_error
from model.plant.plant import Plant
from model.plant.state import State
from model.schedule.plan import InputOrigins, Plan
from model.schedule.step import Step
from model.schedule.totals import Totals
from scheduler import instructions
from scheduler.config.schema import Config
from scheduler.control.estimate.stream import Trust
from scheduler.control.generation import Generation
from scheduler.control.state import ControlState
from scheduler.control.supervise.supervisor import Mode
from scheduler.daemon.attention import Notice, notices
from scheduler.daemon.fetcher import source_subject
from scheduler.daemon.service import Service
from scheduler.daemon.stack_status import StackStatus, describe_stacks

VERSION = version("h2sched")


@dataclass(frozen=True)
class PlanStatus:
    plan_id: str
    delivery_day: date
    revision: int
    provisional: bool
    demand_kg: float
    totals: Totals
    inputs: InputOrigins
    gap: float

    @classmethod
    def of(cls, plan: Plan) -> Self:
        return cls(
            plan_id=plan.plan_id,
            delivery_day=plan.delivery_day,
            revision=plan.revision.number,
            provisional=plan.provisional,
            demand_kg=plan.demand_kg,
            totals=plan.totals,
            inputs=plan.inputs,
            gap=plan.solver.gap,
        )


@dataclass(frozen=True)
class BidStatus:
    delivery_day: date
    bid_id: str | None
    revision: int
    """0 while there is none."""
    final: bool
    """It will not be remade."""
    due_at: datetime
    gate_at: datetime
    has_accepted_volumes: bool


@dataclass(frozen=True)
class OfferStatus:
    delivery_day: date
    offer_id: str | None
    revision: int
    final: bool
    due_at: datetime
    gate_at: datetime
    """These are as for a bid."""
    awards_known: bool
    has_given_awards: bool


@dataclass(frozen=True)
class RfnboStatus:
    """This month so far."""

    mode: str
    balance_mwh: float
    emission_limit_g_mj: float
    totals: Amounts | None


@dataclass(frozen=True)
class Change:
    start: datetime
    state: State
    electrolyzer_mw: float
    reason: str


@dataclass(frozen=True)
class Measurement:
    value: bool | float | State
    time: datetime
    fresh: bool


@dataclass(frozen=True)
class Estimated:
    value: float | State | None
    trust: Trust
    uncertainty: float | None = None
    """A standard deviation, where the filter gives one."""


@dataclass(frozen=True)
class Health:
    name: str
    up: bool
    trouble: str | None


@dataclass(frozen=True)
class Status:
    version: str
    time: datetime
    timezone: str
    demo: bool
    setpoint: Setpoint
    next_change: Change | None
    storage_kg: float
    storage_is_measured: bool
    delivered_today_kg: float | None
    measurements: dict[str, Measurement]
    today: PlanStatus | None
    tomorrow: PlanStatus | None
    planned_until: datetime | None
    is_tomorrow_overdue: bool
    sources: dict[str, list[Health]]
    outputs: list[Health]
    overrides: list[dict[str, Any]]
    attention: list[Notice]
    supervisor: Mode
    estimate: dict[str, Estimated]
    alarms: list[Alarm]
    bid: BidStatus | None
    """Tomorrow's, if bidding is on."""
    rfnbo: RfnboStatus | None
    price_estimate: EstimateError | None
    """For the next day, over the last two weeks."""
    stacks: list[StackStatus]
    efficiency_fraction: float
    """The share of the configured curve's hydrogen that plans count on, after wear."""
    offer: OfferStatus | None
    """Tomorrow's, if reserves are sold."""


def describe(service: Service) -> Status:
    context = service.context
    held = service.cache.snapshot
    control = service.dispatcher.control
    config = context.config
    plant = config.plant
    now = context.now()
    troubles = context.troubles
    day = day_of(now, plant.site.zone)
    today = held.plan_for(day)
    tomorrow = held.plan_for(day + DAY)
    is_late = now >= local_time(day, config.sources.provisional_after, plant.site.zone) and day != context.last_day
    is_overdue = is_late and (tomorrow is None or tomorrow.provisional)
    measurements = _measurements(service, now)
    sources: dict[str, list[Health]] = {"prices": [], "wind": []}
    for kind, name in service.source_names:
        trouble = troubles.get(source_subject(kind, name))
        sources.setdefault(kind, []).append(Health(name, trouble is None, trouble))

    stale = [name for name, each in measurements.items() if not each.fresh]
    delivered_kg = control.inventory.delivered_today_kg
    return Status(
        version=VERSION,
        time=now.replace(microsecond=0),
        timezone=plant.site.timezone,
        demo=context.demo,
        setpoint=service.dispatcher.setpoint,
        next_change=_next_change(service, [step for plan in (today, tomorrow) if plan for step in plan.steps]),
        storage_kg=round(control.inventory.storage_kg, 3),
        storage_is_measured=control.estimate.tank.trust(config, control.time) == "measured",
        delivered_today_kg=None if delivered_kg is None else round(delivered_kg, 3),
        measurements=measurements,
        today=PlanStatus.of(today) if today else None,
        tomorrow=PlanStatus.of(tomorrow) if tomorrow else None,
        planned_until=held.plans[-1].plan.end if held.plans else None,
        is_tomorrow_overdue=is_overdue,
        sources=sources,
        outputs=[Health(output.name, output.is_up, output.trouble) for output in service.dispatcher.outputs],
        overrides=[instructions.describe(plant, each, now) for each in held.overrides if each.is_standing(plant, now)],
        attention=notices(service, today, tomorrow, is_overdue=is_overdue, stale=stale),
        supervisor=control.supervisor.mode,
        estimate=_estimate(config, control),
        alarms=list(service.alarms.active),
        price_estimate=recent_error(held.inputs.price_outlook(config)),
        stacks=describe_stacks(service),
        efficiency_fraction=control.memory.wear.efficiency,
        rfnbo=_rfnbo_status(plant, control, service.bookkeeper.this_month),
        bid=_bid_status(config, held.market, now) if config.bidding.enabled else None,
        offer=_offer_status(config, held.market, now) if config.sells_reserves else None,
    )


def _bid_status(config: Config, market: Trades, now: datetime) -> BidStatus:
    day = day_of(now, MARKET_TIME) + DAY
    bid = market.bid_for(day)
    times = config.bidding.timetable(day)
    return BidStatus(
        delivery_day=day,
        bid_id=bid.bid_id if bid else None,
        revision=bid.revision if bid else 0,
        final=bid is not None and now > times.final,
        due_at=times.due,
        gate_at=times.gate,
        has_accepted_volumes=day in market.positions,
    )


def _offer_status(config: Config, market: Trades, now: datetime) -> OfferStatus:
    known = market.reserves.on(day_of(now, MARKET_TIME) + DAY)
    offer = known.offer
    times = config.reserves.timetable(known.day)
    return OfferStatus(
        delivery_day=known.day,
        offer_id=offer.offer_id if offer else None,
        revision=offer.revision if offer else 0,
        final=offer is not None and now > times.final,
        due_at=times.due,
        gate_at=times.gate,
        awards_known=bool(known.given or (offer and known.is_known and now >= times.gate)),
        has_given_awards=known.given is not None,
    )


def _rfnbo_status(plant: Plant, control: ControlState, ledger: Ledger | None) -> RfnboStatus | None:
    if plant.rfnbo.mode == "off":
        return None
    balance_mwh = round(control.balance_mwh, 3)
    return RfnboStatus(
        plant.rfnbo.mode, balance_mwh, plant.rfnbo.emission_limit_g_mj, ledger.totals if ledger else None
    )


def _estimate(config: Config, control: ControlState) -> dict[str, Estimated]:
    estimate = control.estimate
    trust = control.memory.trust(config)
    load_mw = control.memory.stack.sensors.load_mw
    amounts = {
        "delivered_today_kg": estimate.meter.delivered_kg,
        **{f"{name}_mw": Generation.of(control.slot).mw(name) for name in config.plant.generators},
        "electrolyzer_mw": control.point.electrolyzer_mw if load_mw is None else load_mw,
    }
    tank = estimate.tank
    return {
        "storage_kg": Estimated(round(tank.level_kg, 3), trust["storage_kg"], round(tank.uncertainty_kg, 3)),
        **{name: Estimated(None if value is None else round(value, 3), trust[name]) for name, value in amounts.items()},
        "state": Estimated(control.actual.state, trust["state"]),
    }


def _measurements(service: Service, now: datetime) -> dict[str, Measurement]:
    readings = service.recent_readings()
    max_age = service.context.config.telemetry.max_age
    fresh = readings.between(now - max_age, now).times
    latest: dict[str, Amount | ReportedState] = {
        **readings.amounts,
        **({"state": readings.state} if readings.state else {}),
    }
    return {
        name: Measurement(bool(each.value) if name == "remote" else each.value, each.time, name in fresh)
        for name, each in sorted(latest.items())
    }


def _next_change(service: Service, steps: list[Step]) -> Change | None:
    """The next planned change of state, or of load by a quarter of the capacity."""
    control = service.dispatcher.control
    notable_mw = service.context.config.plant.electrolyzer.capacity_mw / 4
    for step in steps:
        is_change = (
            step.state is not control.point.state
            or abs(step.electrolyzer_mw - control.point.electrolyzer_mw) > notable_mw
        )
        if step.start > control.time and is_change:
            return Change(step.start, step.state, step.electrolyzer_mw, step.reason)
    return None
