"""Variables of their own for what a step buys and makes, so that one number prices each in a loaded program."""

from typing import NamedTuple

from model.milp.expression import ZERO, Expression
from model.milp.power import idle_load_mw, power_used_mw
from model.milp.program import Program
from model.milp.variables import FlowVariables, StateVariables
from model.physics.slot import Slot
from model.plant.plant import Plant

UNBOUNDED = 1e9


class Amounts(NamedTuple):
    bought_mwh: Expression
    """Less what is generated, as far as that is a variable."""
    made_kg: Expression


def name_the_amounts(
    program: Program, index: int, plant: Plant, slot: Slot, *, state: StateVariables, flow: FlowVariables
) -> Amounts:
    def named(amount: Expression) -> Expression:
        variable = program.variable(index, lower=-UNBOUNDED, upper=UNBOUNDED)
        program.require(variable == amount)
        return variable

    used_mw = power_used_mw(plant, slot, flow.load_mw, flow.stored_kg) + idle_load_mw(plant, state)
    return Amounts(named((used_mw - (flow.generated_mw or ZERO)) * slot.hours), named(flow.made_kg))
