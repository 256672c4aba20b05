"""What really happened in a step, and in a day. These fields are the published JSON."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any, Literal

from pydantic import computed_field

from model.days import HOUR, day_bounds
from model.operation.reserve_result import ReserveResult, ReserveTotals
from model.physics.imbalance import imbalance_cost_eur, imbalance_mwh, price_by_direction
from model.physics.shortfall import Served
from model.plant.plant import Plant
from model.plant.rfnbo import Rfnbo
from model.plant.state import State

Basis = Literal["measured", "calculated"]
MEASURED_SHARE = 0.99
"""An hour or a day counts as measured if so much of its time is."""
IMBALANCE_PRICES = ("imbalance_price_eur_mwh", "surplus_price_eur_mwh", "shortage_price_eur_mwh")


@dataclass(frozen=True, kw_only=True)
class Result:
    """One step. Powers are means over the `hours` that were recorded, and masses are amounts in them."""

    start: datetime
    end: datetime
    hours: float = 0.0
    state: State
    """The state that it was in for longest."""
    cold_starts: int = 0
    warm_starts: int = 0
    price_eur_mwh: float | None = None
    imbalance_price_eur_mwh: float | None = None
    sold_mw: float | None = None
    wind_mw: float = 0.0
    solar_mw: float = 0.0
    curtailed_mw: float = 0.0
    electrolyzer_mw: float = 0.0
    stack_mw: float = 0.0
    """The part of that which made hydrogen."""
    compressor_mw: float = 0.0
    export_mw: float = 0.0
    import_mw: float = 0.0
    hydrogen_kg: float = 0.0
    delivered_kg: float = 0.0
    storage_kg: float = 0.0
    delivered_today_kg: float | None = None
    demand_kg: float = 0.0
    """The whole day's."""
    hydrogen_eur: float = 0.0
    costs_eur: float = 0.0
    """Tariffs, losses, running costs and starts."""
    rfnbo: Rfnbo | None = None
    """The rules of the time, if a ledger is kept, so that later ones do not change it."""
    basis: dict[str, Basis] = field(default_factory=dict)
    direct_mw: float | None = None
    """What the stack took from the generators at the same moment; None if only the step's means are known."""
    replaced: dict[str, float] | None = None
    """What was recorded, where settlement meter readings have taken its place. Empty if nothing was."""
    surplus_price_eur_mwh: float | None = None
    shortage_price_eur_mwh: float | None = None
    """Where there are two imbalance prices. `imbalance_price_eur_mwh` is then the one that applies."""
    stacks_on: float | None = None
    """How many were, on average. None if that was not recorded."""
    reserves: ReserveResult | None = None
    """None in a plant that sells none."""

    def __post_init__(self) -> None:
        """A later position or meter reading may turn the imbalance round."""
        surplus, shortage = self.surplus_price_eur_mwh, self.shortage_price_eur_mwh
        if surplus is not None and shortage is not None:
            price = price_by_direction(self.imbalance_mwh, surplus_eur_mwh=surplus, shortage_eur_mwh=shortage)
            object.__setattr__(self, "imbalance_price_eur_mwh", price)

    def keeping_what_is_settled(self, stored: "Result | None") -> "Result":
        """For a step that is recorded anew, after its prices or its meter readings have come."""
        if stored is None:
            return self
        if stored.replaced is not None:
            unmetered = ("delivered_kg", "delivered_today_kg", "demand_kg", "storage_kg", "hydrogen_eur")
            return replace(stored, **{name: getattr(self, name) for name in unmetered})
        price_eur_mwh = stored.price_eur_mwh if self.price_eur_mwh is None else self.price_eur_mwh
        return replace(
            self,
            price_eur_mwh=price_eur_mwh,
            reserves=self.reserves and self.reserves.with_the_called_prices_of(stored.reserves),
            **{name: getattr(stored, name) for name in IMBALANCE_PRICES},
        )

    def as_recorded(self) -> "Result":
        """Before any settlement meter readings. A step that they have filled had no hours."""
        amounts: dict[str, Any] = self.replaced or {"hours": 0.0}
        return self if self.replaced is None else replace(self, **amounts)

    def rounded(self) -> "Result":
        """To what is stored and published."""
        amounts: dict[str, Any] = {
            name: round(value, 6) + 0.0 for name, value in vars(self).items() if isinstance(value, float)
        }
        return replace(self, **amounts)

    @property
    def span_hours(self) -> float:
        return (self.end - self.start) / HOUR

    @property
    def is_whole(self) -> bool:
        """All of its time was recorded."""
        return self.hours > self.span_hours - 1e-5

    def is_wholly_measured(self, name: str) -> bool:
        return self.is_whole and self.basis.get(name) == "measured"

    @property
    def surplus_mwh(self) -> float:
        """What it adds to the RFNBO balance."""
        return (self.generated_mw - self.stack_mw) * self.hours

    @property
    def generated_mw(self) -> float:
        return self.wind_mw + self.solar_mw - self.curtailed_mw

    @property
    def net_export_mw(self) -> float:
        return self.export_mw - self.import_mw

    @computed_field  # type: ignore[prop-decorator]
    @property
    def day_ahead_eur(self) -> float:
        return round(self.hours * self.net_export_mw * (self.price_eur_mwh or 0.0), 2)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def imbalance_cost_eur(self) -> float | None:
        """None until both prices are known."""
        if self.price_eur_mwh is None or self.imbalance_price_eur_mwh is None:
            return None
        cost_eur = imbalance_cost_eur(
            self.imbalance_mwh, price_eur_mwh=self.price_eur_mwh, imbalance_price_eur_mwh=self.imbalance_price_eur_mwh
        )
        return round(cost_eur, 2) + 0.0

    @property
    def imbalance_mwh(self) -> float:
        return imbalance_mwh(self.net_export_mw - self.activation_mw, self.sold_mw, self.hours)

    @computed_field  # type: ignore[prop-decorator]
    @property
    def reserve_up_mw(self) -> float:
        return (self.reserves.up.awarded_mw if self.reserves else None) or 0.0

    @computed_field  # type: ignore[prop-decorator]
    @property
    def reserve_down_mw(self) -> float:
        return (self.reserves.down.awarded_mw if self.reserves else None) or 0.0

    @computed_field  # type: ignore[prop-decorator]
    @property
    def activation_mw(self) -> float:
        """It moves the position, and so is no imbalance."""
        return self.reserves.activation_mw if self.reserves else 0.0

    @property
    def reserve_totals(self) -> ReserveTotals | None:
        return self.reserves.totals(self.hours, self.price_eur_mwh) if self.reserves else None

    @computed_field  # type: ignore[prop-decorator]
    @property
    def reserve_eur(self) -> float:
        return totals.eur if (totals := self.reserve_totals) else 0.0

    @computed_field  # type: ignore[prop-decorator]
    @property
    def profit_eur(self) -> float:
        power_eur = self.day_ahead_eur - (self.imbalance_cost_eur or 0.0) + self.reserve_eur
        return round(power_eur + self.hydrogen_eur - self.costs_eur, 2)


