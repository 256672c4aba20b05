"""A plant in round numbers, for figures that are worked out by hand.

The stack makes 20 kg from each MWh between 2 and 10 MW, and a kilogram sells for EUR 3: it breaks even at 60 EUR/MWh.
Standby takes 0.5 MW. Compression takes no power, the grid has no tariffs, and nothing has to be delivered.
"""

from datetime import UTC, datetime

from model import Plant, State
from model.days import HOUR
from model.operation.result import Result
from model.schedule.step import Step

START = datetime(2026, 1, 5, tzinfo=UTC)
SECTIONS = {
    "site": {"timezone": "UTC"},
    "wind": {"capacity_mw": 20},
    "electrolyzer": {
        "capacity_mw": 10,
        "min_load_fraction": 0.2,
        "standby_load_fraction": 0.05,
        "production_curve": [[2, 40], [10, 200]],
        "cold_start_minutes": 0,
        "cold_start_cost_eur": 400,
    },
    "compressor": {"outlet_pressure_bar": 30},
    "storage": {"capacity_kg": 1000, "max_outflow_kg_h": 100},
    "hydrogen": {"price_eur_kg": 3, "min_daily_demand_kg": 0},
    "grid": {"import_tariff_eur_mwh": 0},
}


def round_plant(**sections):
    return Plant.model_validate({name: SECTIONS.get(name, {}) | sections.get(name, {}) for name in SECTIONS | sections})


def step_with(hour=0, hours=1, **changes):
    """Unless changed: an hour at full load in 15 MW of wind, all of it delivered, with 500 kg in the tank."""
    fields = {
        "start": START + hour * HOUR,
        "end": START + (hour + hours) * HOUR,
        "state": State.ON,
        "cold_start": False,
        "price_eur_mwh": 40,
        "wind_mw": 15,
        "curtailed_mw": 0,
        "electrolyzer_mw": 10,
        "compressor_mw": 0,
        "export_mw": 5,
        "import_mw": 0,
        "hydrogen_kg": 200,
        "realized_hydrogen_kg": 200,
        "delivered_kg": 200,
        "storage_in_kg": 0,
        "storage_out_kg": 0,
        "storage_kg": 500,
    }
    return Step(**fields | changes)


def result_with(hour=0, hours=1, **fields):
    start = START + hour * HOUR
    return Result(**{"start": start, "end": start + hours * HOUR, "hours": hours, "state": State.ON} | fields)
