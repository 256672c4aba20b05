"""The solar farm: its settings, and its power in a light."""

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


def solar_power_mw(farm: Solar, irradiance_w_m2: Floats) -> Floats:
    """From the irradiance on the panels' plane. NaN stays NaN."""
    return farm.capacity_mw * (irradiance_w_m2 / RATED_W_M2 * (1 - farm.losses_fraction)).clip(0, 1)
