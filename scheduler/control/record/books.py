"""What is being recorded: the step under way and the RFNBO balance."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from model.days import HOUR
from model.plant.plant import Plant
from model.plant.state import Starts
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.stretch import Stretch
from scheduler.control.record.balance import Balance
from scheduler.control.record.recording import Recording

MOST_AWAITING = 8
"""So many steps are kept open for the customer's meter."""
LONGEST_REPEAT = HOUR
"""A time that the clock repeats goes into the step under way, so that no step before it is written over."""


@dataclass(frozen=True)
class Books:
    recording: Recording | None = None
    balance: Balance = field(default_factory=Balance)
    unrecorded_starts: Starts = field(default_factory=Starts)
    """They have just been asked for, and go into the step that the next stretch is in."""
    unrecorded_kg: float = 0.0
    """Likewise, what was delivered today in a time that has no results."""
    in_question_kg: float = 0.0
    """A correction of the deliveries that waits until it is known whether the meter has stuck."""
    awaiting_the_meter: tuple[Recording, ...] = ()
    """Today's earlier steps whose deliveries have only been calculated."""

    @property
    def open_recordings(self) -> tuple[Recording, ...]:
        return (*self.awaiting_the_meter, self.recording) if self.recording else ()

    def plus(
        self, plant: Plant, stretch: Stretch, measured: Mapping[str, bool], price_eur_mwh: float | None
    ) -> "Books":
        slot = stretch.slot
        recording = self.recording
        awaiting = self.awaiting_the_meter
        if recording is None or recording.start < stretch.step_start:
            awaiting = tuple(each for each in self.open_recordings if each.unmetered_kg > 0)[-MOST_AWAITING:]
            recording = Recording(stretch.step_start, stretch.step_end)
        recording = recording.plus(stretch, measured, price_eur_mwh).with_starts(plant, self.unrecorded_starts)
        return Books(
            recording.corrected_by(plant, self.unrecorded_kg),
            self.balance.plus(stretch.flows.surplus_mw * slot.hours).carried(plant, slot.start, slot.end),
            in_question_kg=self.in_question_kg,
            awaiting_the_meter=awaiting,
        )

    def with_starts(self, starts: Starts) -> "Books":
        return replace(self, unrecorded_starts=self.unrecorded_starts + starts)

    def with_unrecorded(self, delivered_kg: float) -> "Books":
        return replace(self, unrecorded_kg=self.unrecorded_kg + delivered_kg)

    def with_inventory(self, inventory: Inventory) -> "Books":
        """As the step under way leaves it."""
        return replace(self, recording=self.recording and self.recording.with_inventory(inventory))

    def with_a_question(self, delivered_kg: float) -> "Books":
        return replace(self, in_question_kg=self.in_question_kg + delivered_kg)

    def corrected_by(self, plant: Plant, delivered_kg: float) -> "Books":
        """With what was delivered beyond the calculation. A lack is shared by all that was calculated."""
        if self.recording is None:
            return self
        delivered_kg += self.in_question_kg
        unmetered_kg = sum(each.unmetered_kg for each in self.open_recordings)
        lacking_share = min(max(-delivered_kg / unmetered_kg, 0.0), 1.0) if unmetered_kg else 0.0
        earlier = []
        so_far_kg = 0.0
        for each in self.awaiting_the_meter:
            own_kg = -lacking_share * each.unmetered_kg
            so_far_kg += own_kg
            earlier.append(each.corrected_by(plant, own_kg).with_more_delivered_today(so_far_kg))
        recording = self.recording.corrected_by(plant, delivered_kg - so_far_kg)
        return replace(self, recording=recording, in_question_kg=0.0, awaiting_the_meter=tuple(earlier))

    def metered(self) -> "Books":
        """No later reading of the meter bears on what has been recorded so far."""
        recording = self.recording and replace(self.recording, unmetered_kg=0.0)
        return replace(self, recording=recording, awaiting_the_meter=())

    def after_a_break(self, plant: Plant, since: datetime, now: datetime) -> "Books":
        return Books(balance=self.balance.carried(plant, since, now))

    def set_back(self, plant: Plant, since: datetime, now: datetime) -> "Books":
        return self if since - now <= LONGEST_REPEAT else self.after_a_break(plant, since, now)
