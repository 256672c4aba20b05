"""A rough cost of running in many hours at once, for the values that reach beyond the look-ahead.

A row is an hour, and a column a load. Tariffs count at their flat rate, and positions and the export limit not at all.
"""

import numpy as np

from model.plant.plant import Plant
from model.series import Floats


def hourly_loads_mw(plant: Plant, generation_mw: Floats) -> Floats:
    """The curve's breakpoints from the most efficient up, as far as each hour's power allows."""
    unit = plant.electrolyzer
    import_mw = plant.supply_mw(0.0)
    supply_mw = np.full_like(generation_mw, import_mw) if plant.grid.connection == "ppa" else generation_mw + import_mw
    return np.minimum(unit.curve.corners(unit.curve.most_efficient_mw, unit.capacity_mw), supply_mw[:, np.newaxis])


def own_power_eur_mwh(plant: Plant, prices_eur_mwh: Floats) -> Floats:
    """What the plant forgoes by using its generators' power."""
    net_eur_mwh = prices_eur_mwh - plant.grid.export_tariff_eur_mwh
    return net_eur_mwh.clip(min=0) if plant.wind.curtailment else net_eur_mwh


def running_eur_h(plant: Plant, prices_eur_mwh: Floats, generation_mw: Floats, loads_mw: Floats) -> Floats:
    grid = plant.grid
    own_eur_mwh = own_power_eur_mwh(plant, prices_eur_mwh)[:, np.newaxis]
    cost_eur_h: Floats = loads_mw * (own_eur_mwh + plant.electrolyzer.running_cost_eur_mwh)
    if grid.import_limit_mw is None:
        return cost_eur_h
    import_eur_mwh = (prices_eur_mwh * (1 + grid.import_loss_fraction) + grid.import_tariff_eur_mwh)[:, np.newaxis]
    imported_mw = loads_mw if grid.connection == "ppa" else (loads_mw - generation_mw[:, np.newaxis]).clip(min=0)
    return cost_eur_h + imported_mw * (import_eur_mwh - own_eur_mwh)
