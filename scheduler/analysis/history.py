"""The past data that an analysis runs on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from model.market.settlement import imbalance_cost_eur
from model.plant.plant import Plant
from model.schedule.step import Step, edges_of
from model.series import Series


@dataclass(frozen=True)
class History:
    prices_eur_mwh: Series
    wind_mw: Series
    forecast_mw: Series | None = None
    """None: the wind is taken as perfectly foreseen."""
    imbalance_prices_eur_mwh: Series | None = None
    """None: an imbalance costs the spread."""

    def as_foreseen(self) -> "History":
        """As it would have been if the forecast had come true."""
        return replace(self, wind_mw=self.forecast_mw or self.wind_mw, forecast_mw=None)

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
