"""A mixed-integer program as plain lists: quick to build, and easy to cut into windows."""

import math
from dataclasses import dataclass, field

from model.milp.expression import Constraint, Expression


@dataclass
class Program:
    """Maximise `constant + Σ gain · variable`, subject to the constraints. The lists have one entry for each column."""

    constant: float = 0.0
    gain: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    step: list[int] = field(default_factory=list)
    """The step that each column belongs to."""
    integers: list[int] = field(default_factory=list)
    branch_first: set[int] = field(default_factory=set)
    """The integers that settle most others."""
    rounded: set[int] = field(default_factory=set)
    """The integers that hardly bear on one another, and so can all be rounded at once."""
    constraints: list[Constraint] = field(default_factory=list)

    def variable(self, step: int, *, lower: float = 0.0, upper: float = math.inf) -> Expression:
        """A new variable, which by default cannot be negative (eq. 27)."""
        column = len(self.gain)
        self.gain.append(0.0)
        self.lower.append(lower)
        self.upper.append(upper)
        self.step.append(step)
        return Expression({column: 1.0})

    def binary(self, step: int, *, relaxed: bool = False, branch_first: bool = False) -> Expression:
        """A new variable that is 0 or 1 (eq. 28). A relaxed one may also lie between."""
        column = len(self.gain)
        if not relaxed:
            self.integers.append(column)
        if branch_first:
            self.branch_first.add(column)
        return self.variable(step, upper=1)

    def share(
        self, step: int, of: int, *, most: int, relaxed: bool = False, branch_first: bool = False, rounded: bool = False
    ) -> Expression:
        """A new variable that counts up to `most` of so many stacks, as their share. Of one, it is a binary."""
        column = len(self.gain)
        self.binary(step, relaxed=relaxed, branch_first=branch_first)
        self.upper[column] = most
        if rounded and of > 1 and not relaxed:
            self.rounded.add(column)
        return Expression({column: 1 / of})

    def is_rounded(self, share: Expression) -> bool:
        return not self.rounded.isdisjoint(share.coefficients)

    def require(self, constraint: Constraint) -> None:
        """A constraint without variables is about something that cannot occur, and is left out."""
        if constraint.coefficients:
            self.constraints.append(constraint)

    @property
    def last_row(self) -> int:
        """Where the constraint that was last required stands."""
        return len(self.constraints) - 1

    def earn(self, amount: Expression, eur_each: float) -> None:
        self.constant += eur_each * amount.constant
        for column, coefficient in amount.coefficients.items():
            self.gain[column] += eur_each * coefficient

    def pay(self, amount: Expression, eur_each: float) -> None:
        self.earn(amount, -eur_each)

    def fix(self, variable: Expression, value: float) -> None:
        for column in variable.coefficients:
            self.lower[column] = self.upper[column] = value

    def objective(self, values: list[float]) -> float:
        return self.constant + math.fsum(gain * value for gain, value in zip(self.gain, values, strict=True))


def is_whole(value: float) -> bool:
    return abs(value - round(value)) < 1e-6


@dataclass(frozen=True)
class Solution:
    values: list[float]
    objective: float
    bound: float
    """No solution has a higher objective."""

    def is_within(self, tolerance: float) -> bool:
        """Whether it is proven to be this close to the optimum."""
        return self.bound - self.objective <= tolerance

    @property
    def gap(self) -> float:
        return max(0.0, self.bound - self.objective) / max(abs(self.objective), 1.0)
