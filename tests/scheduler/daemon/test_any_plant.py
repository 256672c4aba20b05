"""The closed loop on seeded odd plants, with trips and instructions at odd moments. The rig checks each tick."""

import os
import random

import pytest

from model.days import DAY, HOUR, MINUTE, iso
from scheduler.simulation.imperfections import IDEAL, TYPICAL, Fault
from tests.support.market import PRICE_SOURCES
from tests.support.plants import OTHER_PLANTS, settings_of
from tests.support.rig import Rig

CHOICES = {
    "electrolyzer.states": ["on-off-standby", "on-off-standby", "on-standby", "on-off"],
    "electrolyzer.cold_start_minutes": [0, 20, 60],
    "electrolyzer.min_on_minutes": [0, 0, 90],
    "electrolyzer.min_off_minutes": [0, 0, 120],
    "electrolyzer.production_curve": [None, None, [[7.8, 130], [15, 250], [22, 420], [44, 800], [52.25, 900]]],
    "hydrogen.max_delivery_kg_h": [None, None, 400],
    "hydrogen.price_eur_kg": [2.1, 4],
    "grid.export_limit_mw": [None, 40],
    "service.initial_storage_kg": [0, 11_000, 22_000],
    "setpoint.safe_state": ["standby", "off"],
}
INSTRUCTIONS = [
    {"kind": "outage", "equipment": "electrolyzer"},
    {"kind": "outage", "equipment": "electrolyzer", "available_mw": 5},
    {"kind": "outage", "equipment": "electrolyzer", "available_mw": 25},
    {"kind": "outage", "equipment": "wind", "available_mw": 12},
    *({"kind": "hold", "state": state} for state in ("on", "standby", "off")),
    {"kind": "hold", "load_mw": 45},
]


@pytest.mark.parametrize("seed", range(int(os.environ.get("PLANTS", "4"))))
def test_the_loop_stays_feasible_and_settles(memory_path, seed):
    chance = random.Random(seed)
    settings = [f"{key}={value}" for key, values in CHOICES.items() if (value := chance.choice(values)) is not None]
    if seed % 2:
        settings = [each for each in settings if "max_delivery" not in each]
        settings += [
            *settings_of(chance.choice(list(OTHER_PLANTS))),
            f"bidding.enabled={chance.choice(['true', 'false'])}",
        ]
    print(settings)
    with Rig(memory_path, *settings, seed=seed, tick=7 * MINUTE, forecast_error=0.15) as rig:
        if chance.random() < 0.3:
            rig.market.edit_prices = dict.fromkeys(PRICE_SOURCES, lambda day: [day.resample(day.start, day.end, HOUR)])
        rig.plant.imperfections = chance.choice([IDEAL, TYPICAL])
        rig.plant.faults.append(Fault("trip", rig.now() + chance.random() * DAY, HOUR))
        for _ in range(6):
            start = rig.now() + chance.choice([0, 50]) * MINUTE
            rig.post("overrides", **chance.choice(INSTRUCTIONS), start=iso(start), end=iso(start + 130 * MINUTE))
            rig.run(4 * HOUR)
            solves = rig.metric("solves_total")
            rig.step()
            assert rig.metric("solves_total") == solves, "it re-plans although nothing has changed"
        assert rig.metric("solves_total", outcome="optimal") == solves
        assert not rig.service.context.troubles