@dataclass(frozen=True, kw_only=True)
class ResultTotals:
    hours: float
    profit_eur: float
    day_ahead_eur: float
    imbalance_cost_eur: float
    hydrogen_eur: float
    costs_eur: float
    wind_mwh: float
    solar_mwh: float
    curtailed_mwh: float
    electrolyzer_mwh: float
    export_mwh: float
    import_mwh: float
    sold_mwh: float
    imbalance_mwh: float
    """Either way."""
    hydrogen_kg: float
    delivered_kg: float
    demand_kg: float
    shortfall_kg: float
    """While the day lasts, only what can no longer be delivered."""
    storage_kg: float
    cold_starts: int
    warm_starts: int
    steps_without_price: int
    steps_without_imbalance_price: int
    reserve_eur: float = 0.0
    reserves: ReserveTotals | None = None


@dataclass(frozen=True, kw_only=True)
class DayResults:
    schema_version: int = 1
    delivery_day: date
    complete: bool
    """The day has ended."""
    totals: ResultTotals
    basis: dict[str, Basis]
    missing_prices: dict[str, list[datetime]]
    """The steps that still lack their `day_ahead` or their `imbalance` price, or what is paid for `reserves`."""
    steps: tuple[Result, ...]


def recorded_steps(steps: Sequence[Result]) -> list[Result]:
    """Only these know of deliveries: the settlement meters show none."""
    return [step for step in map(Result.as_recorded, steps) if step.hours]


