"""What each stack has been through, which is kept for good. These fields are the published JSON."""

from collections.abc import Mapping
from dataclasses import dataclass

from model.plant.electrolyzer import Electrolyzer


@dataclass(frozen=True)
class StackRecord:
    hours_on: float = 0.0
    cold_starts: int = 0
    warm_starts: int = 0

    def __add__(self, other: "StackRecord") -> "StackRecord":
        return StackRecord(
            self.hours_on + other.hours_on, self.cold_starts + other.cold_starts, self.warm_starts + other.warm_starts
        )

    def __neg__(self) -> "StackRecord":
        return StackRecord(-self.hours_on, -self.cold_starts, -self.warm_starts)

    def wear_fraction(self, unit: Electrolyzer) -> float:
        """How much more power it takes for the same hydrogen than when it was new."""
        return unit.wear_fraction_per_1000_h * self.hours_on / 1000


StackRecords = Mapping[int, StackRecord]
"""By id. A stack that has none is new."""
NEW = StackRecord()


@dataclass(frozen=True)
class AllStacks:
    by_id: dict[int, StackRecord]


def added(records: StackRecords, more: StackRecords) -> dict[int, StackRecord]:
    return {stack: records.get(stack, NEW) + more.get(stack, NEW) for stack in sorted({*records, *more})}
