"""Whether the customer takes what is offered, by the meter. What is not taken stays in the tank."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from model.days import DAY, HOUR, QUARTER_HOUR
from model.plant.plant import Plant
from scheduler.control.estimate.stream import smoothed
from scheduler.control.estimate.tank import Tank

WILLING_SHARE = 0.9
"""A customer who takes this share takes all. The rest is the error of the calculation."""
PROOF_HOURS = 0.1
"""One who has left more than is made in this time at full load is taking less."""
REMEMBERED = 7 * DAY
USUAL_PACE_HOURS = 10.0
CAREFUL_PACE_HOURS = 22.0
"""How long is allowed for taking a day's demand: usually, and for a customer who has lately taken less."""


@dataclass(frozen=True)
class Customer:
    offered_kg: float = 0.0
    """Since the meter's last reading."""
    made_kg: float = 0.0
    """Likewise."""
    left_kg: float = 0.0
    """What has lately been left, beyond the error of the calculation."""
    is_taking_less: bool = False
    took_less_at: datetime | None = None
    offered_kg_h: float = 0.0
    taken_kg_h: float = 0.0
    unmetered_kg: float = 0.0
    """What has been offered since the meter last moved..."""
    untouched_level_kg: float = 0.0
    """...and where the tank would be if none of it was taken."""

    def has_taken_less(self, now: datetime) -> bool:
        return self.took_less_at is not None and abs(now - self.took_less_at) < REMEMBERED

    def pace_hours(self, now: datetime) -> float:
        return CAREFUL_PACE_HOURS if self.has_taken_less(now) else USUAL_PACE_HOURS

    def offered(self, offered_kg: float, made_kg: float) -> "Customer":
        return replace(
            self,
            offered_kg=self.offered_kg + offered_kg,
            made_kg=self.made_kg + made_kg,
            untouched_level_kg=self.untouched_level_kg + made_kg,
        )

    def unseen(self) -> "Customer":
        """Nothing has shown what became of the last offers."""
        return replace(self, offered_kg=0.0, made_kg=0.0)

    def took(
        self,
        plant: Plant,
        taken_kg: float,
        elapsed: timedelta,
        *,
        level_kg: float,
        now: datetime,
        noise_kg: float = 0.0,
    ) -> "Customer":
        """The customer once a reading, with that noise, has shown what became of the last offers."""
        proof_kg = max(PROOF_HOURS * plant.electrolyzer.full_load_kg_h, 2.0) + 2 * noise_kg
        hours = max(elapsed / HOUR, 1e-6)
        is_offering = self.offered_kg > 0.02 * plant.electrolyzer.full_load_kg_h * hours
        # Without offers there is nothing to learn, and what was left is forgotten within the hour.
        change_kg = WILLING_SHARE * self.offered_kg - taken_kg if is_offering else -1.5 * proof_kg * hours
        left_kg = min(max(self.left_kg + change_kg, 0.0), 1.5 * proof_kg)
        news = elapsed if is_offering else timedelta(0)
        is_taking_less = left_kg > (0.0 if self.is_taking_less else proof_kg)
        has_moved = taken_kg > 1e-6
        untouched_kg = self.untouched_level_kg if self.unmetered_kg else level_kg + self.offered_kg
        return Customer(
            left_kg=left_kg,
            is_taking_less=is_taking_less,
            took_less_at=now if is_taking_less else self.took_less_at,
            offered_kg_h=smoothed(self.offered_kg_h, self.offered_kg / hours, news, QUARTER_HOUR),
            taken_kg_h=smoothed(self.taken_kg_h, max(taken_kg, 0.0) / hours, news, QUARTER_HOUR),
            unmetered_kg=0.0 if has_moved else self.unmetered_kg + self.offered_kg,
            untouched_level_kg=level_kg if has_moved else untouched_kg,
        )

    def is_meter_stuck(self, plant: Plant, tank: Tank) -> bool:
        return not self.is_too_early_to_tell(plant, tank) and self.seems_served(tank)

    def seems_served(self, tank: Tank) -> bool:
        """Whether the tank's gauge shows the deliveries that the meter does not."""
        return tank.standstill is not None and self.untouched_level_kg - tank.standstill.mean_kg > self.unmetered_kg / 2

    def is_too_early_to_tell(self, plant: Plant, tank: Tank) -> bool:
        """Too little has been offered since the meter last moved for the gauge to show where that went."""
        band_kg = tank.standstill.band_kg if tank.standstill else 0.0
        return self.unmetered_kg < max(
            0.25 * plant.electrolyzer.full_load_kg_h, 3 * band_kg, 0.015 * plant.tank_scale_kg
        )
