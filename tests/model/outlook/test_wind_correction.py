import numpy as np
import pytest

from model.days import HOUR
from model.outlook.wind_correction import WindErrors
from model.series import Series
from tests.support.plants import START


def learnt(measured_of, hours=2000):
    errors, chance = WindErrors(), np.random.default_rng(0)
    for hour in range(hours):
        forecast = chance.uniform(0.2, 0.8)
        errors = errors.seen(START + hour * HOUR, measured=measured_of(forecast), forecast=forecast)
    return errors


@pytest.mark.parametrize("persistence", [0.3, 0.9])
def test_the_present_error_fades_as_the_plants_own_errors_have(persistence):
    chance, error = np.random.default_rng(1), [0.0]

    def measured(forecast):
        error[0] = persistence * error[0] + chance.normal(0, 0.02)
        return forecast + error[0]

    errors = learnt(measured).seen(START + 2000 * HOUR, measured=0.7, forecast=0.5)
    corrected = errors.corrected(Series.of(START + 1999 * HOUR, HOUR, [50] * 60), 100).values
    assert errors.persistence == pytest.approx(persistence, abs=0.12)
    assert corrected[[0, 1, 2, 59]] == pytest.approx([50, 70, 50 + 20 * persistence, 50], abs=2.5)


def test_a_forecast_that_is_always_too_high_is_scaled_down_for_good():
    corrected = learnt(lambda forecast: 0.8 * forecast).corrected(Series.of(START + 2050 * HOUR, HOUR, [50]), 100)
    assert corrected.values[0] == pytest.approx(40, abs=1)
