"""Tariffs as distribution companies publish them."""

from datetime import date, datetime, timedelta

import pytest

from model import Plant
from model.physics.cash import fees_eur_h
from model.physics.slot import Slot
from scheduler.config.fit import misfits
from scheduler.config.load import ConfigSource

NIGHT = {"tariff_eur_mwh": 4, "hours": ["21:30-05:45"]}
HOLIDAYS = {"tariff_eur_mwh": 8, "dates": [date(2026, 4, 3), "12-25"]}


def plant_with(*periods):
    return Plant.model_validate({"grid": {"import_tariff_eur_mwh": 20, "import_tariff_periods": periods}})


@pytest.mark.parametrize(
    ("start", "minutes", "tariff"),
    [
        ("2026-12-08T21:15+01:00", 15, 20),
        ("2026-12-08T21:30+01:00", 15, 4),
        ("2026-12-08T21:00+01:00", 60, 12),
        ("2026-12-08T21:25+01:00", 20, 8),
        ("2026-07-08T05:00+02:00", 60, 8),
        ("2026-04-03T00:00+02:00", 60, 8),
        ("2027-04-03T12:00+02:00", 60, 20),
        ("2031-12-25T23:00+01:00", 60, 8),
        ("2031-12-26T00:00+01:00", 60, 4),
    ],
)
def test_a_step_pays_the_mean_of_the_tariffs_in_it_by_the_plants_clock_and_calendar(start, minutes, tariff):
    begin = datetime.fromisoformat(start)
    slot = Slot(begin, begin + timedelta(minutes=minutes), 50, 0)
    assert fees_eur_h(plant_with(HOLIDAYS, NIGHT), slot, export_mw=0, import_mw=1) == pytest.approx(tariff)


def test_periods_are_stored_and_read_back_as_they_were():
    plant = plant_with(HOLIDAYS, NIGHT, {"tariff_eur_mwh": 1, "hours": [6, 21]})
    assert Plant.model_validate_json(plant.model_dump_json()) == plant
    assert '"hours":[[6,21]]' in plant.model_dump_json()


@pytest.mark.parametrize(("order", "warnings"), [(1, 0), (-1, 1)])
def test_a_holiday_behind_a_period_that_holds_on_it_is_warned_of(order, warnings):
    periods = ['{tariff_eur_mwh = 8, dates = ["12-25"]}', "{tariff_eur_mwh = 30, hours = [6, 21]}"][::order]
    config = ConfigSource(None, [f"grid.import_tariff_periods=[{', '.join(periods)}]"]).load()
    assert sum("move it to the top" in each for each in misfits(config, date(2026, 12, 1))) == warnings
