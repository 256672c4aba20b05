"""Correcting the sun's forecast by the plant's own measurements.

Clouds take a share of the sun, where an error of the wind is an amount. That share is followed as the wind's error is.
"""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from model.outlook.wind_correction import WindErrors
from model.series import Series

LOW_SUN_SHARE = 0.05
"""Of the capacity. A lower forecast says nothing of the clouds."""
AS_FORECAST = 0.5
"""Where the forecast lies on the scale from nothing to the most that a correction may give."""


@dataclass(frozen=True)
class SunErrors:
    shares: WindErrors = field(default_factory=WindErrors)

    def seen(self, at: datetime, *, measured: float, forecast: float) -> "SunErrors":
        """Both are shares of the capacity."""
        if forecast < LOW_SUN_SHARE:
            return self
        return SunErrors(
            self.shares.seen(at, measured=min(AS_FORECAST * measured / forecast, 1.0), forecast=AS_FORECAST)
        )

    def corrected(self, forecast_mw: Series, capacity_mw: float) -> Series:
        if self.shares.seen_at is None:
            return forecast_mw
        usual = replace(forecast_mw, values=np.full(len(forecast_mw.values), AS_FORECAST))
        corrected_mw = forecast_mw.values * self.shares.corrected(usual, 1.0).values / AS_FORECAST
        return replace(
            forecast_mw, values=np.minimum(corrected_mw, np.maximum(forecast_mw.values, capacity_mw)).round(6)
        )
