"""What one more kilogram of hydrogen would be worth in each step, read from the prices of the relaxation.

Bids and the controller decide with it how much to make at a power price, or in a wind, that the plan did not foresee.
"""

from model.milp.cbc import Cbc
from model.milp.formulation import Formulation


def hydrogen_values_eur_kg(formulation: Formulation, cbc: Cbc) -> list[float]:
    """For each scheduled step. `cbc` has just solved the formulation's relaxation."""
    mwh_per_kg = formulation.problem.plant.compressor.mwh_per_kg
    values = []
    for slot, flow in zip(formulation.problem.scheduled_slots, formulation.flows, strict=False):
        in_the_tank = cbc.row_price(flow.tank_row)
        # Drawing a kilogram delivers it and takes it from the tank, so the two values differ by that column's price.
        delivered = in_the_tank + cbc.column_price(flow.drawn_kg)
        stored = in_the_tank - mwh_per_kg * max(slot.price_eur_mwh, 0.0)
        values.append(round(max(delivered, stored, 0.0), 4))
    return values