def day_results(plant: Plant, day: date, steps: Sequence[Result], now: datetime) -> DayResults:
    """`steps` are those of the day that were recorded: at least one."""
    end = day_bounds(day, plant.site.zone)[1]
    recorded = recorded_steps(steps)
    last = recorded[-1] if recorded else steps[-1]
    is_metered = last.basis.get("delivered_kg") == "measured"
    delivered_kg = sum(step.delivered_kg for step in steps)
    if is_metered and last.delivered_today_kg is not None:
        delivered_kg = last.delivered_today_kg  # The meter also knows of any time that was not recorded.
    still_possible_kg = plant.delivery_hours_between(now, end) * min(plant.most_delivered_kg_h, plant.max_delivery_kg_h)
    served = replace(
        Served.of(plant, last.demand_kg, recorded),
        delivered_kg=(last.delivered_today_kg or delivered_kg) + still_possible_kg,
    )

    missing = {
        "day_ahead": [step.start for step in steps if step.price_eur_mwh is None],
        "imbalance": [step.start for step in steps if step.imbalance_price_eur_mwh is None],
    }
    reserves = [each for step in steps if (each := step.reserve_totals)]
    if reserves:
        missing["reserves"] = [step.start for step in steps if step.reserves and step.reserves.lacks_a_price]

    def added(value: Callable[[Result], float]) -> float:
        return round(sum(value(step) for step in steps), 3)

    totals = ResultTotals(
        hours=added(lambda step: step.hours),
        profit_eur=added(lambda step: step.profit_eur),
        day_ahead_eur=added(lambda step: step.day_ahead_eur),
        imbalance_cost_eur=added(lambda step: step.imbalance_cost_eur or 0.0),
        sold_mwh=added(lambda step: (step.sold_mw or 0.0) * step.hours),
        imbalance_mwh=added(lambda step: abs(step.imbalance_mwh)),
        steps_without_price=len(missing["day_ahead"]),
        steps_without_imbalance_price=len(missing["imbalance"]),
        hydrogen_eur=added(lambda step: step.hydrogen_eur),
        costs_eur=added(lambda step: step.costs_eur),
        wind_mwh=added(lambda step: step.wind_mw * step.hours),
        solar_mwh=added(lambda step: step.solar_mw * step.hours),
        warm_starts=sum(step.warm_starts for step in steps),
        curtailed_mwh=added(lambda step: step.curtailed_mw * step.hours),
        electrolyzer_mwh=added(lambda step: step.electrolyzer_mw * step.hours),
        export_mwh=added(lambda step: step.export_mw * step.hours),
        import_mwh=added(lambda step: step.import_mw * step.hours),
        hydrogen_kg=added(lambda step: step.hydrogen_kg),
        delivered_kg=round(delivered_kg, 3),
        demand_kg=last.demand_kg,
        shortfall_kg=served.measurable_shortfall_kg,
        storage_kg=last.storage_kg,
        cold_starts=sum(step.cold_starts for step in steps),
        reserve_eur=added(lambda step: step.reserve_eur),
        reserves=ReserveTotals.of(reserves) if reserves else None,
    )
    return DayResults(
        delivery_day=day,
        complete=now >= end,
        totals=totals,
        basis=_whole_days_basis(steps),
        missing_prices=missing,
        steps=tuple(steps),
    )


def _whole_days_basis(steps: Sequence[Result]) -> dict[str, Basis]:
    """Time without results, between the first step and the last, counts as not measured."""
    inner_hours = (steps[-1].start - steps[0].end) / HOUR
    span_hours = steps[0].hours + max(inner_hours, 0.0) + (steps[-1].hours if len(steps) > 1 else 0.0)

    def basis_of(name: str) -> Basis:
        hours = sum(step.hours for step in steps if step.basis.get(name) == "measured")
        return "measured" if hours >= MEASURED_SHARE * span_hours else "calculated"

    return {name: basis_of(name) for name in dict.fromkeys(name for step in steps for name in step.basis)}
