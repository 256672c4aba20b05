"""The tank (eq. 19 to 21 and 23 to 25)."""

from collections.abc import Sequence

from model.milp.expression import Expression, sum_of
from model.milp.program import Program
from model.physics.slot import Slot
from model.schedule.problem import Problem, Tranche


def store_what_is_made(program: Program, index: int, made_kg: Expression) -> Expression:
    """What goes into the tank. The rest is delivered directly, and cannot be negative (eq. 19)."""
    stored_kg = program.variable(index)
    program.require(stored_kg <= made_kg)
    return stored_kg


def balance_the_tank(
    program: Program,
    problem: Problem,
    index: int,
    slot: Slot,
    *,
    level_before: Expression | float,
    stored: Expression,
    highest_kg: float,
) -> tuple[Expression, Expression]:
    """What is drawn from the tank in the step, and its level at the end, in kg."""
    drawn = program.variable(index, upper=problem.plant.storage.most_drawn_kg_h * slot.hours)  # eq. 21
    level = program.variable(index, upper=highest_kg)  # eq. 25
    program.require(level == level_before + stored - drawn)  # eq. 23 and 24
    return drawn, level


def highest_levels_kg(problem: Problem) -> list[float]:
    """For each step, the tank's capacity. One that begins overfull is let down to it as fast as it can be."""
    plant = problem.plant
    level_kg = problem.initial.storage_kg
    if level_kg <= plant.storage.capacity_kg:
        return [plant.storage.capacity_kg] * len(problem.slots)
    levels_kg = []
    for day in problem.days:
        lowest_kg = max(plant.storage.capacity_kg, level_kg - problem.open_maximum_kg(day))
        for slot in day.slots:
            outflow_kg_h = min(plant.storage.most_drawn_kg_h, plant.delivery_range_kg_h(slot.start)[1])
            level_kg = max(lowest_kg, level_kg - outflow_kg_h * slot.hours)
            levels_kg.append(level_kg)
    return levels_kg


def value_what_is_left(program: Program, index: int, tranches: Sequence[Tranche], level_kg: Expression) -> None:
    """Hydrogen in the tank at a day's end earns the value of the tranches that it fills (the paper's footnote 4)."""
    if not tranches:
        return
    filled_kg = [program.variable(index, upper=tranche.kg) for tranche in tranches]
    program.require(sum_of(filled_kg) <= level_kg)
    for tranche, kg in zip(tranches, filled_kg, strict=True):
        program.earn(kg, tranche.value_eur_kg)
