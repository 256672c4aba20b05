"""One moment of the plant: what is known of it, and what it is asked to do."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from model.days import HOUR
from model.operation.alarm import Condition, subjects_of
from model.operation.result import Result
from model.operation.stack_record import StackRecords
from model.physics.flows import Flows
from model.physics.operating_point import OperatingPoint
from model.physics.room import Room
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_KG
from model.plant.plant import Plant
from model.plant.state import PlantState, StackState
from model.schedule.plan import Plan
from model.schedule.step import Step
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.memory import Memory
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.supervisor import Mode, Supervisor


@dataclass(frozen=True)
class ControlState:
    memory: Memory
    plan: Plan | None
    step: Step | None
    slot: Slot
    flows: Flows
    """What is expected under the setpoint."""
    actual: Spell
    """The commanded spell, or the reported one if the plant has had its chance to follow and has not."""
    results: tuple[Result, ...]
    """The steps whose results this tick has changed."""
    events: tuple[Condition, ...]
    """What has just happened..."""
    conditions: tuple[Condition, ...]
    """...and what is wrong now."""
    actual_stacks: tuple[Spell, ...] = ()
    """As `actual`, for each of several."""
    use: StackRecords = field(default_factory=dict)
    """What this tick adds to the stacks' records."""

    @property
    def time(self) -> datetime:
        return self.memory.time

    @property
    def estimate(self) -> Estimate:
        return self.memory.estimate

    @property
    def inventory(self) -> Inventory:
        return self.memory.estimate.inventory

    @property
    def point(self) -> OperatingPoint:
        return self.memory.command.point

    @property
    def missing_room(self) -> Room:
        """Of the reserves that are to be held now, or of the order if that is more."""
        command = self.memory.command
        up_mw = max(self.slot.reserve_up_mw, command.activation_mw)
        down_mw = max(self.slot.reserve_down_mw, -command.activation_mw)
        return Room(max(up_mw - command.room.up_mw, 0.0), max(down_mw - command.room.down_mw, 0.0))

    @property
    def supervisor(self) -> Supervisor:
        return self.memory.stack.supervisor

    @property
    def balance_mwh(self) -> float:
        """The month's RFNBO balance."""
        return self.memory.books.balance.month_mwh

    @property
    def is_locked_out(self) -> bool:
        return self.supervisor.mode is Mode.LOCKED_OUT

    @property
    def locked_out_stacks(self) -> tuple[int, ...]:
        stacks = enumerate(self.memory.stacks, 1)
        return tuple(number for number, stack in stacks if stack.supervisor.mode is Mode.LOCKED_OUT)

    @property
    def warm_subjects(self) -> set[str]:
        stacks = enumerate(self.memory.each_stack, 1)
        return {subject for number, stack in stacks if stack.supervisor.is_warm for subject in subjects_of(number)}

    def state_with(self, inventory: Inventory) -> PlantState:
        """At the inventory's time."""
        stacks = tuple(StackState(spell.state, spell.minutes_at(inventory.time)) for spell in self.actual_stacks)
        return replace(self.actual.with_inventory(inventory), stacks=stacks)

    def at_step_end(self, plant: Plant) -> PlantState:
        """The state in which the next step will begin. It is exactly the plan's if nothing has departed from that."""
        assert self.plan and self.step
        planned = self.plan.state_at(self.step.end)
        hours = (self.step.end - self.time) / HOUR
        inventory = self.inventory.plus(plant, self.flows.stored_kg_h * hours, self.flows.delivered_kg_h * hours)
        ahead = self.state_with(replace(inventory, time=self.step.end))
        return replace(
            ahead,
            storage_kg=_unless_the_same(ahead.storage_kg, planned.storage_kg),
            delivered_today_kg=_unless_the_same(ahead.delivered_today_kg, planned.delivered_today_kg),
        )


def _unless_the_same(amount_kg: float, planned_kg: float) -> float:
    return planned_kg if abs(amount_kg - planned_kg) < TOLERANCE_KG else round(amount_kg, 3)
