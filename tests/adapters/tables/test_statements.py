"""What a file says of its zone, its unit and its time zone, wherever it says so; and what the messages offer."""

import re
import shlex
from datetime import UTC, datetime
from pathlib import Path

import openpyxl
import pytest

from adapters.tables.reader import read_prices, read_wind
from model import InputError
from scheduler.config.load import ConfigSource
from tests.support.needs import shared

DANISH_MIDNIGHT = datetime(2026, 2, 2, 23, tzinfo=UTC)
UTC_MIDNIGHT = datetime(2026, 2, 3, tzinfo=UTC)


def table(head, cells="110", foot=""):
    """Three hours from midnight on the clock. Each | ends a line."""
    rows = "".join(f"2026-02-03 0{hour}:00,{cells}|" for hour in range(3))
    Path("table.csv").write_text(f"{head}|{rows}{foot}".replace("|", "\n").replace("BZN/", "BZN|"))
    return Path("table.csv")


def read(path, *settings, kind="prices"):
    config = ConfigSource(None, settings).load()
    return {"prices": read_prices, "wind": read_wind}[kind](path, config.plant, getattr(config.files, kind)).series


@pytest.mark.parametrize(
    ("name", "kind", "first"),
    [("zones.xlsx", "prices", 110), ("long-column-names.csv", "prices", 110), ("wind-speed-kmh.csv", "wind", 6.0192)],
)
def test_a_real_download_needs_no_option_even_in_another_time_zone(name, kind, first):
    zone = [] if "long" in name else ["site.timezone=Europe/Lisbon"]
    assert read(shared(f"cases/{name}"), *zone, kind=kind).at(DANISH_MIDNIGHT) == pytest.approx(first, abs=1e-4)


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("Start,DK1,DK2|,Price (EUR),Price (EUR)", "10,110"),
        (",DK1,DK2|time,EUR/MWh,EUR/MWh", "10,110"),
        ("Area,DK1,DK2|time,Price A (EUR/MWh),Price B (EUR/MWh)", "10,110"),
        (",DK1,,DK2,|time,Volume,Price,Volume,Price|,MWh,EUR/MWh,MWh,EUR/MWh", "1,10,2,110"),
        ("zone,DK_1,DK_2|unit,EUR/MWh,EUR/MWh|time,,", "10,110"),
        ("time,Germany [€/MWh],East Denmark [€/MWh]", "10,110"),
        ("time,price_fi,price_dk2|,ct/kWh,ct/kWh", "1,11"),
        ("time,Country,Price (EUR/MWhe)", "Denmark,110"),
        ("Source: a portal in Norway|Area,DK2|From,2026-02-03|To,2026-02-04|time,price_eur_mwh", "110"),
        ("PRICES AT THE HUB|time,No,hr,price_eur_mwh", "1,2,110"),
        ("Exported 2026-02-02 12:00 UTC|time,price_eur_mwh", "110"),
    ],
)
def test_the_plants_own_zone_is_found(head, cells):
    series = read(table(head, cells))
    assert (series.start, series.values[0]) == (DANISH_MIDNIGHT, 110)


@pytest.mark.parametrize(
    ("head", "cells", "foot", "zone"),
    [
        ('Datum (MEZ),Day Ahead Auktion (DK1)|,"Preis (EUR/MWh, EUR/tCO2)"', "110", "", "DK1"),
        ("time,Day Ahead Auktion (DE-LU)|,EUR/MWh", "110", "", "DE-LU"),
        ("time,Day-ahead price (FR) EUR/MWh", "110", "", "FR"),
        ("time,Frankreich [€/MWh]", "110", "", "FR"),
        ("time,price_fi_eur_mwh", "110", "", "FI"),
        ("time,Dänemark 1 [€/MWh]", "110", "", "DK1"),
        ("time,price_eur_mwh,BZN/SE4", "110,", "", "SE4"),
        ("time,Country,price_eur_mwh", "Germany,110", "", "DE-LU"),
        ("time,market,price_eur_mwh", "10YDK-1--------W,110", "", "DK1"),
        ("Day-ahead prices for NL in February|time,price_eur_mwh", "110", "", "NL"),
        ("# Denmark|# area: DK1|time,price_eur_mwh", "110", "", "DK1"),
        ("area,currency,resolution|SE3,EUR,PT60M||time,price", "110", "", "SE3"),
        ("time,price_eur_mwh", "110", "Prices for Vestdanmark", "DK1"),
    ],
)
def test_another_zone_is_refused_however_it_is_named_and_read_once_it_is_configured(head, cells, foot, zone):
    path = table(head, cells, foot)
    with pytest.raises(InputError, match=rf"not DK2; use another file \(or --set site.bidding_zone={zone}\)"):
        read(path)
    assert read(path, f"site.bidding_zone={zone}").values[0] == 110


