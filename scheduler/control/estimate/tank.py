"""The tank's level: a Kalman filter that calculates it from the flows, and corrects it by the gauge."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime

from model.days import HOUR, MINUTE
from model.operation.readings import Amount
from model.physics.flows import level_after_kg
from model.plant.plant import Plant
from scheduler.config.schema import Config
from scheduler.control.estimate.hydrogen_balance import CURVE_ERROR_SHARE
from scheduler.control.estimate.standstill import SMOOTH_SHARE, Standstill
from scheduler.control.estimate.stream import CONFIRMATION, UNPROVEN_READINGS, Stream, Trust

# These are shares of the tank.
USUAL_NOISE_SHARE = 0.01
"""Assumed of a gauge until it has shown its own."""
STUCK_SHARE = 0.025
"""A gauge that has not changed while so much went in or out is stuck."""

NOISE_MEMORY = 50
"""The noise is a mean over about this many readings."""
ERRATIC_AFTER = 15 * MINUTE
"""A gauge that has given nothing believable for this long is not credible."""


@dataclass(frozen=True)
class Tank:
    level_kg: float
    variance_kg2: float = 0.0
    noise_kg: float = 0.0
    """The gauge's standard deviation, as far as it has shown one."""
    ceiling_kg: float = 0.0
    """The lowest level since the tank was last found to be above its capacity."""
    stream: Stream = field(default_factory=Stream)
    believed: Amount | None = None
    """The last reading that was believed."""
    residual_kg: float = 0.0
    """How far that was from the level that came of it."""
    step_kg: float = 0.0
    """How far that reading had moved from the one before, beyond the flows."""
    standstill: Standstill | None = None
    jump_kg: float = 0.0
    """How far the gauge jumped to get to that."""
    suspect: Amount | None = None
    """By how much, and since when, the readings have been too far from the level to believe."""
    is_stuck: bool = False

    @property
    def uncertainty_kg(self) -> float:
        return math.sqrt(self.variance_kg2)

    @property
    def margin_kg(self) -> float:
        """How far the true level may be from this one. A gauge that is noisy is taken to drift by as much."""
        return self.noise_kg + 3 * min(self.uncertainty_kg, self.noise_kg)

    @property
    def doubt_kg(self) -> float:
        """How much higher the level is if the gauge has stuck, or if the calculation that stands in for it errs."""
        if self.standstill is None:
            return 0.0
        if self.is_stuck:
            return self.standstill.band_kg + CURVE_ERROR_SHARE * max(self.standstill.moved_kg, 0.0)
        return min(max(-self.standstill.pulled_kg, 0.0), max(self.standstill.moved_kg, 0.0))

    @property
    def hoped_kg(self) -> float:
        """The level, if a fall of the gauge since which it has not moved was its own fault."""
        return self.level_kg - min(self.jump_kg, 0.0)

    def doubt(self, config: Config, now: datetime) -> str | None:
        if self.stream.last is None or not self.stream.is_live(now, max(config.telemetry.max_age, 2 * self.stream.gap)):
            return None
        if self.is_stuck:
            return f"it stays at {self.stream.last.value:,.0f} kg although hydrogen is flowing"
        if (
            self.suspect
            and self.believed
            and self.suspect.time - self.believed.time > max(ERRATIC_AFTER, 3 * self.stream.gap)
        ):
            return "its readings jump about"
        return None

    def trust(self, config: Config, now: datetime) -> Trust:
        if self.doubt(config, now):
            return "not credible"
        return "measured" if self.stream.is_live(now, config.telemetry.max_age) else "calculated"

    def filled(
        self, plant: Plant, stored_kg: float, hours: float, *, made_kg: float = 0.0, may_overfill: bool = False
    ) -> "Tank":
        """The tank by calculation, once this much has gone in."""
        level_kg = level_after_kg(plant, self.level_kg, stored_kg)
        if may_overfill:
            level_kg = max(level_kg, self.level_kg + stored_kg)
        return replace(
            self,
            level_kg=level_kg,
            variance_kg2=self.variance_kg2 + hours * (CURVE_ERROR_SHARE * plant.electrolyzer.full_load_kg_h) ** 2,
            standstill=self.standstill and self.standstill.flowed(level_kg - self.level_kg, made_kg),
            ceiling_kg=max(plant.storage.capacity_kg, min(self.ceiling_kg, level_kg)),
        )

    def read(
        self,
        config: Config,
        reading: Amount,
        stored_since_kg: float,
        *,
        is_alone: bool,
        is_after_a_break: bool,
        unmetered_kg: float | None,
    ) -> "Tank":
        """The tank with a new reading, since which `stored_since_kg` has gone in.

        `is_alone`: nothing else came with it, as when it is typed. `is_after_a_break`: it is the setpoints that had
        stopped, and not the gauge. `unmetered_kg` may have left the tank unseen by the meter; None if any amount may.
        """
        plant = config.plant
        scale_kg = plant.tank_scale_kg
        tank = replace(self, stream=self.stream.then(reading, config.telemetry.max_age))
        count = tank.stream.count
        off_kg = max(reading.value + stored_since_kg, 0.0) - self.level_kg
        noise_kg = max(self.noise_kg, USUAL_NOISE_SHARE * scale_kg * 0.7 ** min(count - 1, 100))
        unseen_flow_kg = plant.electrolyzer.full_load_kg_h * abs(tank.stream.gap / HOUR)
        gate_kg = 4 * math.sqrt(self.variance_kg2 + noise_kg**2) + USUAL_NOISE_SHARE * scale_kg + unseen_flow_kg

        if self.standstill is not None and (count > 1 or self.is_stuck):
            is_spike = min(abs(off_kg), abs(reading.value - self.standstill.mean_kg)) > gate_kg
            if not is_spike:
                tank, is_unfollowed = tank._against_the_flows(plant, self.standstill, reading, unmetered_kg)
                if is_unfollowed:
                    return tank

        is_repeat = count > UNPROVEN_READINGS and self.believed is not None and reading.value == self.believed.value > 0
        if is_repeat and self.noise_kg > SMOOTH_SHARE * scale_kg:
            return replace(tank, believed=reading, suspect=None)  # A noisy gauge gives no value twice.
        if abs(off_kg) <= gate_kg and count > 1:
            return tank._filtered(reading, off_kg, noise_kg)
        was_followed = is_after_a_break and self.stream.count > UNPROVEN_READINGS
        if count == 1 and (abs(off_kg) <= gate_kg or not was_followed):
            # There is nothing else to go by. Should the next reading show the level as it was, that counts at once.
            return replace(tank._jumped(plant, reading, off_kg, noise_kg), suspect=Amount(-off_kg, reading.time))
        if is_alone and count <= UNPROVEN_READINGS:
            return tank._jumped(plant, reading, off_kg, noise_kg)
        return tank._doubting(plant, Amount(off_kg, reading.time), reading, noise_kg=noise_kg, gate_kg=gate_kg)

    def _doubting(self, plant: Plant, off: Amount, reading: Amount, *, noise_kg: float, gate_kg: float) -> "Tank":
        """A reading that is far off is believed once others have agreed with it for long enough."""
        if self.suspect is None or abs(off.value - self.suspect.value) > gate_kg:
            # The noise may have grown, and then the gate must widen with it.
            grown_kg = self.noise_kg + gate_kg / NOISE_MEMORY if self.suspect else self.noise_kg
            return replace(self, suspect=off, noise_kg=min(grown_kg, 5 * USUAL_NOISE_SHARE * plant.tank_scale_kg))
        is_proven = self.stream.count > UNPROVEN_READINGS
        if is_proven and off.time - self.suspect.time < CONFIRMATION:
            return self
        return replace(self._jumped(plant, reading, off.value, noise_kg), jump_kg=off.value if is_proven else 0.0)

    def _against_the_flows(
        self, plant: Plant, before: Standstill, reading: Amount, unmetered_kg: float | None
    ) -> tuple["Tank", bool]:
        """With whether the gauge has stayed put where it should have moved."""
        standstill = before.read(reading.value, noise_kg=self.noise_kg, scale_kg=plant.tank_scale_kg)
        is_flow_known = unmetered_kg is not None or self.jump_kg != 0
        is_unfollowed = self.is_stuck or (is_flow_known and standstill.unfollowed_kg > 2 * standstill.band_kg)
        if standstill.has_moved(2 if is_unfollowed else 1):
            return replace(self, standstill=standstill.anew(), jump_kg=0.0, is_stuck=False), False
        if not is_unfollowed:
            return replace(self, standstill=standstill), False
        tank = replace(self, believed=reading, suspect=None)
        return tank._not_following(plant, standstill, unmetered_kg or 0.0), True

    def _not_following(self, plant: Plant, standstill: Standstill, unmetered_kg: float) -> "Tank":
        """The same reading again is no news, so the calculation stands. A jump to where a gauge stuck is undone."""
        level_kg = self.level_kg - standstill.pulled_kg
        tank = replace(self, level_kg=max(level_kg, 0.0), standstill=replace(standstill, pulled_kg=0.0))
        explained_kg = CURVE_ERROR_SHARE * standstill.made_kg + unmetered_kg
        if standstill.unfollowed_kg < max(STUCK_SHARE * plant.tank_scale_kg, 4 * standstill.band_kg) + explained_kg:
            return tank
        return replace(tank, is_stuck=True, level_kg=max(level_kg - self.jump_kg, 0.0), jump_kg=0.0)

    def _jumped(self, plant: Plant, reading: Amount, off_kg: float, noise_kg: float) -> "Tank":
        level_kg = self.level_kg + off_kg
        return replace(
            self,
            level_kg=level_kg,
            variance_kg2=noise_kg**2,
            ceiling_kg=max(plant.storage.capacity_kg, level_kg),
            believed=reading,
            residual_kg=0.0,
            standstill=Standstill.at(reading.value),
            jump_kg=0.0,
            suspect=None,
            is_stuck=False,
        )

    def _filtered(self, reading: Amount, off_kg: float, noise_kg: float) -> "Tank":
        gain = self.variance_kg2 / (self.variance_kg2 + noise_kg**2 + 1e-12)
        # A steady loss is no noise, so it is the change of the step that counts: 1.95 standard deviations on average.
        step_kg = off_kg - self.residual_kg
        shown_kg = abs(step_kg - self.step_kg) / 1.95
        standstill = self.standstill or Standstill.at(reading.value)
        is_new = standstill.mean_kg == standstill.at_kg and not standstill.unfollowed_kg
        return replace(
            self,
            standstill=standstill if is_new else replace(standstill, pulled_kg=standstill.pulled_kg + gain * off_kg),
            level_kg=self.level_kg + gain * off_kg,
            variance_kg2=(1 - gain) * self.variance_kg2,
            noise_kg=self.noise_kg + (shown_kg - self.noise_kg) / min(self.stream.count - 1, NOISE_MEMORY),
            believed=reading,
            residual_kg=(1 - gain) * off_kg,
            step_kg=step_kg,
            suspect=None,
        )
