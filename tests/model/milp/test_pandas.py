import pandas as pd
import pytest

from model import InputError, Plant, optimize
from model.days import QUARTER_HOUR

QUARTERS = pd.date_range("2026-10-25", "2026-10-26", freq="15min", tz="Europe/Copenhagen", inclusive="left")
PRICES = pd.Series([20.0] * 50 + [90.0] * 50, QUARTERS)
WIND = pd.Series(range(40, 65), QUARTERS[::4].tz_convert("UTC"), dtype=float)


def test_series_are_aligned_by_their_times_and_the_frame_has_the_steps():
    schedule = optimize(Plant(), prices_eur_mwh=PRICES, wind_mw=WIND[::-1])
    lists = {"prices_eur_mwh": PRICES.tolist(), "wind_mw": WIND.repeat(4).tolist()}
    assert schedule.steps == optimize(Plant(), start=QUARTERS[0].to_pydatetime(), step=QUARTER_HOUR, **lists).steps
    frame = schedule.to_frame()
    assert frame.index.tolist() == QUARTERS.tolist()
    assert frame["delivered_kg"].sum() == pytest.approx(schedule.totals.delivered_kg)
    assert frame["state"].iloc[0] == "on"


@pytest.mark.parametrize(
    ("wind", "cause"),
    [
        (WIND.tz_localize(None), "wind_mw: .*time zone"),
        (WIND.drop(WIND.index[5]), "wind_mw: .*evenly spaced"),
        (WIND[:-1], "wind_mw: .*no value for 2026-10-25T22:00:00Z"),
        (None, "give wind_mw"),
    ],
)
def test_a_series_that_does_not_fit_is_refused_by_name(wind, cause):
    with pytest.raises(InputError, match=cause):
        optimize(Plant(), prices_eur_mwh=PRICES, wind_mw=wind)
