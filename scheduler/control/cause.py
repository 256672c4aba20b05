"""Why the setpoint is not simply the plan's step. Logic goes by these; `dispatch.wording` has the words."""

from enum import StrEnum, auto


class Cause(StrEnum):
    # The electrolyzer
    BY_HAND = auto()
    OUTAGE = auto()
    DERATED = auto()
    NO_STANDBY = auto()
    LOCKED_OUT = auto()
    PAUSING = auto()
    NO_START_PLANNED = auto()
    MINIMUM_OFF_TIME = auto()
    MINIMUM_ON_TIME = auto()
    WARMING_UP = auto()
    ALREADY_WARM = auto()
    STACKS = auto()
    """Those that are ready can take no more."""
    # Power
    SUPPLY = auto()
    LULL = auto()
    MATCHING = auto()
    # Hydrogen
    NO_OUTLET = auto()
    """The customer and the tank take no more."""
    TANK_FULL = auto()
    OWED = auto()
    """The customer is owed more than the tank can give."""
    # The grid operator
    RESERVE = auto()
    ACTIVATION = auto()
    # The operator and the plan
    HELD = auto()
    NO_PLAN = auto()
    TAKING_UP = auto()
    GIVING_BACK = auto()
