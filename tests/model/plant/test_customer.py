"""The customer's contract on the two days on which the clocks change."""

from datetime import date

import pytest

from model import Plant, PlantState, optimize
from model.days import HOUR, day_bounds

SHORT_DAY, USUAL_DAY, LONG_DAY = date(2027, 3, 28), date(2027, 3, 29), date(2026, 10, 25)
FLOW = {"min_delivery_kg_h": 150, "min_daily_demand_kg": 3600}


@pytest.mark.parametrize(("day", "hours"), [(SHORT_DAY, 23), (USUAL_DAY, 24), (LONG_DAY, 25)])
@pytest.mark.parametrize("limit", [{"max_daily_delivery_kg": 3600}, {"max_delivery_kg_h": 150}])
def test_an_unbroken_steady_flow_is_allowed_and_enough(day, hours, limit):
    plant = Plant(hydrogen=FLOW | limit)
    start = day_bounds(day, plant.site.zone)[0]
    schedule = optimize(
        plant, start=start, step=HOUR, prices_eur_mwh=[200] * hours, wind_mw=[50] * hours, initial=PlantState(2000)
    )
    assert [step.delivered_kg for step in schedule.steps] == pytest.approx([150] * hours)
    assert schedule.totals.shortfall_kg == 0


@pytest.mark.parametrize(
    ("contract", "demand_kg"),
    [
        ({"min_daily_demand_kg": 3600}, 3600),
        (FLOW | {"min_daily_demand_kg": 5000}, 5000),
        (FLOW | {"min_daily_demand_kg": 1000}, 1000),
        ({"min_daily_demand_kg": 3600, "max_delivery_kg_h": 150}, 3450),
        (FLOW | {"min_daily_demand_kg": 1800, "delivery_hours": [6, 18]}, 1800),
    ],
)
def test_a_short_day_keeps_any_demand_that_does_not_rest_on_its_lost_hour(contract, demand_kg):
    assert Plant(hydrogen=contract).demand_kg_on(SHORT_DAY) == demand_kg


def test_the_daily_maximum_never_cuts_the_steady_flow():
    plant = Plant(hydrogen=FLOW | {"max_daily_delivery_kg": 5000})
    evening = day_bounds(USUAL_DAY, plant.site.zone)[1] - 2 * HOUR
    assert [plant.open_maximum_kg(evening, kg) for kg in (4000, 4900, 6000)] == [1000, 300, 300]
