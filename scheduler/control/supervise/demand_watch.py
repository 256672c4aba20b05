"""Whether today's demand will be met, in time to do something about it."""

from model.operation.alarm import AlarmKind, Condition
from model.physics.shortfall import Served
from model.plant.plant import Plant
from model.schedule.plan import Plan
from scheduler.control.estimate.customer import CAREFUL_PACE_HOURS, Customer
from scheduler.control.estimate.estimate import Estimate


def demand_at_risk(plant: Plant, plan: Plan, estimate: Estimate) -> Condition | None:
    open_kg = Served(plan.demand_kg, estimate.meter.delivered_kg or 0.0).measurable_shortfall_kg
    hours_left = plant.delivery_hours_between(estimate.time, plan.end)
    customer = estimate.customer
    is_owed = open_kg > 0 or plant.hydrogen.min_delivery_kg_h > 0
    short_kg = plan.served(plant).measurable_shortfall_kg if is_owed and plan.totals.shortfall_kg else 0.0
    if customer.is_taking_less and estimate.is_meter_in_question(plant):
        return None
    if short_kg > estimate.meter.unbooked_kg:  # The plan may be from before a meter was found to be stuck.
        cause = f"the power and the tank fall {short_kg:,.0f} kg short of it"
        if plant.is_matching and plant.grid.most_import_mw:
            cause += ", and strict RFNBO matching limits the grid power that may make up for it; a hold outranks that"
    elif _is_the_customer_too_slow(plant, plan, estimate, open_kg=open_kg, hours_left=hours_left):
        cause = f"{open_kg:,.0f} kg are still open, and the customer takes only {customer.taken_kg_h:,.0f} kg/h"
    else:
        return None
    return Condition(AlarmKind.DEMAND_AT_RISK, f"today's demand is at risk: {cause}", subject=str(plan.delivery_day))


def _is_the_customer_too_slow(
    plant: Plant, plan: Plan, estimate: Estimate, *, open_kg: float, hours_left: float
) -> bool:
    customer = estimate.customer
    if not customer.is_taking_less:
        return False
    if estimate.meter.may_book_at_once and customer.unmetered_kg > 0:
        # Between trailers nothing is taken, and there is time for as long as the next could still be filled.
        return open_kg > min(plant.most_delivered_kg_h, plant.max_delivery_kg_h) * max(hours_left - 1, 0.0)
    is_late = open_kg > plant.hydrogen.pace_kg_h(plan.demand_kg, CAREFUL_PACE_HOURS) * hours_left
    return is_late and _best_rate_kg_h(plant, customer) * hours_left < open_kg


def _best_rate_kg_h(plant: Plant, customer: Customer) -> float:
    """What the customer would take if all that the tank can give were offered."""
    most_kg_h = min(plant.storage.most_drawn_kg_h, plant.max_delivery_kg_h)
    if customer.offered_kg_h < 1e-6:
        return most_kg_h
    return customer.taken_kg_h * max(most_kg_h / customer.offered_kg_h, 1.0)
