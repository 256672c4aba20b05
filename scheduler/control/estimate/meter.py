"""What has been delivered today: calculated from what was offered, and corrected by the customer's meter.

Only the meter's increments need to be right. Where it resets late, early or never, the difference is kept as an offset.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime

from model.days import HOUR, MINUTE, day_bounds, day_of
from model.operation.readings import Amount
from model.operation.telemetry import OVER_RANGE
from model.plant.plant import Plant
from scheduler.config.schema import Config
from scheduler.control.estimate.stream import CONFIRMATION, UNPROVEN_READINGS, Stream, Trust

SLACK_SHARE = 0.05
"""How far a meter may be off, as a share of an hour at full load."""
LATE_RESET = 30 * MINUTE
TRAILER_KG = 1500.0
"""The most that one trailer takes. Its load may be booked at once, when it leaves."""
STEADY_RISES = 4
"""A meter that has risen at so many readings in a row counts as the hydrogen flows."""


@dataclass(frozen=True)
class Meter:
    delivered_kg: float | None
    """Since midnight. None while nothing is known of the day's earlier part."""
    stream: Stream = field(default_factory=Stream)
    believed: Amount | None = None
    """Today's last reading that was believed."""
    offset_kg: float = 0.0
    """What the meter shows beyond today's deliveries."""
    offset_since: datetime | None = None
    suspect_since: datetime | None = None
    is_stuck: bool = False
    """It stands still while the tank shows deliveries, so these are calculated."""
    stuck_at_kg: float = 0.0
    rises: int = 0
    """In a row, up to `STEADY_RISES`, where it stays until a load is booked at once."""
    booked_at: datetime | None = None
    """When one last was."""
    booked_early_kg: float = 0.0
    """What went into a trailer before midnight, and is on the meter only after."""

    @property
    def counts_as_it_flows(self) -> bool:
        return self.rises >= STEADY_RISES

    @property
    def may_book_at_once(self) -> bool:
        return self.booked_at is not None or not self.counts_as_it_flows

    @property
    def unbooked_kg(self) -> float:
        """What is counted as delivered, and is not on the meter."""
        counted_kg = (self.delivered_kg or 0.0) + self.booked_early_kg + self.offset_kg
        return max(counted_kg - self.stuck_at_kg, 0.0) if self.is_stuck else 0.0

    @property
    def is_filling_a_trailer(self) -> bool:
        return self.is_stuck and not self.counts_as_it_flows and self.unbooked_kg <= TRAILER_KG

    def is_unreset(self, plant: Plant) -> bool:
        return self.offset_kg > _tolerance_kg(plant)

    def doubt(self, config: Config, now: datetime) -> str | None:
        if self.stream.last is None or not self.stream.is_live(now, max(config.telemetry.max_age, 2 * self.stream.gap)):
            return None
        if self.is_stuck and not self.is_filling_a_trailer:
            return f"it stays at {self.stream.last.value:,.0f} kg although the tank shows deliveries"
        if self.is_unreset(config.plant) and self.offset_since and now - self.offset_since >= LATE_RESET:
            return f"it shows {self.offset_kg:,.0f} kg more than can have been delivered today, as if it was not reset"
        return None

    def trust(self, config: Config, now: datetime) -> Trust:
        if not self.stream.is_live(now, config.telemetry.max_age) or self.is_filling_a_trailer:
            return "calculated"
        return "not credible" if self.is_stuck or self.is_unreset(config.plant) else "measured"

    def plus(self, offered_kg: float) -> "Meter":
        if self.delivered_kg is None:
            return self
        return replace(self, delivered_kg=max(self.delivered_kg + offered_kg, 0.0))

    def on_a_new_day(self) -> "Meter":
        early_kg = self.unbooked_kg if self.is_filling_a_trailer else 0.0
        return replace(self, delivered_kg=0.0, believed=None, suspect_since=None, booked_early_kg=early_kg)

    def stuck_after(self, unmetered_kg: float) -> "Meter":
        shown_kg = self.believed.value if self.believed else 0.0
        return replace(self.plus(unmetered_kg), is_stuck=True, stuck_at_kg=shown_kg)

    def read(self, config: Config, reading: Amount, offered_since_kg: float) -> "Meter":
        """The meter with a new reading of today's, since which `offered_since_kg` has been offered."""
        plant = config.plant
        meter = replace(self, stream=self.stream.then(reading, config.telemetry.max_age))
        last = self.believed
        if self.is_stuck:
            return meter._while_stuck(plant, reading, offered_since_kg)
        if last is not None and reading.value == last.value and self.is_unreset(plant):
            return meter
        if last is not None and _can_follow(plant, last, reading):
            return meter._counting(last, reading)._believing(reading, self.offset_kg, offered_since_kg)
        if last is None or meter.stream.count <= UNPROVEN_READINGS:
            return meter._anew(plant, reading, offered_since_kg)
        is_reset = self.is_unreset(plant) and _is_possible_today(plant, reading)
        if not (is_reset or (self.suspect_since is not None and reading.time - self.suspect_since >= CONFIRMATION)):
            return replace(meter, suspect_since=self.suspect_since or reading.time)
        if 0 < reading.value - last.value <= _largest_booking_kg(plant):
            return replace(meter, rises=0, booked_at=reading.time)._believing(reading, self.offset_kg, offered_since_kg)
        return meter._with_an_offset(plant, reading, offered_since_kg)

    def _while_stuck(self, plant: Plant, reading: Amount, offered_since_kg: float) -> "Meter":
        """Another value counts at its second reading. A lower one is only the reset at midnight."""
        if reading.value == self.stuck_at_kg or self.suspect_since is None:
            return replace(self, suspect_since=None if reading.value == self.stuck_at_kg else reading.time)
        if reading.value < self.stuck_at_kg:
            return replace(self, stuck_at_kg=reading.value, offset_kg=0.0, suspect_since=None)
        booked_at = reading.time if self.is_filling_a_trailer else self.booked_at
        return replace(self, is_stuck=False, booked_at=booked_at)._anew(plant, reading, offered_since_kg)

    def _anew(self, plant: Plant, reading: Amount, offered_since_kg: float) -> "Meter":
        """With no reading before it to go by."""
        if _is_possible_today(plant, replace(reading, value=reading.value - self.booked_early_kg)):
            return self._believing(reading, 0.0, offered_since_kg)
        return self._with_an_offset(plant, reading, offered_since_kg)

    def _with_an_offset(self, plant: Plant, reading: Amount, offered_since_kg: float) -> "Meter":
        offset_kg = reading.value + offered_since_kg - self.booked_early_kg - (self.delivered_kg or 0.0)
        return self._believing(reading, 0.0 if abs(offset_kg) <= _tolerance_kg(plant) else offset_kg, offered_since_kg)

    def _counting(self, last: Amount, reading: Amount) -> "Meter":
        if self.counts_as_it_flows:
            return self
        return replace(self, rises=self.rises + 1 if reading.value > last.value else 0)

    def _believing(self, reading: Amount, offset_kg: float, offered_since_kg: float) -> "Meter":
        was_off = self.offset_kg > 0 and self.offset_since is not None
        shown_kg = max(reading.value - offset_kg - self.booked_early_kg + offered_since_kg, 0.0)
        if self.believed is not None and self.delivered_kg is not None and reading.value.is_integer():
            shown_kg = _within_a_count(shown_kg, self.delivered_kg)
        return replace(
            self,
            delivered_kg=shown_kg,
            believed=reading,
            offset_kg=offset_kg,
            offset_since=self.offset_since if was_off else reading.time,
            suspect_since=None,
        )


