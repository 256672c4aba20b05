"""Which of several stacks are to be warm now, and which of those may be on."""

from dataclasses import dataclass, replace

from model.plant.state import Lineup, State
from scheduler.control.cause import Cause


@dataclass(frozen=True)
class Roster:
    """Stacks are known here by their place, which is one less than their id."""

    resting: tuple[State, ...]
    """The state of each, unless it is chosen to be on."""
    able: tuple[int, ...]
    """Those that may be on, in the order in which they are chosen."""
    bound: int
    """So many of the first must be."""
    limits_mw: tuple[float, ...]
    cause: Cause
    """Why no more are ready."""

    def states(self, on: int) -> list[State]:
        chosen = set(self.able[:on])
        return [State.ON if place in chosen else state for place, state in enumerate(self.resting)]

    def lineup(self, on: int) -> Lineup:
        return Lineup.of(self.states(on))

    def most_mw(self, on: int) -> float:
        """Without the idle stacks' load."""
        return sum(self.limits_mw[place] for place in self.able[:on])

    @property
    def open_states(self) -> set[State]:
        """Of the whole."""
        return {State.OFF, self.lineup(0).state, self.lineup(len(self.able)).state}

    def with_just(self, on: int) -> "Roster":
        return replace(self, able=self.able[:on], bound=on)

    def shares_mw(self, load_mw: float) -> dict[int, float]:
        """Equal among those that are able, as far as their limits allow."""
        shares_mw = {}
        for done, place in enumerate(sorted(self.able, key=self.limits_mw.__getitem__)):
            shares_mw[place] = min(load_mw / (len(self.able) - done), self.limits_mw[place])
            load_mw -= shares_mw[place]
        return shares_mw
