"""What a generator can give, from readings that may spike, freeze, or show only what our own limit lets through."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from model.days import MINUTE
from model.operation.readings import Amount
from model.plant.plant import GeneratorName
from scheduler.config.schema import Config
from scheduler.control.estimate.stream import UNPROVEN_READINGS, Stream, Trust, smoothed

# These are shares of the generator's capacity.
AT_LIMIT_SHARE = 0.005
CLEAR_DIFFERENCE_SHARE = 0.05
LEAP_SHARE = 0.25
"""A rise by this much is believed at its second reading. A fall is believed at once, since the load must follow it."""

LIVELY_READINGS = 20
STUCK_AFTER = 30 * MINUTE
"""For a sensor that has been lively. One that never was may be reporting hourly means, and gets three times that."""
PLATEAU_SHARES = {"wind": 0.8, "solar": 0.5}
"""From here on a steady reading is the turbines' or the inverters' limit, unless the forecast is under half of it."""
FAR_FROM_CALM_SHARE = 0.5
MEAN_MEMORY = 10 * MINUTE


@dataclass(frozen=True)
class Generator:
    stream: Stream = field(default_factory=Stream)
    believed_mw: float = 0.0
    mean_mw: float = 0.0
    """Without the gusts."""
    is_at_limit: bool = False
    """The reading sits at the limit that we set, so there is at least so much, and perhaps far more."""
    seen_above_limit: int = 0
    """Counts up when a reading is above our limit, and down when it is at it."""
    changes: int = 0
    """How many readings in a row had changed, up to the last that did."""
    changed: Amount | None = None
    """When that was, and the forecast for then."""
    is_stuck: bool = False

    @property
    def sees_past_limit(self) -> bool:
        """The plant reports the available power, as it should, and not the metered power."""
        return self.seen_above_limit >= 3

    def measured_mw(self, now: datetime, max_age: timedelta) -> float | None:
        return self.believed_mw if self.stream.is_live(now, max_age) and not self.is_stuck else None

    def available_mw(self, expected_mw: float, now: datetime, max_age: timedelta) -> float:
        measured_mw = self.measured_mw(now, max_age)
        if measured_mw is None:
            is_doubted = self.is_stuck and self.stream.is_live(now, max_age)
            return min(expected_mw, self.believed_mw) if is_doubted else expected_mw
        return max(measured_mw, expected_mw) if self.is_at_limit else measured_mw

    def doubt(self, now: datetime, max_age: timedelta) -> str | None:
        if self.is_stuck and self.stream.is_live(now, max_age):
            return f"it stays at {self.believed_mw:.1f} MW although the weather has changed"
        return None

    def trust(self, now: datetime, max_age: timedelta) -> Trust:
        if self.doubt(now, max_age):
            return "not credible"
        return "measured" if self.stream.is_live(now, max_age) and not self.is_at_limit else "calculated"

    def read(
        self, config: Config, name: GeneratorName, reading: Amount, *, limit_mw: float, forecast_mw: float | None
    ) -> "Generator":
        capacity_mw = config.plant.capacity_mw(name)
        stream = self.stream.then(reading, config.telemetry.max_age)
        believed_mw = reading.value
        if stream.count > UNPROVEN_READINGS and self.stream.last is not None and stream.gap < MEAN_MEMORY:
            is_leap = reading.value > self.stream.last.value + LEAP_SHARE * capacity_mw
            believed_mw = self.believed_mw if is_leap else reading.value
        mean_mw = smoothed(self.mean_mw, believed_mw, stream.gap, MEAN_MEMORY) if stream.count > 1 else believed_mw
        generator = replace(self, stream=stream, believed_mw=believed_mw, mean_mw=mean_mw)
        generator = generator._against_the_limit(reading, capacity_mw, limit_mw)
        return generator._against_the_weather(name, self.stream.last, capacity_mw, forecast_mw)

    def _against_the_limit(self, reading: Amount, capacity_mw: float, limit_mw: float) -> "Generator":
        is_near = (
            limit_mw < capacity_mw and abs(reading.value - limit_mw) <= AT_LIMIT_SHARE * capacity_mw + 0.02 * limit_mw
        )
        count = self.seen_above_limit
        if reading.value > limit_mw + CLEAR_DIFFERENCE_SHARE * capacity_mw:
            count = min(count + 1, 6)
        elif is_near:
            count = max(count - 1, 0)
        return replace(self, seen_above_limit=count, is_at_limit=is_near and not self.sees_past_limit)

    def confirmed(self) -> "Generator":
        """A meter shows the same, so it is right however steady it is."""
        changed = self.changed and self.stream.last and replace(self.changed, time=self.stream.last.time)
        return replace(self, changed=changed, is_stuck=False)

    def _against_the_weather(
        self, name: GeneratorName, last: Amount | None, capacity_mw: float, forecast_mw: float | None
    ) -> "Generator":
        """A calm and full power are both steady. Between them, a reading must move when the weather does."""
        reading = self.stream.last
        assert reading
        if last is None or self.changed is None or reading.value != last.value:
            was_lively = last is not None and self.changed is not None and self.changed.time == last.time
            changes = self.changes + 1 if was_lively else 0
            changed = None if forecast_mw is None else Amount(forecast_mw, reading.time)
            return replace(self, changes=changes, changed=changed, is_stuck=False)
        if forecast_mw is None or self.is_at_limit:
            return self
        patience = 1 if self.changes >= LIVELY_READINGS else 3
        is_calm = reading.value == 0 and forecast_mw < FAR_FROM_CALM_SHARE * capacity_mw
        is_plateau = PLATEAU_SHARES[name] * capacity_mw <= reading.value <= 2 * forecast_mw
        is_stuck = (
            not (is_calm or is_plateau)
            and reading.time - self.changed.time >= (3 if reading.value == 0 else patience) * STUCK_AFTER
            and abs(forecast_mw - self.changed.value) > CLEAR_DIFFERENCE_SHARE * capacity_mw
        )
        return replace(self, is_stuck=self.is_stuck or is_stuck)
