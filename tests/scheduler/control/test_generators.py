"""What is believed of the wind, and the limits that the wind and solar farms are given."""

import pytest

from model.days import MINUTE
from scheduler.simulation.imperfections import Imperfections
from tests.support.round_trial import estimates, loads_mw, raised, reporting, round_trial


def lively_until(trial, readings, mw):
    """An `edit` under which the wind changes for so many readings, and then stays at `mw`."""
    return lambda message: message | {"wind_mw": mw + 0.01 * max(readings - len(trial.setpoints), 0)}


def test_a_lively_wind_sensor_that_stays_put_for_30_minutes_while_the_forecast_moves_is_stuck(memory_path):
    with round_trial(memory_path, wind=60, forecast={0: 60, 60: 70}, at="21:00", tick=2 * MINUTE) as trial:
        trial.edit = lively_until(trial, 22, 60)
        trial.run(76 * MINUTE)
        assert raised(trial) == [("sensor_not_credible", 2 * 22 + 30)]
        assert (trial.alarms[0]["subject"], trial.status["estimate"]["wind_mw"]["trust"]) == ("wind_mw", "not credible")
        trial.edit = reporting(wind_mw=61)
        assert estimates(trial, "wind_mw", 2, "trust") == ["measured"] * 2
        assert not trial.alarms[0]["active"]


@pytest.mark.parametrize(("frozen_mw", "forecast"), [(5, {0: 30, 30: 60}), (60, {0: 60, 30: 20}), (0, {0: 30, 30: 60})])
def test_a_wind_that_is_frozen_from_its_first_reading_is_stuck_and_raises_no_load(memory_path, frozen_mw, forecast):
    with round_trial(memory_path, wind=60, forecast=forecast, at="20:00", tick=5 * MINUTE) as trial:
        trial.edit = reporting(wind_mw=frozen_mw)
        trial.run(100 * MINUTE)
        assert raised(trial) == [("sensor_not_credible", 90)]
        assert trial.status["estimate"]["wind_mw"]["value"] <= frozen_mw


def test_a_steady_wind_that_a_meter_confirms_is_not_stuck(memory_path):
    flaws = Imperfections(meters=("export_mw",))
    with round_trial(memory_path, wind=60, forecast={0: 60, 30: 20}, at="20:00", tick=5 * MINUTE, flaws=flaws) as trial:
        trial.run(150 * MINUTE)
        assert trial.alarms == []


@pytest.mark.parametrize(
    ("readings", "wind_mw", "later_mw"),
    [
        pytest.param(22, 60, 64, id="the forecast hardly moves"),
        pytest.param(22, 90, 80, id="full power"),
        pytest.param(22, 0, 10, id="a calm"),
    ],
)
def test_a_wind_that_has_reason_to_stay_put_is_not_stuck(memory_path, readings, wind_mw, later_mw):
    forecast = {0: wind_mw, 120: later_mw}
    with round_trial(memory_path, wind=wind_mw, forecast=forecast, at="21:00", tick=5 * MINUTE) as trial:
        trial.edit = lively_until(trial, readings, wind_mw)
        trial.run(150 * MINUTE)
        assert (trial.alarms, trial.status["estimate"]["wind_mw"]["trust"]) == ([], "measured")


@pytest.mark.parametrize(
    ("wind", "loads"),
    [
        pytest.param({6: 12}, [20, 12, 12], id="a fall"),
        pytest.param({6: 44}, [20, 44, 44], id="a rise"),
        pytest.param({6: 46}, [20, 20, 46], id="a leap"),
        pytest.param({6: 46, 7: 20}, [20, 20, 20], id="a spike"),
    ],
)
def test_a_fall_of_the_wind_is_believed_at_once_and_a_leap_at_its_second_reading(memory_path, wind, loads):
    with round_trial(memory_path, wind={0: 20} | wind) as trial:
        assert loads_mw(trial.run(8 * MINUTE))[5:] == loads


def test_a_wind_that_is_no_longer_reported_is_calculated_once_it_is_stale(memory_path):
    with round_trial(memory_path, "telemetry.max_age_seconds=120") as trial:
        trial.run(MINUTE)
        trial.edit = reporting(wind_mw=None)
        assert estimates(trial, "wind_mw", 3, "trust") == ["measured", "measured", "calculated"]


@pytest.mark.parametrize(
    ("settings", "price", "limit_mw"),
    [
        pytest.param([], 20, 100, id="none while export pays"),
        pytest.param([], -20, 50, id="the load at a negative price"),
        pytest.param(["wind.curtailment=false"], -20, 100, id="none without curtailment"),
        pytest.param(["grid.export_limit_mw=15"], 20, 50 + 15, id="the load and the export limit"),
        pytest.param(["grid.export_limit_mw=0"], 20, 50, id="the load if nothing may be exported"),
        pytest.param(
            ["grid.export_limit_mw=15", "grid.connection=ppa", "grid.import_limit_mw=60"], 20, 15, id="under a ppa"
        ),
    ],
)
def test_the_wind_limit_is_the_load_and_the_export_that_is_allowed_and_pays(memory_path, settings, price, limit_mw):
    with round_trial(memory_path, *settings, price=price, at="22:00") as trial:
        setpoint = trial.run(7 * MINUTE)[-1]
        assert (setpoint.wind_limit_mw, setpoint.wind_mw) == pytest.approx((limit_mw, min(limit_mw, 80)))


@pytest.mark.parametrize(("price", "limit_mw"), [(9, 50 + 30), (11, 100)])
def test_a_surplus_over_the_position_is_curtailed_at_a_price_below_the_spread(memory_path, price, limit_mw):
    with round_trial(memory_path, price=price, wind={0: 80, 2: 95}) as trial:
        assert trial.run(3 * MINUTE)[-1].wind_limit_mw == pytest.approx(limit_mw)


def test_the_export_limit_holds_while_the_load_ramps_up(memory_path):
    with round_trial(memory_path, "grid.export_limit_mw=15", price=20, flaws=Imperfections(ramp_minutes=10)) as trial:
        trial.run(12 * MINUTE)
        assert max(each.net_export_mw for each in trial.intervals) == pytest.approx(15)
        assert trial.intervals[-1].electrolyzer_mw == 50


@pytest.mark.parametrize(
    ("wind_mw", "sun_mw", "limits_mw"),
    [
        pytest.param(80, 20, (80 * 0.7, 20 * 0.7), id="both are cut by the same share"),
        pytest.param(40, 20, (40 + 10 * 60 / 80, 20 + 10 * 20 / 80), id="room goes by what each could add"),
    ],
)
def test_wind_and_sun_share_the_limit(memory_path, wind_mw, sun_mw, limits_mw):
    settings = ("solar.capacity_mw=40", "grid.export_limit_mw=20")
    with round_trial(memory_path, *settings, price=20, wind=wind_mw, sun=sun_mw) as trial:
        setpoint = trial.run(4 * MINUTE)[-1]
        assert (setpoint.wind_limit_mw, setpoint.solar_limit_mw) == pytest.approx(limits_mw)
