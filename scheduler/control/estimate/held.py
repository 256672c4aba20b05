"""A sensor's last value, and what has happened since it first showed that."""

from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Self

from model.days import MINUTE
from model.plant.state import State
from scheduler.control.estimate.witnesses import LOAD, POWER_ERROR_SHARE, PRODUCTION, Witnesses

FLOW_STEP_SHARE = 0.05
"""Of the electrolyzer's capacity: a flow meter need not show a smaller change of the load."""
STANDS_STILL_AFTER = 20 * MINUTE
"""Some meters give a new value only each quarter of an hour."""
LEFT_BEHIND_READINGS = 3
FORGIVEN = 0.1
"""Of a missed change, by each reading without one: a meter that is rightly steady misses the odd end of a ramp."""


@dataclass(frozen=True)
class Held:
    value: float
    load_mw: float
    """When that was first shown..."""
    others_load_mw: float | None = None
    """...and the load as the other sensors showed it then."""
    excess_mw: float | None = None
    """Of a power meter, then. None if it cannot be held against anything."""
    lasted: timedelta = timedelta(0)
    behind_readings: float = 0.0
    """At so many, the others have shown a change that this power meter has not."""
    did_close: bool | None = None
    """The first word of the balance on this value. One that closes only for a meter's lag has yet to say."""
    has_failed: bool = False
    """The balance has not always closed since."""

    @classmethod
    def of(cls, name: str, said: Witnesses, last: Self | None, elapsed: timedelta) -> Self:
        if last is not None and last.value == said.readings[name]:
            count = last.behind_readings
            if count < LEFT_BEHIND_READINGS:
                count = count + 1 if last._misses_a_change(name, said) else max(count - FORGIVEN, 0.0)
            return replace(last, lasted=last.lasted + elapsed, behind_readings=count)
        excess_mw = said.excess_mw(name) if said.has_both_power_meters or not said.is_held else None
        return cls(said.readings[name], said.load_mw, said.load_mw_without(name), excess_mw)

    @property
    def is_frozen(self) -> bool:
        """A sensor sticks at a value that was once right."""
        return bool(self.lasted and self.did_close)

    @property
    def has_long_been_frozen(self) -> bool:
        return self.is_frozen and self.lasted >= STANDS_STILL_AFTER

    def judged(self, closes: bool | None) -> "Held":
        did_close = closes if self.did_close is None else self.did_close
        return replace(self, did_close=did_close, has_failed=self.has_failed or closes is False)

    def is_left_behind(self, name: str, said: Witnesses) -> bool:
        """It has stood still while the others' figure for it has moved, even if that is within their errors."""
        if name in (LOAD, PRODUCTION):
            return self._misses_the_load(name, said) or (name == LOAD and self._outlasts_the_state(said))
        return self.has_long_been_frozen and self.behind_readings >= LEFT_BEHIND_READINGS

    def _misses_the_load(self, name: str, said: Witnesses) -> bool:
        """Another sensor has seen that go to what is asked for."""
        others_mw = said.load_mw_without(name)
        if said.asked_mw is None or others_mw is None or self.others_load_mw is None:
            return False
        to_go_mw = said.asked_mw - self.load_mw
        return _would_show(name, said, to_go_mw) and 0.5 < (others_mw - self.others_load_mw) / to_go_mw < 2

    def _outlasts_the_state(self, said: Witnesses) -> bool:
        if said.asked_mw is None or said.state is State.ON or not self.lasted:
            return False
        return self.value >= said.plant.electrolyzer.min_load_mw and replace(said, load_mw=said.asked_mw).closes

    def _misses_a_change(self, name: str, said: Witnesses) -> bool:
        """Generators may be held below what is available, so against that only too much counts."""
        excess_mw = said.excess_mw(name)
        if excess_mw is None or self.excess_mw is None or not (said.asked_mw is None or said.is_load_as_asked):
            return False
        change_mw = excess_mw - self.excess_mw
        # Two meters each err by a share of the load's change, and the compressor has none.
        compressor_mw = said.plant.max_consumption_mw - said.plant.electrolyzer.capacity_mw
        error_mw = 2 * (said.noise_mw + POWER_ERROR_SHARE * abs(said.load_mw - self.load_mw)) + compressor_mw
        is_missed = (abs(change_mw) if said.has_both_power_meters else change_mw) > error_mw
        return bool(self.value) and is_missed and said.without(name).power_closes


def _would_show(name: str, said: Witnesses, change_mw: float) -> bool:
    """A flow meter is coarser and slower than the load's, and shows nothing while the stack purges."""
    if name != PRODUCTION:
        return abs(change_mw) > said.noise_mw
    least_mw = max(FLOW_STEP_SHARE * said.plant.electrolyzer.capacity_mw, said.swing_mw)
    return bool(said.made_kg_h) and abs(change_mw) > least_mw
