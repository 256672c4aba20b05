"""What every live output offers, and what it is given."""

from collections.abc import Mapping
from typing import Protocol

from model.operation.setpoint import Setpoint
from model.schedule.plan import Plan


class Inbox(Protocol):
    """Where an output hands in the measurements that it receives."""

    def submit(self, channel: str, message: bytes | Mapping[str, object], is_retained: bool = False) -> None:
        """Raises RefusedError, having counted it."""

    def count_forbidden(self, channel: str) -> None: ...


class Output(Protocol):
    """No method waits on the network: one output's trouble must never hold up another."""

    @property
    def name(self) -> str: ...

    @property
    def trouble(self) -> str | None:
        """Why it is not delivering; None while it is, or is still making its first attempt."""

    @property
    def is_up(self) -> bool: ...

    def publish(self, setpoint: Setpoint, today: Plan | None, tomorrow: Plan | None) -> None: ...

    def close(self) -> None: ...
