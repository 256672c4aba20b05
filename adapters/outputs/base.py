"""What every live output offers, and what it is given."""

from dataclasses import dataclass
from typing import Protocol

from model.market.bid import Bid
from model.market.offer import Offer
from model.operation.access import Caller
from model.operation.alarm import Alarm
from model.operation.setpoint import Setpoint
from model.operation.telemetry import Judged, Message
from model.schedule.plan import Plan


@dataclass(frozen=True)
class Bulletin:
    """All that is published, as it stands now."""

    setpoint: Setpoint
    today: Plan | None
    tomorrow: Plan | None
    alarms: tuple[Alarm, ...]
    """The active ones."""
    bid: Bid | None = None
    offer: Offer | None = None
    """Both are tomorrow's."""


class Inbox(Protocol):
    """Where an output hands in the measurements that it receives."""

    def submit(self, channel: str, message: Message, is_retained: bool = False) -> Judged:
        """Raises RefusedError, having counted it, if nothing in the message will do."""

    def count_forbidden(self, channel: str) -> None: ...


class Door(Protocol):
    """Where an output asks whose a token is."""

    @property
    def read_needs_token(self) -> bool: ...

    def identify(self, token: str) -> Caller | None: ...

    def note_refusal(self, channel: str, peer: str, why: str) -> None: ...


class Output(Protocol):
    """No method waits on the network: one output's trouble must never hold up another."""

    @property
    def name(self) -> str: ...

    @property
    def trouble(self) -> str | None:
        """Why it is not delivering; None while it is, or is still making its first attempt."""

    @property
    def caveat(self) -> str | None:
        """What it cannot do, although it delivers the setpoint."""

    @property
    def is_up(self) -> bool: ...

    def publish(self, bulletin: Bulletin) -> None: ...

    def close(self) -> None: ...
