"""The alkaline cell and the compressor, from first principles.

The cell follows equations 1 to 3 of Baumhof et al. (2023), with the constants of Sánchez et al. (2018).
"""

import math

import numpy as np

from model.series import Floats

HYDROGEN_KG_MOL = 2.0159e-3
FARADAY_C_MOL = 96485.3321
GAS_CONSTANT_J_MOL_K = 8.314
HEAT_CAPACITY_RATIO = 1.4
ZERO_CELSIUS_K = 273.15
# Splitting water takes at least hydrogen's lower heating value, 33.3 kWh/kg.
MOST_KG_PER_MWH = 30.0


def cell_voltage(density_a_m2: Floats, temperature_c: float, pressure_bar: float) -> Floats:
    """U = U_rev + K1·i + K2·log10(K3·i + 1)  (eq. 1)."""
    kelvin = temperature_c + ZERO_CELSIUS_K
    reversible = 1.5184 - 1.5421e-3 * kelvin + 9.523e-5 * kelvin * math.log(kelvin) + 9.84e-8 * kelvin**2
    k1 = 4.45153e-5 - 3.12996e-6 + 6.88874e-9 * temperature_c + 4.47137e-7 * pressure_bar
    k3 = -0.01539 + 2.00181 / temperature_c + 15.24178 / temperature_c**2
    return reversible + k1 * density_a_m2 + 0.33824 * np.log10(k3 * density_a_m2 + 1)


def faraday_efficiency(density_a_m2: Floats, temperature_c: float) -> Floats:
    """The share of the current that makes hydrogen; it collapses at low load."""
    squared = density_a_m2**2
    return squared / (478645.74 - 2953.15 * temperature_c + squared) * (1.0396 - 0.00104 * temperature_c)


def sample_production(
    capacity_mw: float, max_density_a_m2: float, temperature_c: float, pressure_bar: float
) -> tuple[Floats, Floats]:
    """Power in MW (eq. 2) and hydrogen in kg/h (eq. 3) from zero to full load, densely enough to interpolate."""
    density = np.linspace(0.0, max_density_a_m2, 10_001)
    watt_m2 = cell_voltage(density, temperature_c, pressure_bar) * density
    area_m2 = capacity_mw * 1e6 / watt_m2[-1]
    mol_s = faraday_efficiency(density, temperature_c) * density * area_m2 / (2 * FARADAY_C_MOL)
    return watt_m2 * area_m2 / 1e6, 3600 * HYDROGEN_KG_MOL * mol_s


def compression_mwh_kg(inlet_temperature_c: float, pressure_ratio: float, efficiency: float) -> float:
    """The work of adiabatic compression: K^c of equation 22."""
    exponent = (HEAT_CAPACITY_RATIO - 1) / HEAT_CAPACITY_RATIO
    isothermal_j_kg = GAS_CONSTANT_J_MOL_K * (inlet_temperature_c + ZERO_CELSIUS_K) / HYDROGEN_KG_MOL
    return isothermal_j_kg * (math.pow(pressure_ratio, exponent) - 1) / exponent / efficiency / 3.6e9
