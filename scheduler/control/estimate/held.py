"""A sensor's last value, and what has happened since it first showed that."""

from dataclasses import dataclass, replace
from typing import Self

from scheduler.control.estimate.witnesses import PRODUCTION, Witnesses

FLOW_STEP_SHARE = 0.05
"""Of the electrolyzer's capacity: a flow meter need not show a smaller change of the load."""


@dataclass(frozen=True)
class Held:
    value: float
    load_mw: float
    """When that was first shown..."""
    others_load_mw: float | None = None
    """...and the load as the other sensors showed it then."""
    did_close: bool | None = None
    """The first word of the balance on this value. One that closes only for a meter's lag has yet to say."""
    has_failed: bool = False
    """The balance has not always closed since."""
    is_repeat: bool = False

    @classmethod
    def of(cls, name: str, said: Witnesses, last: Self | None) -> Self:
        if last is not None and last.value == said.readings[name]:
            return replace(last, is_repeat=True)
        return cls(said.readings[name], said.load_mw, said.load_mw_without(name))

    @property
    def is_frozen(self) -> bool:
        """A sensor sticks at a value that was once right."""
        return self.is_repeat and bool(self.did_close)

    def judged(self, closes: bool | None) -> "Held":
        did_close = closes if self.did_close is None else self.did_close
        return replace(self, did_close=did_close, has_failed=self.has_failed or closes is False)

    def is_left_behind(self, name: str, said: Witnesses) -> bool:
        """It has stood still while another sensor saw the load go to what is asked for."""
        others_mw = said.load_mw_without(name)
        if said.asked_mw is None or others_mw is None or self.others_load_mw is None:
            return False
        to_go_mw = said.asked_mw - self.load_mw
        return _would_show(name, said, to_go_mw) and 0.5 < (others_mw - self.others_load_mw) / to_go_mw < 2


def _would_show(name: str, said: Witnesses, change_mw: float) -> bool:
    """A flow meter is coarser and slower than the load's, and shows nothing while the stack purges."""
    if name != PRODUCTION:
        return abs(change_mw) > said.noise_mw
    least_mw = max(FLOW_STEP_SHARE * said.plant.electrolyzer.capacity_mw, said.swing_mw)
    return bool(said.made_kg_h) and abs(change_mw) > least_mw
