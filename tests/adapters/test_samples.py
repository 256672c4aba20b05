"""Recorded replies and real downloads. What is expected is read from each sample by other, simpler means."""

import csv
import json
import re
from datetime import UTC, date, datetime

import numpy as np
import pytest

from adapters.settings import GenerationTableSettings, SourceSettings
from adapters.sources import energinet, entsoe_xml, open_meteo
from adapters.sources.base import SourceError, accept_price_day
from adapters.tables.reader import read_imbalance_prices, read_prices, read_wind
from model import InputError, Plant
from model.days import DAY, HOUR, day_bounds
from model.plant.wind import farm_power_mw
from tests.support.market import DANISH, DK2
from tests.support.needs import shared


def sample(name):
    return shared(f"samples/{name}").read_text("utf-8-sig")


def plant_in(zone):
    return Plant.model_validate({"site": {"bidding_zone": zone}})


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("name", "first", "steps"),
    [
        ("BE_60min", date(2024, 10, 8), [24]),
        ("BE_mixed_60_15min", date(2024, 10, 6), [96, 96, 24]),
        ("DE_overlap_60_15min", date(2024, 10, 6), [24, 24]),
        ("ES_15min_dst_autumn_100", date(2025, 10, 26), [100]),
        ("ES_15min_dst_spring_92", date(2026, 3, 29), [92]),
        ("ES_switchover_60_to_15min", date(2025, 9, 29), [24, 24, 96, 96]),
        ("FI_15min_2days", date(2025, 10, 12), [96, 96]),
        ("FR_60min_A01", date(2023, 5, 7), [24, 24]),
        ("NL_60min_A03", date(2024, 9, 2), [24]),
    ],
)
def test_entsoe_prices_are_read_for_their_own_zone_and_refused_for_dk2(name, first, steps):
    xml = sample(f"a44_{name}.xml")
    parts = entsoe_xml.parse_prices(xml, re.search(r"<in_Domain.mRID[^>]*>([^<]+)", xml)[1])
    for offset, (count, period) in enumerate(zip(steps, xml.split("<Period>")[1:], strict=False)):
        points = {int(at): float(price) for at, price in re.findall(r"<position>(\d+)<.*?amount>([^<]+)", period, re.S)}
        expected = [points[max(at for at in points if at <= position)] for position in range(1, count + 1)]
        assert (
            accept_price_day(parts, *day_bounds(first + offset * DAY, DANISH), SourceSettings()).values.tolist()
            == expected
        )
    with pytest.raises(SourceError, match="zone"):
        entsoe_xml.parse_prices(xml, DK2)


def test_entsoes_other_replies_are_read_or_refused_for_a_reason():
    assert entsoe_xml.parse_prices(sample("ack_no_data_http200.xml"), DK2) == []
    xml = sample("a69_NL_dayahead_B16_B18_B19.xml")
    (offshore,) = entsoe_xml.parse_wind(xml, "10YNL----------L", "B18")
    quantities = re.findall(r"<quantity>([^<]+)", xml.split("B18")[1].split("</TimeSeries>")[0])
    assert (len(offshore.values), *offshore.values[[0, -1]]) == (96, float(quantities[0]), float(quantities[-1]))
    assert len(entsoe_xml.parse_wind(sample("a69_FI_dayahead.xml"), "10YFI-1--------U", "B19")) == 3
    for name, zone, cause in (
        ("a69_FI_dayahead.xml", "10YFI-1--------U", "no series of type B18"),
        ("a65_DK2_load_forecast.xml", DK2, "document type is 'A65'"),
        ("entsoe_401_body_2023.html", DK2, "not an ENTSO-E document"),
    ):
        with pytest.raises(SourceError, match=cause):
            entsoe_xml.parse_wind(sample(name), zone, "B18")


def test_energinets_replies_are_read_or_refused_for_a_reason():
    def parse(name):
        return energinet.parse_prices(json.loads(sample(name)), energinet.QUARTER_HOURLY, "DK2")

    (page,) = parse("eds_dayaheadprices_DK2_page.json")
    assert (page.start, page.values.tolist()) == (utc("2026-10-31T23:00"), [257.45, 251.12])
    with pytest.raises(SourceError, match="94 of 96 prices are missing"):
        accept_price_day([page], *day_bounds(date(2026, 11, 1), DANISH), SourceSettings())
    assert parse("eds_dayaheadprices_empty.json") == []
    with pytest.raises(SourceError, match="not the DayAheadPrices dataset"):
        parse("eds_forecasts_hour_DK1.json")


