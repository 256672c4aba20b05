"""The wind farm: its settings, and its power at a wind speed."""

from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from model.series import Floats
from model.settings import Flag, Number, Points, Section

METRES_PER_SECOND = {"m/s": 1.0, "km/h": 1 / 3.6, "kn": 0.514444, "mp/h": 0.44704, "mph": 0.44704}
MAX_SPEED_M_S = 75
SHEAR_EXPONENT = 0.11
"""How fast the wind rises with height over open water."""


class Wind(Section):
    capacity_mw: Number = Field(104.5, ge=0, le=1e5, description="The wind farm's rated power; 0 if there is none.")
    curtailment: Flag = Field(True, description="Whether the generators, solar too, may give less than they could.")
    hub_height_m: Number = Field(105, ge=10, le=300, description="The height at which the power curve applies.")
    losses_fraction: Number = Field(0.1, ge=0, lt=1, description="Wake, electrical and availability losses.")
    power_curve: Points = Field(
        (
            *((3.0, 0.0), (4.0, 0.026), (5.0, 0.064), (6.0, 0.124), (7.0, 0.205), (8.0, 0.31), (9.0, 0.44)),
            *((10.0, 0.6), (11.0, 0.77), (12.0, 0.91), (13.0, 0.98), (14.0, 1.0), (25.0, 1.0)),
        ),
        min_length=2,
        description="`[m/s, share of rated power]` points; the last speed is the cut-out. "
        "The default is a generic 9.5 MW offshore turbine with a 164 m rotor.",
    )

    @model_validator(mode="after")
    def _check_power_curve(self) -> Self:
        if any(a[0] >= b[0] for a, b in pairwise(self.power_curve)):
            raise ValueError("power_curve: list the points in order of rising wind speed")
        if any(not 0 <= share <= 1 for _, share in self.power_curve):
            raise ValueError("power_curve: give each power as a share of rated power, from 0 to 1")
        return self


def farm_power_mw(farm: Wind, speed_m_s: Floats, height_m: float) -> Floats:
    """What the farm gives, after losses, when the wind has this speed at this height. NaN stays NaN."""
    hub_m_s = speed_m_s * (farm.hub_height_m / height_m) ** SHEAR_EXPONENT
    speeds, shares = zip(*farm.power_curve, strict=True)
    share: Floats = np.interp(hub_m_s, speeds, shares, left=0.0, right=0.0)
    return share * farm.capacity_mw * (1 - farm.losses_fraction)
