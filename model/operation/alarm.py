"""What an operator must know of. The fields of `Alarm` are the published JSON."""

from dataclasses import dataclass, replace
from datetime import datetime
from enum import StrEnum
from typing import Literal

from pydantic import computed_field

Level = Literal["alarm", "warning"]


class AlarmKind(StrEnum):
    """Each kind's place here is its bit in the Modbus register, so add to the end."""

    TRIP = "trip"
    FAILED_START = "failed_start"
    LOCK_OUT = "lock_out"
    LOAD_NOT_FOLLOWED = "load_not_followed"
    SENSOR_NOT_CREDIBLE = "sensor_not_credible"
    DEMAND_AT_RISK = "demand_at_risk"
    DEMAND_MISSED = "demand_missed"
    NO_BID = "no_bid"
    RFNBO_AT_RISK = "rfnbo_at_risk"
    HYDROGEN_UNACCOUNTED = "hydrogen_unaccounted"
    METERS_DISAGREE = "meters_disagree"
    POSITION_AT_RISK = "position_at_risk"
    NO_OFFER = "no_offer"
    RESERVE_AT_RISK = "reserve_at_risk"

    @property
    def is_event(self) -> bool:
        """Something that has happened, and stays active until a person has seen it. The rest pass with their cause."""
        return self in (AlarmKind.TRIP, AlarmKind.FAILED_START, AlarmKind.LOCK_OUT, AlarmKind.DEMAND_MISSED)

    @property
    def level(self) -> Level:
        risks = (AlarmKind.DEMAND_AT_RISK, AlarmKind.RFNBO_AT_RISK, AlarmKind.POSITION_AT_RISK)
        return "warning" if self in (AlarmKind.SENSOR_NOT_CREDIBLE, *risks) else "alarm"


@dataclass(frozen=True)
class Condition:
    """A cause for an alarm."""

    kind: AlarmKind
    text: str
    subject: str = ""
    """Which one, where there can be several of a kind: the sensor, the stack or the day."""

    def of_stack(self, number: int) -> "Condition":
        """The same, said of one stack instead of the electrolyzer."""
        return Condition(self.kind, self.text.replace("the electrolyzer", stack_subject(number)), stack_subject(number))


def stack_subject(number: int) -> str:
    return f"stack {number}"


def subjects_of(number: int) -> tuple[str, str]:
    """Those whose alarms bear on a stack: the whole electrolyzer, and itself."""
    return "", stack_subject(number)


def silent_stack(number: int) -> Condition:
    text = f"{stack_subject(number)} has stopped reporting while the others go on; they are given its load"
    return Condition(AlarmKind.SENSOR_NOT_CREDIBLE, text, stack_subject(number))


def sensor_not_credible(quantity: str, why: str) -> Condition:
    return Condition(AlarmKind.SENSOR_NOT_CREDIBLE, f"the sensor for {quantity} is not credible: {why}", quantity)


@dataclass(frozen=True, kw_only=True)
class Alarm:
    id: int
    kind: AlarmKind
    level: Level
    text: str
    subject: str = ""
    raised_at: datetime
    cleared_at: datetime | None = None
    acknowledged_at: datetime | None = None
    acknowledged_by: str | None = None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def active(self) -> bool:
        return self.acknowledged_at is None if self.kind.is_event else self.cleared_at is None

    def acknowledged(self, now: datetime, by: str) -> "Alarm":
        """Acknowledging an event also ends it."""
        if self.acknowledged_at is not None:
            return self
        cleared_at = now if self.kind.is_event and self.cleared_at is None else self.cleared_at
        return replace(self, cleared_at=cleared_at, acknowledged_at=now, acknowledged_by=by)
