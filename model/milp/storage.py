"""The tank (eq. 19 to 21 and 23 to 25)."""

from collections.abc import Sequence

from model.milp.expression import Expression, sum_of
from model.milp.program import Program
from model.physics.slot import Slot
from model.physics.tolerances import TOLERANCE_KG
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
    tank = problem.plant.storage
    most_drawn_kg = tank.most_drawn_kg_h * slot.hours
    drawn = program.variable(index, upper=most_drawn_kg)  # eq. 21
    level = program.variable(index, lower=lowest_level_kg(problem), upper=highest_kg)  # eq. 25
    if problem.initial.storage_kg < tank.min_kg - TOLERANCE_KG:
        # A tank that begins below its minimum gives nothing until it has been filled to that.
        may_draw = program.binary(index, relaxed=slot.start >= problem.scheduled_days[-1].slots[-1].end)
        program.require(drawn <= most_drawn_kg * may_draw)
        program.require(level >= (tank.min_kg - problem.initial.storage_kg) * may_draw + problem.initial.storage_kg)
    program.require(level == level_before + stored - drawn)  # eq. 23 and 24
    return drawn, level


def lowest_level_kg(problem: Problem) -> float:
    return min(problem.plant.storage.min_kg, problem.initial.storage_kg)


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


def value_what_is_left(program: Program, index: int, tranches: Sequence[Tranche], usable_kg: Expression) -> None:
    """Hydrogen in the tank at a day's end earns the value of the tranches that it fills (the paper's footnote 4)."""
    if not tranches:
        return
    filled_kg = [program.variable(index, upper=tranche.kg) for tranche in tranches]
    program.require(sum_of(filled_kg) <= usable_kg)
    for tranche, kg in zip(tranches, filled_kg, strict=True):
        program.earn(kg, tranche.value_eur_kg)
