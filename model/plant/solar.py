"""The solar farm: its settings, and its power in a light."""

import numpy as np
from pydantic import Field

from model.series import Floats
from model.settings import Number, Section

MAX_IRRADIANCE_W_M2 = 1600
RATED_W_M2 = 1000.0


class Solar(Section):
    capacity_mw: Number = Field(0, ge=0, le=1e5, description="The farm's peak power; 0 if there is none.")
    tilt_deg: Number = Field(35, ge=0, le=90, description="Of the panels, from the horizontal.")
    azimuth_deg: Number = Field(0, ge=-180, le=180, description="Which way they face: 0 is south, -90 east, 90 west.")
    losses_fraction: Number = Field(0.14, ge=0, lt=1, description="Heat, soiling, wiring and inverter losses.")
    inverter_mw: Number | None = Field(
        None, gt=0, description="The most that the panels can give, if less than their peak."
    )

    @property
    def most_mw(self) -> float:
        return self.capacity_mw if self.inverter_mw is None else min(self.capacity_mw, self.inverter_mw)

    def through_the_inverter(self, power_mw: Floats) -> Floats:
        return power_mw if self.inverter_mw is None else power_mw.clip(max=self.inverter_mw)


def solar_power_mw(farm: Solar, irradiance_w_m2: Floats) -> Floats:
    """From the irradiance on the panels' plane. NaN stays NaN."""
    share = (irradiance_w_m2 / RATED_W_M2 * (1 - farm.losses_fraction)).clip(0, 1)
    return farm.through_the_inverter(farm.capacity_mw * share)


def sun_elevation_deg(latitude_deg: float, longitude_deg: float, unix_seconds: Floats) -> Floats:
    """To a few tenths of a degree, by the Astronomical Almanac's short formulas."""
    days = unix_seconds / 86_400 - 10_957.5  # Since noon on 1 January 2000.
    anomaly = np.radians(357.528 + 0.9856003 * days)
    ecliptic_longitude = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly))
    tilt = np.radians(23.44)
    declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic_longitude))
    ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic_longitude), np.cos(ecliptic_longitude))
    hour_angle = np.radians(280.4606 + 360.98564737 * days + longitude_deg) - ascension
    latitude = np.radians(latitude_deg)
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    elevation_deg: Floats = np.degrees(np.arcsin(height.clip(-1, 1)))
    return elevation_deg
