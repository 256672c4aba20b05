"""What is being recorded: the step under way and the RFNBO balance."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from model.plant.plant import Plant
from model.plant.state import Starts
from scheduler.control.estimate.stream import Trust
from scheduler.control.estimate.stretch import Stretch
from scheduler.control.record.balance import Balance
from scheduler.control.record.recording import Recording


@dataclass(frozen=True)
class Books:
    recording: Recording | None = None
    balance: Balance = field(default_factory=Balance)
    unrecorded_starts: Starts = field(default_factory=Starts)
    """They have just been asked for, and go into the step that the next stretch is in."""

    def plus(self, plant: Plant, stretch: Stretch, trust: Mapping[str, Trust], price_eur_mwh: float | None) -> "Books":
        slot = stretch.slot
        recording = self.recording
        if recording is None or recording.start != stretch.step_start:
            recording = Recording(stretch.step_start, stretch.step_end)
        return Books(
            recording.plus(stretch, trust, price_eur_mwh).with_starts(plant, self.unrecorded_starts),
            self.balance.plus(stretch.flows.surplus_mw * slot.hours).carried(plant, slot.start, slot.end),
        )

    def with_starts(self, starts: Starts) -> "Books":
        return replace(self, unrecorded_starts=self.unrecorded_starts + starts)

    def corrected_by(self, plant: Plant, delivered_kg: float) -> "Books":
        return replace(self, recording=self.recording and self.recording.corrected_by(plant, delivered_kg))
