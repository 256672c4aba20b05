"""A mixed-integer program as plain lists: quick to build, and easy to cut into windows."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Terms = dict[int, float]
"""A linear expression: the coefficient of each column."""
Sense = Literal["<", "=", ">"]


class Row(NamedTuple):
    terms: Terms
    sense: Sense
    bound: float


@dataclass
class Program:
    """Maximise `constant + Σ gain·x` over columns between `lower` and `upper`, subject to the rows."""

    constant: float = 0.0
    gain: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)
    step: list[int] = field(default_factory=list)
    """The step that each column belongs to."""
    integers: list[int] = field(default_factory=list)
    decisive: set[int] = field(default_factory=set)
    """The integers to branch on first."""
    rows: list[Row] = field(default_factory=list)

    def column(self, step: int, gain: float = 0.0, upper: float = math.inf, *, integer: bool = False) -> int:
        index = len(self.gain)
        self.gain.append(gain)
        self.lower.append(0.0)
        self.upper.append(upper)
        self.step.append(step)
        if integer:
            self.integers.append(index)
        return index

    def require(self, terms: Terms, sense: Sense, bound: float) -> None:
        if terms:
            self.rows.append(Row(terms, sense, bound))

    def reward(self, terms: Terms, gain: float) -> None:
        for column, coefficient in terms.items():
            self.gain[column] += gain * coefficient

    def fix(self, column: int, value: float) -> None:
        self.lower[column] = self.upper[column] = value

    def objective(self, values: list[float]) -> float:
        return self.constant + math.fsum(gain * value for gain, value in zip(self.gain, values, strict=True))


def plus(terms: Terms, other: Terms, factor: float = 1.0) -> Terms:
    """terms + factor·other"""
    result = terms.copy()
    for column, coefficient in other.items():
        result[column] = result.get(column, 0.0) + factor * coefficient
    return result


def evaluate(terms: Terms, values: list[float]) -> float:
    return sum(coefficient * values[column] for column, coefficient in terms.items())


def is_whole(value: float) -> bool:
    return abs(value - round(value)) < 1e-6


@dataclass(frozen=True)
class Solution:
    values: list[float]
    objective: float
    bound: float
    """No solution has a higher objective."""

    @property
    def gap(self) -> float:
        return max(0.0, self.bound - self.objective) / max(abs(self.objective), 1.0)