def test_of_a_sheet_for_each_zone_the_plants_own_is_read():
    book = openpyxl.Workbook()
    for name, price in (("DK1", 10), ("DK2", 110)):
        sheet = book.create_sheet(name)
        for row in (["time", "price_eur_mwh"], ["2026-02-03 00:00", price], ["2026-02-03 01:00", price]):
            sheet.append(row)
    book.save("zones.xlsx")
    assert read(Path("zones.xlsx")).values[0] == 110


@pytest.mark.parametrize(
    ("head", "cells", "foot"),
    [
        ("time,price|UTC,EUR/MWh", "110", ""),
        ("Time zone,UTC|Unit,ct/kWh|time,price", "11", ""),
        ("timezone,unit|Atlantic/Reykjavik,EUR/kWh||time,price", "0.11", ""),
        ("latitude,utc_offset_seconds,timezone|55.5,0,GMT||time,price_eur_mwh", "110", ""),
        ("time,tz,price_eur_mwh", "+00:00,110", ""),
        ("time,price", "11", "All times are UTC; prices in ct/kWh|(c) The exchange"),
    ],
)
def test_the_unit_and_the_time_zone_count_wherever_they_stand(head, cells, foot):
    series = read(table(head, cells, foot))
    assert (series.start, series.values[0]) == (UTC_MIDNIGHT, pytest.approx(110))


@pytest.mark.parametrize(
    ("head", "setting", "said"),
    [
        ("time (UTC),price_eur_mwh", "timezone=Europe/Copenhagen", "UTC"),
        ("time,price_eur_mwh", "unit=ct/kWh", "EUR/MWh"),
        ("time,price_dkk_mwh", "unit=EUR/MWh", "DKK"),
    ],
)
def test_an_option_that_contradicts_the_file_is_refused(head, setting, said):
    with pytest.raises(InputError, match=rf"the file says {said}, but files\.prices"):
        read(table(head), f"files.prices.{setting}")


@pytest.mark.parametrize("cell", ["(1.45)", "1.45-", '"(1,45)"', "(€ 1.45)"])
def test_an_accountants_negative_is_negative(cell):
    assert read(table("time,price_eur_mwh", cell)).values[0] == -1.45


LONG = "Day-ahead auction price as published by the exchange's portal [€/MWh]"


@pytest.mark.parametrize(
    ("kind", "head", "cells", "foot", "firsts"),
    [
        ("prices", f"time,{LONG} first,{LONG} second", "1,2", "", [1, 2]),
        ("prices", "time,price_eur_mwh,price_eur_mwh", "1,2", "", [1, 2]),
        ("prices", "time,price_eur_mwh,auction no.", "1,a", "2026-02-03 00:00,2,b|2026-02-03 01:00,2,b", [1, 2]),
        ("prices", "time,price,unit", "1,EUR/MWh", "2026-02-03 00:00,2,ct/kWh|2026-02-03 01:00,2,ct/kWh", [1, 20]),
        ("prices", "time,price_eur", "0.11", "", [0.11, 110]),
        ("prices", "time,price_eur_mwh", '"1,234"', "", [1234, 1.234]),
        ("wind", "time,wind_mw", "52250", "", [52.25]),
        ("wind", "time,output", "50", "", [50, 0.05, 52.25]),
    ],
)
def test_whatever_a_message_offers_works_when_typed(kind, head, cells, foot, firsts):
    path = table(head, cells, foot)
    with pytest.raises(InputError) as caught:
        read(path, kind=kind)
    typed = shlex.split(re.search(r"\((--set .*)\)$", str(caught.value))[1])[1::3]
    assert [read(path, each, kind=kind).values[0] for each in typed if "SIZE" not in each] == pytest.approx(firsts)
