"""The variables of one step (eq. 29), with the paper's symbol for each.

Each is an expression in the program's columns. One that cannot occur in the step is `ZERO`.
"""

from typing import NamedTuple

from model.milp.expression import ZERO, Expression
from model.plant.state import Lineup


class StateVariables(NamedTuple):
    """Each is a share of the stacks: of one, 0 or 1. A stack is off (z^off) in none of the three states here."""

    minute: float
    """When the step starts, counted from the horizon's start."""
    on: Expression = ZERO
    """z^on"""
    standby: Expression = ZERO
    """z^sb"""
    starting: Expression = ZERO
    """A warm-up is under way. The paper's cold start takes no time, so it has no such state."""
    cold_start: Expression = ZERO
    """z^su: a cold start begins in this step."""
    warmed_up: Expression = ZERO
    """A warm-up has just ended."""
    newly_on: Expression = ZERO
    """It was switched on within the horizon, less than the minimum on time ago."""

    @property
    def ready(self) -> Expression:
        """It could make hydrogen at once."""
        return self.on + self.standby

    @property
    def warm(self) -> Expression:
        """It is not off."""
        return self.ready + self.starting

    def read(self, values: list[float], stacks: int) -> Lineup:
        """In a solution."""
        return Lineup(*(round(stacks * share.value(values)) for share in (self.on, self.standby, self.starting)))


class FlowVariables(NamedTuple):
    load_mw: Expression
    """p^e while on"""
    made_kg: Expression
    """h"""
    stored_kg: Expression
    """s^in"""
    drawn_kg: Expression
    """s^out"""
    level_kg: Expression
    """s"""
    delivered_kg: Expression
    """d"""
    generated_mw: Expression | None
    """Only under strict RFNBO rules, with several stacks and with reserves is this a variable."""
    tank_row: int
    """The row of the tank's balance, whose price is the value of a kilogram in the tank."""
