"""The past data that an analysis runs on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from model.market.settlement import imbalance_cost_eur
from model.plant.plant import Plant
from model.schedule.step import Step, edges_of
from model.series import Series
from scheduler.simulation.scenario import Scenario


@dataclass(frozen=True)
class History:
    prices_eur_mwh: Series
    wind_mw: Series | None = None
    forecast_mw: Series | None = None
    """None: the wind is taken as perfectly foreseen."""
    imbalance_prices_eur_mwh: Series | None = None
    """None: an imbalance costs the spread."""
    solar_mw: Series | None = None
    solar_forecast_mw: Series | None = None

    @property
    def is_foreseen(self) -> bool:
        return self.forecast_mw is None and self.solar_forecast_mw is None

    def with_hindsight(self) -> "History":
        return replace(self, forecast_mw=None, solar_forecast_mw=None)

    def scenario(self, name: str = "file") -> Scenario:
        wind_mw = self.wind_mw.between if self.wind_mw else None
        return Scenario(
            name, self.prices_eur_mwh.between, wind_mw, solar_mw=self.solar_mw.between if self.solar_mw else None
        )

    def as_foreseen(self) -> "History":
        """As it would have been if the forecast had come true."""
        return replace(
            self.with_hindsight(),
            wind_mw=self.forecast_mw or self.wind_mw,
            solar_mw=self.solar_forecast_mw or self.solar_mw,
        )

    def imbalance_cost_eur(self, plant: Plant, steps: Sequence[Step]) -> float:
        prices: list[float | None] = [None] * len(steps)
        if self.imbalance_prices_eur_mwh is not None:
            prices = self.imbalance_prices_eur_mwh.means(edges_of(steps)).tolist()
        return sum(
            imbalance_cost_eur(
                plant.grid,
                imbalance_mwh=step.hours * (step.net_export_mw - step.sold_mw),
                price_eur_mwh=step.price_eur_mwh,
                imbalance_price_eur_mwh=price,
            )
            for step, price in zip(steps, prices, strict=True)
            if step.sold_mw is not None
        )
