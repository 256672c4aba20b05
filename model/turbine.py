"""From wind speed to the farm's power."""

import numpy as np

from model.plant import Wind
from model.series import Floats

SHEAR_EXPONENT = 0.11
"""How fast the wind rises with height over open water."""


def farm_power_mw(farm: Wind, speed_m_s: Floats, height_m: float) -> Floats:
    """What the farm gives, after losses, when the wind has this speed at this height. NaN stays NaN."""
    hub_m_s = speed_m_s * (farm.hub_height_m / height_m) ** SHEAR_EXPONENT
    speeds, shares = zip(*farm.power_curve, strict=True)
    share: Floats = np.interp(hub_m_s, speeds, shares, left=0.0, right=0.0)
    return share * farm.capacity_mw * (1 - farm.losses_fraction)
