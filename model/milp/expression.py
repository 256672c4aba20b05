"""Linear expressions, so that a constraint can be written as its equation.

python-mip has expressions too, but they belong to a loaded model. Ours are plain data, which `windows` can cut up.
"""

from collections.abc import Iterable, Sequence
from itertools import repeat
from typing import Literal, NamedTuple

Sense = Literal["<", "=", ">"]


class Expression:
    """`constant + Σ coefficient · variable`. An expression is never changed; each operation makes a new one."""

    __slots__ = ("coefficients", "constant")

    def __init__(self, coefficients: dict[int, float], constant: float = 0.0) -> None:
        self.coefficients = coefficients
        """By the variable's column in the program."""
        self.constant = constant

    @property
    def has_variables(self) -> bool:
        return bool(self.coefficients)

    def value(self, values: Sequence[float]) -> float:
        """What the expression comes to when the program's columns have these values."""
        amount = 0.0
        for column, coefficient in self.coefficients.items():
            amount += coefficient * values[column]
        return self.constant + amount

    def __add__(self, other: "Expression | float") -> "Expression":
        return self._plus(other, 1.0)

    __radd__ = __add__

    def __sub__(self, other: "Expression | float") -> "Expression":
        return self._plus(other, -1.0)

    def __mul__(self, factor: float) -> "Expression":
        scaled = {column: factor * coefficient for column, coefficient in self.coefficients.items()}
        return Expression(scaled, factor * self.constant)

    __rmul__ = __mul__

    def __le__(self, other: "Expression | float") -> "Constraint":
        return self._compared("<", other)

    def __ge__(self, other: "Expression | float") -> "Constraint":
        return self._compared(">", other)

    def __eq__(self, other: "Expression | float") -> "Constraint":  # type: ignore[override]
        return self._compared("=", other)

    __hash__ = object.__hash__

    def _plus(self, other: "Expression | float", sign: float) -> "Expression":
        if not isinstance(other, Expression):
            return Expression(self.coefficients, self.constant + sign * other)
        if not other.coefficients and not other.constant:
            return self
        coefficients = self.coefficients.copy()
        for column, coefficient in other.coefficients.items():
            coefficients[column] = coefficients.get(column, 0.0) + sign * coefficient
        return Expression(coefficients, self.constant + sign * other.constant)

    def _compared(self, sense: Sense, other: "Expression | float") -> "Constraint":
        difference = self._plus(other, -1.0)
        return Constraint(difference.coefficients, sense, -difference.constant)


class Constraint(NamedTuple):
    """`Σ coefficient · variable`, compared with a bound. "<" and ">" include equality."""

    coefficients: dict[int, float]
    sense: Sense
    bound: float


ZERO = Expression({})
"""Stands for a state or a flow that cannot occur, and so needs no variable."""


def sum_of(expressions: Iterable[Expression]) -> Expression:
    return weighted_sum(zip(repeat(1.0), expressions))


def weighted_sum(terms: Iterable[tuple[float, Expression]]) -> Expression:
    """`Σ factor · expression`, without making each partial sum as `+` would."""
    coefficients: dict[int, float] = {}
    constant = 0.0
    for factor, expression in terms:
        constant += factor * expression.constant
        for column, coefficient in expression.coefficients.items():
            coefficients[column] = coefficients.get(column, 0.0) + factor * coefficient
    return Expression(coefficients, constant)
