"""The past data that an analysis runs on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from adapters.store.entries import InputKind
from model.market.reserve_rules import ProductName
from model.market.reserve_settlement import ActivationPrices
from model.market.settlement import ImbalancePrices, cost_of_departures_eur
from model.plant.plant import Plant
from model.schedule.step import Step
from model.series import Series
from scheduler.simulation.scenario import Scenario


@dataclass(frozen=True)
class History:
    prices_eur_mwh: Series
    wind_mw: Series | None = None
    forecast_mw: Series | None = None
    """None: the wind is taken as perfectly foreseen."""
    imbalance_prices_eur_mwh: ImbalancePrices | None = None
    """None: an imbalance costs the spread."""
    solar_mw: Series | None = None
    solar_forecast_mw: Series | None = None
    hints: Mapping[InputKind, Series] = field(default_factory=dict)
    reserve_prices: Mapping[ProductName, Series] = field(default_factory=dict)
    activation_prices: ActivationPrices = field(default_factory=dict)

    @property
    def is_foreseen(self) -> bool:
        return self.forecast_mw is None and self.solar_forecast_mw is None

    def scenario(self, name: str = "file") -> Scenario:
        wind_mw = self.wind_mw.between if self.wind_mw else None
        return Scenario(
            name, self.prices_eur_mwh.between, wind_mw, solar_mw=self.solar_mw.between if self.solar_mw else None
        )

    def as_foreseen(self) -> "History":
        """As it would have been if the forecast had come true."""
        return replace(
            self,
            wind_mw=self.forecast_mw or self.wind_mw,
            solar_mw=self.solar_forecast_mw or self.solar_mw,
            forecast_mw=None,
            solar_forecast_mw=None,
        )

    def imbalance_cost_eur(self, plant: Plant, steps: Sequence[Step]) -> float:
        return cost_of_departures_eur(plant.grid, steps, self.imbalance_prices_eur_mwh)
