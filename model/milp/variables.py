"""The variables of one step (eq. 29), with the paper's symbol for each.

Each is an expression in the program's columns. One that cannot occur in the step is `ZERO`.
"""

from typing import NamedTuple

from model.milp.expression import ZERO, Expression
from model.plant.state import State


class StateVariables(NamedTuple):
    """Each is 0 or 1. The electrolyzer is off (z^off) when it is in none of the three states here."""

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

    @property
    def ready(self) -> Expression:
        """It could make hydrogen at once."""
        return self.on + self.standby

    @property
    def warm(self) -> Expression:
        """It is not off."""
        return self.ready + self.starting

    def read(self, values: list[float]) -> State:
        """The state in a solution."""
        if self.on.value(values) > 0.5:
            return State.ON
        if self.standby.value(values) > 0.5:
            return State.STANDBY
        if self.starting.value(values) > 0.5:
            return State.STARTING
        return State.OFF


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
    """Only under strict RFNBO rules is this a variable."""
    tank_row: int
    """The row of the tank's balance, whose price is the value of a kilogram in the tank."""