def _within_a_count(shown_kg: float, calculated_kg: float) -> float:
    """A meter that counts whole kilograms, rounded or cut off, says nothing of the fractions."""
    if abs(calculated_kg - shown_kg) >= 2:
        return shown_kg
    return min(max(calculated_kg, shown_kg - 0.5), shown_kg + 1)


def _largest_booking_kg(plant: Plant) -> float:
    """Two trailers may be booked together, if the tank can fill them."""
    return max(TRAILER_KG, min(2 * TRAILER_KG, plant.storage.capacity_kg))


def _is_possible_today(plant: Plant, reading: Amount) -> bool:
    midnight = day_bounds(day_of(reading.time, plant.site.zone), plant.site.zone)[0]
    return _can_follow(plant, Amount(0.0, midnight), replace(reading, value=max(reading.value, 0.0)))


def _can_follow(plant: Plant, earlier: Amount, later: Amount) -> bool:
    most_kg = OVER_RANGE * plant.most_delivered_kg_h * ((later.time - earlier.time) / HOUR)
    return -_tolerance_kg(plant) <= later.value - earlier.value <= most_kg + _tolerance_kg(plant)


def _tolerance_kg(plant: Plant) -> float:
    """At least a kilogram, since Modbus carries whole ones."""
    return max(SLACK_SHARE * plant.electrolyzer.full_load_kg_h, 1.0)
