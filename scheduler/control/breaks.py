"""What is known of the plant when it has had no setpoint: at the very first start, or since the last one expired."""

from dataclasses import replace
from datetime import UTC, datetime

from model.days import DAY, HOUR, day_bounds, day_of, hour_of
from model.physics.operating_point import OperatingPoint
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.config.schema import Config
from scheduler.control.command import Command
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.hydrogen_readings import with_hydrogen_readings
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.stream import Stream
from scheduler.control.generation import Generation
from scheduler.control.inputs import ControlInputs
from scheduler.control.memory import Memory, Surprise
from scheduler.control.record.balance import Balance
from scheduler.control.record.books import Books
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.stack import Stack

LONGEST_DRAW = 31 * DAY
"""No tank serves its customer for longer."""


def first_memory(config: Config, inputs: ControlInputs, now: datetime) -> Memory:
    """With nothing but the plans to go by, the plant is taken to have followed them, as far as readings allow."""
    plant = config.plant
    begun = [plan for plan in inputs.plans if plan.start <= now]
    inventory = Inventory.by_the_plans(config, inputs.stored_plans, now)
    whole = Spell.planned(plant, begun[-1], now) if begun else Spell(config.safe_state)
    step = begun[-1].step_at(now) or begun[-1].steps[-1] if begun else None
    stacks = [Spell.planned(plant, begun[-1], now, at) for at in range(step.stacks if step and step.stacks > 1 else 0)]
    planned_at = max((plan.created_at for plan in begun), default=datetime.min.replace(tzinfo=UTC))
    unheard = inputs.readings.between(min(planned_at, now - config.telemetry.max_age), now)

    estimate = with_hydrogen_readings(config, Estimate.unmeasured(plant, inventory), unheard, inputs.plans)
    older = {name: Stream(amount) for name, amount in inputs.readings.amounts.items() if name not in unheard.amounts}
    estimate = replace(
        estimate,
        tank=replace(estimate.tank, stream=older.get("storage_kg", estimate.tank.stream)),
        meter=replace(estimate.meter, stream=older.get("delivered_today_kg", estimate.meter.stream)),
    )
    return Memory(
        estimate,
        Stack.assuming(whole),
        Command(OperatingPoint(State.OFF, 0.0), Generation.capacities(plant)),
        books=Books(
            balance=Balance(inputs.recorded_balance_mwh, corrections_mwh=inputs.balance_corrections_mwh or 0.0)
        ),
        surprise=Surprise(begun[-1].plan_id if begun else None, *estimate.inventory.beyond(inventory)),
        stacks=tuple(map(Stack.assuming, stacks)),
    )


def safe_command(config: Config, memory: Memory) -> Command:
    """What the PLC does by itself. It starts no stack that is off, and keeps to the grid connection's limit."""
    plant = config.plant
    point = config.safe_point(memory.time)
    if memory.command.point.state is State.OFF:
        point = replace(point, state=State.OFF, electrolyzer_mw=0.0)
    most_mw = min(plant.grid.most_export_mw + point.electrolyzer_mw, plant.generation_mw)
    return Command(point, Generation.capacities(plant).scaled_to(plant, most_mw))


def left_alone(config: Config, memory: Memory) -> Memory:
    """At the moment when its setpoint expires."""
    return replace(
        memory,
        estimate=memory.estimate.left_alone(),
        stack=memory.stack.left_alone(config, memory.time),
        stacks=tuple(stack.left_alone(config, memory.time) for stack in memory.stacks),
        command=safe_command(config, memory),
        surprise=_off_every_plan(config.plant, memory.surprise),
    )


def after_a_long_break(config: Config, memory: Memory, now: datetime) -> Memory:
    """The tank has served the customer, as in the safe state, for as long as it could."""
    plant = config.plant
    since = max(memory.time, now - LONGEST_DRAW)
    midnight = day_bounds(day_of(now, plant.site.zone), plant.site.zone)[0]
    usable_kg = plant.storage.usable_kg(memory.estimate.tank.level_kg)
    drawn_kg, before_today_kg = (min(_safe_flow_kg(config, since, end), usable_kg) for end in (now, midnight))
    estimate = memory.estimate.after_a_break(plant, now, drawn_kg=drawn_kg, today_kg=drawn_kg - before_today_kg)
    books = memory.books.after_a_break(plant, memory.time, now).with_unrecorded(drawn_kg - before_today_kg)
    return replace(memory, estimate=estimate, books=books)


def _safe_flow_kg(config: Config, start: datetime, end: datetime) -> float:
    kg = 0.0
    while start < end:
        until = min(hour_of(start) + HOUR, end)
        kg += config.safe_point(start).storage_out_kg_h * ((until - start) / HOUR)
        start = until
    return kg


def _off_every_plan(plant: Plant, surprise: Surprise) -> Surprise:
    """No difference from the plan is the setpoint's own doing."""
    return surprise.plus(plant.tank_scale_kg, plant.tank_scale_kg)
