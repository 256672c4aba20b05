"""Settlement readings on the round plant: an hour at 10 MW in 15 MW of wind, with tariffs of 2 in and 1 out."""

from dataclasses import replace

import pytest

from model import State
from model.days import HOUR, QUARTER_HOUR
from model.market.meter_data import MeterData
from model.market.metering import metered
from model.series import Series
from tests.support.round_plant import START, result_with, round_plant

GRID = {"import_limit_mw": 11, "import_tariff_eur_mwh": 2, "export_tariff_eur_mwh": 1}
PLANT = round_plant(grid=GRID)
PPA = round_plant(grid=GRID | {"connection": "ppa"})
POWERS = {"wind_mw": 15, "electrolyzer_mw": 10, "stack_mw": 10, "direct_mw": 10, "export_mw": 5}
RECORDED = result_with(**POWERS, hydrogen_kg=200, costs_eur=405, basis={"electrolyzer_mw": "measured"})
BLANK = replace(result_with(state=State.OFF), hours=0)


def taken(steps, plant=PLANT, **readings):
    return metered(plant, steps, MeterData(**{name: Series.of(START, HOUR, [mw]) for name, mw in readings.items()}))


def figures(result, names):
    return [getattr(result, name) for name in names.split()]


@pytest.mark.parametrize(
    ("readings", "expected"),
    [
        ({"export_mw": 3}, [3, 0, 15, 2, 10, 403]),
        ({"export_mw": 8}, [8, 0, 18, 0, 10, 408]),
        ({"export_mw": -4}, [0, 4, 15, 9, 6, 408]),
        ({"export_mw": -11}, [0, 11, 15, 15, 0, 422]),
        ({"export_mw": 4, "import_mw": 1}, [4, 1, 15, 2, 10, 406]),
    ],
)
def test_the_generation_and_the_fees_follow_the_exchange(readings, expected):
    (result,) = taken([RECORDED], **readings)
    assert figures(result, "export_mw import_mw wind_mw curtailed_mw direct_mw costs_eur") == expected
    assert (result.as_recorded().export_mw, result.basis["generated_mw"]) == (5, "measured")
    assert taken([result], **readings) == [result]


@pytest.mark.parametrize(
    ("load_mw", "expected"),
    [
        (9, ["on", 9, 180, 9]),
        (8.9, ["on", 8.9, 178, None]),
        (2, ["on", 2, 40, None]),
        (1.13, ["standby", 0.8, 16, None]),
        (0.55, ["standby", 0, 0, None]),
        (0.25, ["off", 0, 0, None]),
    ],
)
def test_another_load_makes_what_the_curve_gives_for_the_time_that_it_was_on(load_mw, expected):
    (result,) = taken([RECORDED], export_mw=5, electrolyzer_mw=load_mw)
    assert figures(result, "state stack_mw hydrogen_kg direct_mw") == expected


@pytest.mark.parametrize(
    ("plant", "readings", "load_mw", "made_kg", "measured"),
    [
        (PLANT, {"export_mw": 5}, 0.5, 0, {"export_mw"}),
        (PLANT, {"export_mw": 5, "hydrogen_kg_h": 120}, 6, 120, {"export_mw", "hydrogen_kg"}),
        (PLANT, {"export_mw": 5, "electrolyzer_mw": 6}, 6, 120, {"export_mw", "electrolyzer_mw", "generated_mw"}),
        (PPA, {"export_mw": 5, "import_mw": 7}, 7, 140, {"export_mw", "generated_mw"}),
        (PPA, {"export_mw": -7}, 7, 140, set()),
        (round_plant(grid=GRID, wind={"capacity_mw": 0}), {"export_mw": -7}, 7, 140, {"export_mw", "generated_mw"}),
    ],
)
def test_a_filled_step_has_the_load_that_the_readings_show(plant, readings, load_mw, made_kg, measured):
    (result,) = taken([BLANK], plant, **readings)
    assert figures(result, "hours electrolyzer_mw hydrogen_kg replaced") == [1, load_mw, made_kg, {}]
    assert {name for name, basis in result.basis.items() if basis == "measured"} == measured


@pytest.mark.parametrize(("wind_mw", "flows_mw"), [(15, [15, 9]), (1, [1, 10])])
def test_a_ppa_meter_is_the_plants_own_if_that_fits_the_results_better(wind_mw, flows_mw):
    recorded = replace(RECORDED, wind_mw=wind_mw, export_mw=wind_mw, import_mw=10)
    assert figures(taken([recorded], PPA, export_mw=-9)[0], "export_mw import_mw") == flows_mw


@pytest.mark.parametrize(
    ("shares", "measured", "mean_mw", "exports_mw"),
    [
        ([1, 1, 1, 1], 4, 6, [3, 5, 7, 9]),
        ([1, 1, 1, 1], 3, 6, [2, 4, 6, 12]),
        ([1, 1, 1, 0], 3, 6, [2, 4, 6, 12]),
        ([1, 1, 0.5, 0], 2, 6, [2, 4, 8, 10]),
        ([1, 1, 1, 0], 3, 9.5, [3.875, 5.875, 7.875, 20]),
    ],
)
def test_an_hours_difference_goes_to_what_is_least_known(shares, measured, mean_mw, exports_mw):
    quarters = [
        replace(
            result_with(at / 4, 0.25, export_mw=2 + 2 * at),
            hours=share / 4,
            basis={"export_mw": "measured" if at < measured else "calculated"},
        )
        for at, share in enumerate(shares)
    ]
    found_mw = [result.export_mw for result in taken(quarters, export_mw=mean_mw)]
    assert (found_mw, sum(found_mw) / 4) == (pytest.approx(exports_mw, abs=0.2), pytest.approx(mean_mw))


def test_quarters_add_up_to_an_hours_step_and_a_gap_changes_nothing():
    assert metered(PLANT, [RECORDED], MeterData(Series.of(START, QUARTER_HOUR, [1, 2, 3, 6])))[0].export_mw == 3
    assert metered(PLANT, [RECORDED], MeterData(Series.of(START, QUARTER_HOUR, [1, 2, 3]))) == []