def test_open_meteos_kilometres_an_hour_are_converted():
    reply = json.loads(sample("openmeteo_berlin_80m_120m_kmh_excerpt.json"))
    wind, (first, second) = open_meteo.parse_wind(reply, Plant().wind), reply["hourly"]["wind_speed_120m"][:2]
    speed_m_s = (first + (second - first) / 8) / 3.6
    assert wind.start == utc("2023-01-01T00:00")
    assert wind.values[0] == pytest.approx(farm_power_mw(Plant().wind, np.array([speed_m_s]), 120)[0], abs=1e-3)


@pytest.mark.parametrize(
    ("name", "zone", "start", "separator", "column"),
    [
        ("eds_dayaheadprices_DK2_15min_autumn_dst", "DK2", "2025-10-19T22:00", ";", 3),
        ("eds_elspotprices_DK2_2024_autumn_dst", "DK2", "2024-08-28T22:00", ";", 4),
        ("entsoe_gui_new_DK2_2024_autumn_dst_resaved", "DK2", "2024-09-30T22:00", ",", 3),
        ("entsoe_gui_new_FI_15min_autumn_dst", "FI", "2025-10-19T22:00", ",", 3),
        ("entsoe_gui_new_FI_15min_spring_dst", "FI", "2026-03-24T23:00", ",", 3),
        ("entsoe_gui_old_PL_2022_both_dst", "PL", "2022-02-28T23:00", ",", 1),
        ("nordpool_elspot_2019_both_dst_resaved", "DK2", "2019-02-28T23:00", ",", 9),
    ],
)
def test_a_downloaded_price_table_gives_every_price_in_its_order(name, zone, start, separator, column):
    rows = [row for row in csv.reader(sample(f"{name}.csv").splitlines(), delimiter=separator) if row[0][:1].isdigit()]
    expected = [float(row[column].replace(",", ".")) for row in rows if row[column]][:: -1 if "eds" in name else 1]
    table = read_prices(shared(f"samples/{name}.csv"), plant_in(zone))
    assert table.series.start == utc(start)
    assert table.series.values[~np.isnan(table.series.values)] == pytest.approx(expected)
    table.require(table.series.start, min(table.series.end, table.series.start + 30 * DAY))
    table.require(max(table.series.start, table.series.end - 30 * DAY), table.series.end)
    with pytest.raises(InputError, match="not ES"):
        read_prices(shared(f"samples/{name}.csv"), plant_in("ES"))


@pytest.mark.parametrize(
    ("name", "start", "hours", "first_kw"),
    [("kriegers_flak_2022_jan_apr", "2022-01-01", 2880, 438258.008), ("mangled_by_excel", "2019-01-01", 72, 481803.95)],
)
def test_a_renewables_ninja_file_is_scaled_from_its_own_capacity(name, start, hours, first_kw):
    rated_kw = float(re.search(r'capacity"+: "+([\d.]+)', sample(f"ninja_wind_{name}.csv"))[1])
    series = read_wind(shared(f"samples/ninja_wind_{name}.csv"), Plant()).series
    assert (series.start, series.step, len(series.values)) == (utc(start), HOUR, hours)
    assert series.values[0] == pytest.approx(104.5 * first_kw / rated_kw)


def test_energinets_zonal_forecast_needs_the_capacity_behind_it():
    path = shared("samples/eds_forecasts_hour_DK2.csv")
    with pytest.raises(InputError, match="capacity_mw"):
        read_wind(path, Plant())
    assert read_wind(path, Plant(), GenerationTableSettings(capacity_mw=1045)).series.values[0] == pytest.approx(
        28.554166
    )


@pytest.mark.parametrize(
    ("name", "zone", "time", "price"),
    [
        ("eds_imbalanceprice_DK1_download.csv", "DK1", "2025-03-04T12:00Z", -4.63),
        ("eds_regulatingbalancepower_download.csv", "DK2", "2024-11-06T21:00Z", 112.84),
    ],
)
def test_a_download_of_imbalance_prices_gives_those_and_not_the_prices_beside_them(name, zone, time, price):
    table = read_imbalance_prices(shared(f"samples/{name}"), Plant.model_validate({"site": {"bidding_zone": zone}}))
    assert table.series.at(datetime.fromisoformat(time)) == pytest.approx(price, abs=1e-4)
