"""What one more kilogram of hydrogen would be worth in each step, read from the prices of the relaxation.

Bids and the controller decide with it how much to make at a power price, or in a wind, that the plan did not foresee.
"""

from model.milp.cbc import Cbc
from model.milp.formulation import Formulation
from model.schedule.values import Values, compression_eur_kg


def marginal_values(formulation: Formulation, cbc: Cbc) -> list[Values]:
    """For each scheduled step. `cbc` has just solved the formulation's relaxation."""
    values = []
    for index, slot in enumerate(formulation.problem.scheduled_slots):
        flow = formulation.flows[index]
        in_the_tank = cbc.row_price(flow.tank_row)
        # Drawing a kilogram delivers it and takes it from the tank, so the two values differ by that column's price.
        delivered = in_the_tank + cbc.column_price(flow.drawn_kg)
        stored = in_the_tank - compression_eur_kg(formulation.problem.plant, slot)
        credit = cbc.row_price(formulation.balance_rows[index]) if formulation.balance_rows else 0.0
        values.append(Values(round(max(0.0, delivered, stored), 4), round(max(0.0, credit), 4)))
    return values
