import numpy as np
import pytest

from adapters.tables.reader import read_solar
from model import optimize
from model.days import HOUR
from model.plant.solar import solar_power_mw
from model.series import Series
from tests.support.plants import write_series
from tests.support.round_plant import START, round_plant

PLANT = round_plant(wind={"capacity_mw": 0}, solar={"capacity_mw": 40, "inverter_mw": 28, "losses_fraction": 0})


def test_the_inverter_limits_the_power_from_irradiance_from_a_file_and_from_python(tmp_path):
    assert solar_power_mw(PLANT.solar, np.array([500.0, 900.0])).tolist() == [20, 28]
    path = write_series(tmp_path / "sun.csv", "capacity_factor", Series.of(START + 11 * HOUR, HOUR, [0.5, 0.9]))
    assert read_solar(path, PLANT).series.values.tolist() == [20, 28]
    steps = optimize(PLANT, start=START, step=HOUR, prices_eur_mwh=[10, 10], solar_mw=[20, 36]).steps
    assert [step.export_mw for step in steps] == pytest.approx([10, 18])
