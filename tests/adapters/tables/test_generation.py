"""Files of wind and sun: their units, and what cannot be so."""

from itertools import accumulate

import pytest

from adapters.tables.layout import MAX_COLUMNS
from model.days import HOUR, QUARTER_HOUR
from tests.support.tables import MIDNIGHT, file_of, offered, read, refusal

SUN = ("wind.capacity_mw=0", "solar.capacity_mw=100", "solar.losses_fraction=0")
NINE = MIDNIGHT + 9 * HOUR
"""The light rises by 150 W/m2 an hour from 07:00, so that its mean from 09:00 to 10:00 is 375."""


def light(hour):
    return max(900 - 150 * abs(hour % 24 - 13), 0)


def mean_light(hour):
    return (light(hour) + light(hour + 1)) / 2


def hourly(head, cells, hours=24):
    return file_of(head, *(f"{MIDNIGHT + hour * HOUR:%Y-%m-%dT%H:%MZ},{cells(hour)}" for hour in range(hours + 1)))


@pytest.mark.parametrize(
    ("head", "cells", "settings"),
    [
        ("time,irradiance (W/m2)", mean_light, ()),
        ("time,global_tilted_irradiance (W/m²)", lambda hour: mean_light(hour - 1), ()),
        ("time,global_tilted_irradiance_instant (W/m²)", light, ()),
        ("time,shortwave_radiation (W/m²)", lambda hour: mean_light(hour - 1), ("solar.tilt_deg=0",)),
        ("period_end,air_temp,dni,ghi,gti", lambda hour: f"15,0,0,{mean_light(hour - 1)}", ()),
        ("time,System Production (W)", lambda hour: mean_light(hour) * 1e5, ()),
        ("time,POA irradiation (kWh/m2)", lambda hour: mean_light(hour) / 1000, ()),
        ("time,Power (W/kWp)", mean_light, ()),
        ("time,Solar curtailed (MW),Output (MW)", lambda hour: f"0,{mean_light(hour) / 10}", ()),
        ("time,Yield (Wh)", lambda hour: mean_light(hour) * 1e5, ()),
        ("P: PV system power (W)\nNominal power (kWp): 2.0\ntime,P,T2m", lambda hour: f"{2 * mean_light(hour)},9", ()),
    ],
)
def test_the_sun_is_timed_and_scaled_by_what_its_column_is(head, cells, settings):
    assert read("solar", hourly(head, cells), *SUN, *settings).series.at(NINE) == pytest.approx(37.5)


def test_a_satellites_moments_become_the_means_of_whole_hours():
    rows = (f"{MIDNIGHT + hour * HOUR:%Y%m%d:%H}10,{light(hour + 1 / 6)},20" for hour in range(24))
    path = file_of("time,G(i),T2m", *rows, "G(i): Global irradiance on the inclined plane (W/m2)", "PVGIS")
    series = read("solar", path, *SUN).series
    assert (series.start, series.at(NINE)) == (MIDNIGHT, pytest.approx(37.5))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("GHI", "on level ground"),
        ("shortwave_radiation (W/m²)", "on level ground"),
        ("DNI (W/m2)", "only a part"),
        ("ssrd (W/m2)", "does not say"),
    ],
)
def test_light_that_is_not_the_panels_is_refused_even_if_it_is_named(name, words):
    path = hourly(f"time,{name}", mean_light)
    assert words in refusal("solar", path, *SUN)
    assert words in refusal("solar", path, *SUN, f"files.solar.column={name}")


@pytest.mark.parametrize("resets", [True, False])
def test_a_running_total_is_refused(resets):
    totals = list(accumulate(10 * mean_light(hour) for hour in range(73)))
    path = hourly("time,Energy (kWh)", lambda hour: totals[hour] - resets * totals[hour // 24 * 24], hours=72)
    assert "a running total" in refusal("solar", path, *SUN)
    assert "a running total" in refusal("wind", path)


def test_sun_at_night_is_refused_by_where_the_plant_is():
    path = hourly("time,solar_mw", lambda hour: 20 * (5 <= hour <= 22))
    assert read("solar", path, *SUN).series.values.max() == 20
    athens = ("site.bidding_zone=GR", "site.latitude=38", "site.longitude=23.7")
    assert "line 23: it has 20 MW of sun at 2026-06-10T19:00:00Z, which is night" in refusal(
        "solar", path, *SUN, *athens
    )
    assert read("solar", path, *SUN, "site.bidding_zone=GR").series.values.max() == 20
    assert "which is night" in refusal("solar", hourly("time,solar_mw", lambda _: 20), *SUN, "site.bidding_zone=GR")


def test_one_panels_watts_are_not_taken_for_the_farms():
    assert offered(refusal("solar", hourly("time,Power (W)", mean_light), *SUN)) == ["capacity_mw=SIZE"]


def quarters(head, cells):
    return file_of(head, *(f"{(MIDNIGHT + at * QUARTER_HOUR).isoformat()},{cells}" for at in range(8)))


def test_a_unit_in_a_column_counts_under_any_name_and_a_meters_number_is_no_value():
    path = quarters("Fra_dato,MålepunktsID,Mængde,Måleenhed,Kvalitet", "570000000000000001,5000,KWH,Målt")
    assert read("wind", path).series.values.tolist() == [20] * 8


def test_with_no_unit_both_power_and_energy_are_shown():
    message = refusal("wind", quarters("time,Output", "5000"))
    assert "'kW' gives a mean of 5, 'kWh' gives a mean of 20" in message
    assert offered(message) == ["unit=kW", "unit=kWh"]


def test_the_only_value_that_works_is_not_offered_alone_if_others_were_not_tried():
    assert offered(refusal("prices", quarters("time,price", "50"))) == ["unit=EUR/MWh", "unit=NAME"]


def test_the_one_column_among_thousands_is_found_up_to_the_limit():
    def wide(count):
        return quarters(f"time,{','.join(f'Sensor {n}' for n in range(count))},wind_mw", "7," * count + "60")

    assert read("wind", wide(3000)).series.values[0] == 60
    assert "limit of 16,384 columns" in refusal("wind", wide(MAX_COLUMNS))


@pytest.mark.parametrize("cells", ["-999,Good", "-9999,Good", "0,Bad"])
def test_a_value_that_is_marked_as_none_is_a_gap(cells):
    path = hourly("time,wind_mw,Quality", lambda hour: cells if hour == 9 else "60,Good")
    assert read("wind", path).series.at(NINE) is None
