"""Who may do what."""

from dataclasses import dataclass
from enum import StrEnum

GUESS_SECONDS = 1.0
"""How late a wrong token is answered, on every link."""


class Right(StrEnum):
    """Each value completes "may"."""

    READ = "read"
    INSTRUCT = "give instructions or acknowledge alarms"
    MEASURE = "give measurements"
    TRADE = "give positions or awards"


class Role(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"
    TRADER = "trader"
    PLANT = "plant"


_RIGHTS = {
    Role.VIEWER: {Right.READ},
    Role.OPERATOR: {Right.READ, Right.INSTRUCT, Right.MEASURE},
    Role.TRADER: {Right.READ, Right.TRADE},
    Role.PLANT: {Right.READ, Right.MEASURE},
}


@dataclass(frozen=True)
class Caller:
    """Whoever has shown a token. The shared one proves neither a name nor a role, and has every right."""

    name: str | None = None
    role: Role | None = None

    def may(self, right: Right) -> bool:
        return self.role is None or right in _RIGHTS[self.role]
