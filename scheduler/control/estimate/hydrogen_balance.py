"""The hydrogen balance: what is made is delivered or stays in the tank, within what the meters err by."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from model.days import HOUR, MINUTE
from model.operation.alarm import AlarmKind, Condition

FLOW_METER_ERROR_SHARE = 0.025
CURVE_ERROR_SHARE = 0.08
"""Of a production that is only calculated from the load."""
GAUGE_ERROR_SHARE = 0.025
"""Of the tank: a gauge swings with the gas's temperature."""
RECENT = HOUR
EARLIER = 12 * HOUR
"""A sudden loss shows in the recent past, where little else has flowed, and a slow one over the longer time."""
PERSISTENCE = 15 * MINUTE
QUIET_SHARE = 0.5
"""A loss has ended once the recent past closes within this share of the gauge's error."""


@dataclass(frozen=True)
class Account:
    """Sums that fade."""

    missing_kg: float = 0.0
    error_kg: float = 0.0
    """How much of that the flows' errors can explain."""

    def plus(self, missing_kg: float, error_kg: float = 0.0, *, kept: float = 1.0) -> "Account":
        return Account(kept * self.missing_kg + missing_kg, kept * self.error_kg + error_kg)

    def closes(self, gauge_error_kg: float, unbooked_kg: float = 0.0) -> bool:
        error_kg = self.error_kg + gauge_error_kg
        return -error_kg <= self.missing_kg <= error_kg + unbooked_kg


@dataclass(frozen=True)
class HydrogenBalance:
    recent: Account = field(default_factory=Account)
    earlier: Account = field(default_factory=Account)
    open_since: datetime | None = None
    unaccounted_kg: float = 0.0
    """While it is open; negative for more than there can be."""
    has_loss_ended: bool = False
    """It is open only for what is past, so that the flows of now are known."""
    is_interrupted: bool = False
    """There has been a time whose flows are not known."""

    @property
    def has_unknown_flows(self) -> bool:
        return self.open_since is not None and not self.has_loss_ended

    def after(
        self, elapsed: timedelta, *, made_kg: float, delivered_kg: float, stored_kg: float, is_metered: bool
    ) -> "HydrogenBalance":
        """`is_metered` is of the production."""
        missing_kg = made_kg - delivered_kg - stored_kg
        error_kg = (
            FLOW_METER_ERROR_SHARE if is_metered else CURVE_ERROR_SHARE
        ) * made_kg + FLOW_METER_ERROR_SHARE * delivered_kg
        return replace(
            self,
            recent=self.recent.plus(missing_kg, error_kg, kept=math.exp(-elapsed / RECENT)),
            earlier=self.earlier.plus(missing_kg, error_kg, kept=math.exp(-elapsed / EARLIER)),
        )

    def found(self, kg: float, error_kg: float) -> "HydrogenBalance":
        """The gauge and the customer's meter together show so much more than was calculated."""
        return replace(self, recent=self.recent.plus(-kg, error_kg), earlier=self.earlier.plus(-kg, error_kg))

    def judged(self, now: datetime, *, gauge_error_kg: float, unbooked_kg: float) -> "HydrogenBalance":
        """`unbooked_kg` may have gone into a trailer that the meter has yet to book."""
        unclosed = [each for each in (self.earlier, self.recent) if not each.closes(gauge_error_kg, unbooked_kg)]
        if not unclosed:
            return replace(self, open_since=None, unaccounted_kg=0.0, has_loss_ended=False)
        return replace(
            self,
            open_since=self.open_since or now,
            unaccounted_kg=unclosed[0].missing_kg,
            has_loss_ended=self.recent.closes(gauge_error_kg * (1 if self.has_loss_ended else QUIET_SHARE)),
        )

    def condition(self, now: datetime) -> Condition | None:
        if self.open_since is None or now - self.open_since < PERSISTENCE:
            return None
        kg = self.unaccounted_kg
        what = "have left by the gauge, and no meter shows them" if kg > 0 else "more are there than can have been made"
        return Condition(AlarmKind.HYDROGEN_UNACCOUNTED, f"hydrogen is unaccounted for: {abs(kg):,.0f} kg {what}")
