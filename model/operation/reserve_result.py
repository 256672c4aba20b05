"""What came of the reserves in one step, and what that is paid. These fields are the published JSON."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Self


@dataclass(frozen=True)
class OneWay:
    """Powers are means over the step."""

    awarded_mw: float | None = 0.0
    """None: not known yet."""
    price_eur_mw_h: float | None = None
    """The mean over the products."""
    room_mw: float = 0.0
    """What there was. While something is held, no more than that counts, so a good minute makes up for no bad one."""
    called_mw: float = 0.0
    called_price_eur_mwh: float | None = None

    @property
    def missing_mw(self) -> float:
        return max((self.awarded_mw or 0.0) - self.room_mw, 0.0)

    @property
    def lacks_a_price(self) -> bool:
        is_unpaid = self.awarded_mw != 0 and self.price_eur_mw_h is None
        return is_unpaid or (self.called_mw > 0 and self.called_price_eur_mwh is None)


@dataclass(frozen=True)
class ReserveTotals:
    capacity_eur: float = 0.0
    missing_eur: float = 0.0
    """A cost."""
    activation_eur: float = 0.0
    """What the activated energy earns beyond the day-ahead price, at which it counts like all that is metered."""
    up_mw_h: float = 0.0
    down_mw_h: float = 0.0
    """Awarded."""
    missing_mw_h: float = 0.0
    activated_up_mwh: float = 0.0
    activated_down_mwh: float = 0.0
    hours_sold: float = 0.0
    hours_missing: float = 0.0

    @property
    def eur(self) -> float:
        return round(self.capacity_eur - self.missing_eur + self.activation_eur, 2)

    @classmethod
    def of(cls, parts: Sequence["ReserveTotals"]) -> Self:
        return cls(**{each.name: round(sum(getattr(part, each.name) for part in parts), 3) for each in fields(cls)})


@dataclass(frozen=True)
class ReserveResult:
    missing_cost_factor: float
    up: OneWay = field(default_factory=OneWay)
    down: OneWay = field(default_factory=OneWay)

    @property
    def activation_mw(self) -> float:
        return round(self.up.called_mw - self.down.called_mw, 6)

    @property
    def lacks_a_price(self) -> bool:
        return self.up.lacks_a_price or self.down.lacks_a_price

    def totals(self, hours: float, day_ahead_eur_mwh: float | None) -> ReserveTotals:
        """Whatever lacks its price counts for nothing yet."""
        sides = (self.up, self.down)
        missing_mw = sum(each.missing_mw for each in sides)
        lost_eur_h = sum(each.missing_mw * (each.price_eur_mw_h or 0.0) for each in sides)
        activation_eur_h = sum(
            sign * each.called_mw * (each.called_price_eur_mwh - day_ahead_eur_mwh)
            for sign, each in zip((1, -1), sides, strict=True)
            if each.called_price_eur_mwh is not None and day_ahead_eur_mwh is not None
        )
        return ReserveTotals(
            capacity_eur=hours * sum((each.awarded_mw or 0.0) * (each.price_eur_mw_h or 0.0) for each in sides),
            missing_eur=hours * self.missing_cost_factor * lost_eur_h,
            activation_eur=hours * activation_eur_h,
            up_mw_h=hours * (self.up.awarded_mw or 0.0),
            down_mw_h=hours * (self.down.awarded_mw or 0.0),
            missing_mw_h=hours * missing_mw,
            activated_up_mwh=hours * self.up.called_mw,
            activated_down_mwh=hours * self.down.called_mw,
            hours_sold=hours * any(each.awarded_mw for each in sides),
            hours_missing=hours * (missing_mw > 1e-3),
        )

    def followed_by(self, later: "ReserveResult", share: float) -> "ReserveResult":
        """The means over both, of which the later has this share of the time. Its awards and prices stand."""

        def joined(first: OneWay, second: OneWay) -> OneWay:
            room_mw = first.room_mw + share * (second.room_mw - first.room_mw)
            called_mw = first.called_mw + share * (second.called_mw - first.called_mw)
            return replace(second, room_mw=round(room_mw, 9), called_mw=round(called_mw, 9))

        return replace(later, up=joined(self.up, later.up), down=joined(self.down, later.down))

    def with_the_called_prices_of(self, stored: "ReserveResult | None") -> "ReserveResult":
        if stored is None:
            return self
        return replace(
            self,
            up=replace(self.up, called_price_eur_mwh=stored.up.called_price_eur_mwh),
            down=replace(self.down, called_price_eur_mwh=stored.down.called_price_eur_mwh),
        )
