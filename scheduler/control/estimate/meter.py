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

METER_ERROR_SHARE = 0.05
"""How far a meter may be off, as a share of an hour at full load."""
LATE_RESET = 30 * MINUTE


@dataclass(frozen=True)
class Meter:
    delivered_kg: float | None
    """Since midnight. None while nothing is known of the day's earlier part."""
    stream: Stream = field(default_factory=Stream)
    believed: Amount | None = None
    """Today's last reading that was believed, with the time at which the meter came to show it."""
    offset_kg: float = 0.0
    """What the meter shows beyond today's deliveries."""
    offset_since: datetime | None = None
    suspect_since: datetime | None = None
    is_stuck: bool = False

    def is_unreset(self, plant: Plant) -> bool:
        return self.offset_kg > _tolerance_kg(plant)

    def doubt(self, config: Config, now: datetime) -> str | None:
        if self.stream.last is None or not self.stream.is_live(now, max(config.telemetry.max_age, 2 * self.stream.gap)):
            return None
        if self.is_stuck:
            return f"it stays at {self.stream.last.value:,.0f} kg although the tank shows deliveries"
        if self.is_unreset(config.plant) and self.offset_since and now - self.offset_since >= LATE_RESET:
            return f"it shows {self.offset_kg:,.0f} kg more than can have been delivered today, as if it was not reset"
        return None

    def trust(self, config: Config, now: datetime) -> Trust:
        if not self.stream.is_live(now, config.telemetry.max_age):
            return "calculated"
        return "not credible" if self.is_stuck or self.is_unreset(config.plant) else "measured"

    def plus(self, offered_kg: float) -> "Meter":
        if self.delivered_kg is None:
            return self
        return replace(self, delivered_kg=max(self.delivered_kg + offered_kg, 0.0))

    def on_a_new_day(self) -> "Meter":
        return replace(self, delivered_kg=0.0, believed=None, suspect_since=None)

    def read(self, config: Config, reading: Amount, offered_since_kg: float) -> "Meter":
        """The meter with a new reading of today's, since which `offered_since_kg` has been offered."""
        plant = config.plant
        meter = replace(self, stream=self.stream.then(reading, config.telemetry.max_age))
        last = self.believed
        if last is not None and reading.value == last.value and (self.is_stuck or self.is_unreset(plant)):
            return meter
        if self.is_stuck and self.stream.last is not None and reading.value != self.stream.last.value:
            meter = replace(meter, is_stuck=False)
            last = None
        if last is not None and _can_follow(plant, last, reading):
            return meter._believing(reading, self.offset_kg, offered_since_kg)

        midnight = day_bounds(day_of(reading.time, plant.site.zone), plant.site.zone)[0]
        is_possible = _can_follow(plant, Amount(0.0, midnight), reading)
        is_unproven = last is None or meter.stream.count <= UNPROVEN_READINGS
        if is_possible and is_unproven and not meter.is_stuck:
            return meter._believing(reading, 0.0, offered_since_kg)
        is_reset = is_possible and self.is_unreset(plant)
        is_confirmed = self.suspect_since is not None and reading.time - self.suspect_since >= CONFIRMATION
        if is_unproven or is_reset or is_confirmed:
            offset_kg = reading.value + offered_since_kg - (self.delivered_kg or 0.0)
            return meter._believing(
                reading, 0.0 if abs(offset_kg) <= _tolerance_kg(plant) else offset_kg, offered_since_kg
            )
        return replace(meter, suspect_since=self.suspect_since or reading.time)

    def _believing(self, reading: Amount, offset_kg: float, offered_since_kg: float) -> "Meter":
        is_repeat = self.believed is not None and self.believed.value == reading.value
        was_off = self.offset_kg > 0 and self.offset_since is not None
        return replace(
            self,
            delivered_kg=max(reading.value - offset_kg + offered_since_kg, 0.0),
            believed=self.believed if is_repeat else reading,
            offset_kg=offset_kg,
            offset_since=self.offset_since if was_off else reading.time,
            suspect_since=None,
        )


def _can_follow(plant: Plant, earlier: Amount, later: Amount) -> bool:
    most_kg = OVER_RANGE * plant.most_delivered_kg_h * ((later.time - earlier.time) / HOUR)
    return -_tolerance_kg(plant) <= later.value - earlier.value <= most_kg + _tolerance_kg(plant)


def _tolerance_kg(plant: Plant) -> float:
    """At least a kilogram, since Modbus carries whole ones."""
    return max(METER_ERROR_SHARE * plant.electrolyzer.full_load_kg_h, 1.0)
