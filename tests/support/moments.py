"""One moment of the round plant, put together without a daemon or a solver.

Unless changed, it is half past midnight, and the plant is on a final plan whose every hour is `step_with()`: full load
in 15 MW of wind at 40 EUR/MWh, with 5 MW sold and 200 kg delivered. The tank is half full, and nothing is measured.
A lull ends at 3 MW, and a departure from the position costs 10 EUR/MWh.
"""

from dataclasses import replace

from adapters.store.entries import StoredPlan
from model.days import DAY, HOUR, MINUTE
from model.operation.readings import Amount, Readings, ReportedState
from model.physics.operating_point import OperatingPoint
from model.plant.state import PlantState, State
from model.schedule.overrides import Hold, Outage, Override
from model.schedule.plan import InputOrigins, Origin, Plan, Revision
from model.schedule.schedule import SolverReport
from model.schedule.totals import total
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.dispatch.lull import Lull
from scheduler.control.dispatch.moment import Moment, slot_now
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.stack_sensors import StackSensors
from scheduler.control.estimate.stream import Stream
from scheduler.control.generation import Generation
from scheduler.control.inputs import ControlInputs
from scheduler.control.record.balance import Balance
from scheduler.control.supervise.following import Following
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.stack import Stack
from scheduler.control.supervise.supervisor import Supervisor
from tests.support.round_plant import SECTIONS, START, round_plant, step_with

NOW = START + 30 * MINUTE
SECOND = MINUTE / 60
USUAL = object()

_IDLE = {"hydrogen_kg": 0, "realized_hydrogen_kg": 0, "delivered_kg": 0}
STANDING_BY = _IDLE | {"state": State.STANDBY, "electrolyzer_mw": 0.5, "export_mw": 14.5}
SWITCHED_OFF = _IDLE | {"state": State.OFF, "electrolyzer_mw": 0, "export_mw": 15}
STRICT = {"grid": {"import_limit_mw": 10}, "rfnbo": {"mode": "strict"}}


def config_with(**sections):
    usual = SECTIONS | {"setpoint": {"wind_margin_mw": 1}}
    return Config.model_validate({name: usual.get(name, {}) | sections.get(name, {}) for name in usual | sections})


def running_at(load_mw):
    """The fields of a step that delivers all that it makes at this load, and sells the rest of the wind."""
    amounts = dict.fromkeys(("hydrogen_kg", "realized_hydrogen_kg", "delivered_kg"), 20 * load_mw)
    return amounts | {"electrolyzer_mw": load_mw, "export_mw": 15 - load_mw}


def plan_with(*, day=0, hours=1, demand_kg=0, shortfall_kg=0, provisional=False, initial=None, **changes):
    """A day of equal steps of so many `hours`, with these changes. A provisional plan has no position."""
    steps = tuple(step_with(24 * day + at * hours, hours, **changes) for at in range(round(24 / hours)))
    start = steps[0].start
    initial = initial or PlantState(500, steps[0].state)
    return Plan(
        initial=initial,
        steps=steps,
        totals=total(round_plant(), steps, shortfall_kg),
        solver=SolverReport("optimal", gap=0, build_seconds=0, solve_seconds=0),
        plan_id=f"day {day}",
        created_at=start - HOUR,
        delivery_day=start.date(),
        provisional=provisional,
        demand_kg=demand_kg,
        revision=Revision(1, "first plan", start, initial),
        inputs=InputOrigins(Origin("test", start), Origin("test", start)),
    )


def stored(*plans):
    return [StoredPlan(sequence=at, plan=plan, fingerprint=None) for at, plan in enumerate(plans)]


def on(load_mw):
    return OperatingPoint(State.ON, load_mw)


def hold(**fields):
    return Hold(start=START, end=START + DAY, **fields)


def outage(available_mw=0):
    return Outage(equipment="electrolyzer", available_mw=available_mw, start=START, end=START + DAY)


def sparing(mwh):
    """At `NOW`, 1 MW can be relied on for 647.5 - 96 hours, and 0.5 MWh is kept: the month may fall to -551 MWh."""
    return Balance(month_mwh=mwh - 551)


def command_with(point, cause=None):
    return Command(point=point, limits=Generation(wind_mw=20), cause=cause)


def estimate_with(
    config,
    *,
    now=NOW,
    level_kg=500,
    delivered_kg=100,
    is_metered=False,
    wind_mw=None,
    solar_mw=None,
    **parts,
):
    """`parts` are changes to the fields of its `tank`, `customer`, `wind` or `solar`."""
    inventory = Inventory(time=now, storage_kg=level_kg, delivered_today_kg=delivered_kg)
    estimate = Estimate.unmeasured(config.plant, inventory)
    if is_metered:
        parts["meter"] = {"stream": Stream(last=Amount(delivered_kg, now), count=1)}
    for name, mw in (("wind", wind_mw), ("solar", solar_mw)):
        if mw is not None:
            measured = {"stream": Stream(last=Amount(mw, now), count=1), "believed_mw": mw, "mean_mw": mw}
            parts[name] = measured | parts.get(name, {})
    return replace(estimate, **{name: replace(getattr(estimate, name), **fields) for name, fields in parts.items()})


def report_of(state, at=NOW, since=None):
    return None if state is None else ReportedState(value=State(state), time=at, since=since or at)


def sensors_with(load_mw=None, reports=None, **fields):
    return StackSensors(load=None if load_mw is None else Amount(load_mw, NOW), report=report_of(reports), **fields)


def stack_with(state="on", *, since=None, astray_minutes=None, **sensors):
    """One that has been asked for this state."""
    spell = Spell(State(state), since)
    following = Following(astray_since=None if astray_minutes is None else NOW - astray_minutes * MINUTE)
    return Stack(
        sensors=sensors_with(**sensors), supervisor=Supervisor.assuming(spell), commanded=spell, following=following
    )


def inputs_with(*plans, instruction=None, readings=None, **fields):
    overrides = [Override(1, instruction, START, "test")] if instruction else []
    return ControlInputs(stored_plans=stored(*plans), overrides=overrides, readings=readings or Readings(), **fields)


def moment_with(
    config=None,
    plan=USUAL,
    *,
    stack=None,
    instruction=None,
    inputs=None,
    balance=None,
    is_brimful=False,
    lull=None,
    last_cause=None,
    last_at=None,
    **estimated,
):
    """`inputs` are further fields of the inputs, and `estimated` is as for `estimate_with`."""
    config = config or config_with()
    plan = plan_with() if plan is USUAL else plan
    estimate = estimate_with(config, **estimated)
    told = inputs_with(*([plan] if plan else []), instruction=instruction, **inputs or {})
    return Moment(
        config=config,
        inputs=told,
        plan=plan,
        slot=slot_now(config, told, estimate, plan),
        estimate=estimate,
        stack=stack or stack_with(),
        balance=balance or Balance(),
        is_brimful=is_brimful,
        earlier_lull=lull or Lull(),
        last=command_with(on(10), last_cause),
        last_at=last_at or estimate.time - SECOND,
    )
