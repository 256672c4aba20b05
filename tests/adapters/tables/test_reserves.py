import json
from datetime import UTC, date, datetime
from types import SimpleNamespace

import pytest

from adapters.settings import EnerginetSettings, ReservePriceTableSettings
from adapters.sources.energinet_reserves import EnerginetActivationPrices, EnerginetCapacityPrices
from adapters.tables.reader import read_activation_prices, read_awards, read_reserve_prices
from model import InputError, Plant
from model.days import DAY
from scheduler.awards import awards_from_table
from tests.support.needs import shared

PLANT = Plant()


def table(tmp_path, header, *rows):
    lines = [f"2026-02-04T{hour:02}:00Z,{row}" for hour, row in enumerate(rows)]
    (tmp_path / "t.csv").write_text("\n".join([f"time,{header}", *lines, ""]))
    return tmp_path / "t.csv"


def beside(found):
    return {name: series.values.tolist() for name, series in found.beside.items()}


def test_each_product_has_its_column_and_a_day_of_zeros_is_a_price(tmp_path):
    path = table(tmp_path, "mfrr_down_eur_mw_h,aFRR up (EUR/MW),mfrr_up_eur_mwh", *["0,1.5,90"] * 24)
    assert beside(read_reserve_prices(path, PLANT)) == {"afrr_up": [1.5] * 24, "mfrr_down": [0] * 24}
    assert beside(read_activation_prices(path, PLANT)) == {"up": [90] * 24}


def test_columns_that_name_no_market_are_read_only_when_it_is_stated(tmp_path):
    path = table(tmp_path, "UpProcuredMW,UpPriceDKK,UpPriceEUR", "200,75,10", "0,90,12")
    with pytest.raises(InputError, match=r"which reserve this is .*files.reserve_prices.market=mfrr"):
        read_reserve_prices(path, PLANT)
    assert beside(read_reserve_prices(path, PLANT, ReservePriceTableSettings(market="afrr"))) == {"afrr_up": [10, 0]}


@pytest.mark.parametrize(
    ("read", "header", "cause"),
    [
        (read_reserve_prices, "price_eur_mwh", "no price of a reserve's capacity"),
        (read_reserve_prices, "mfrr_up_eur_mwh", "no price of a reserve's capacity"),
        (read_activation_prices, "mfrr_up_eur_mw_h", "no price of activated energy"),
        (read_awards, "export_mw", "no award"),
        (read_awards, "mfrr_up_mw,fcr_d_up_mw", "which product 'fcr_d_up_mw' is"),
    ],
)
def test_another_kind_of_file_is_refused(tmp_path, read, header, cause):
    with pytest.raises(InputError, match=cause):
        read(table(tmp_path, header, *[",".join("5" for _ in header.split(","))] * 3), PLANT)


def test_awards_that_leave_out_hours_are_refused_since_one_row_could_pass_for_several(tmp_path):
    (tmp_path / "t.csv").write_text("time,mfrr_up_mw\n2026-02-04 03:00,5\n2026-02-04 04:00,5\n")
    with pytest.raises(InputError, match="give each hour from 2026-02-03T23:00:00Z"):
        awards_from_table(read_awards(tmp_path / "t.csv", PLANT), date(2026, 2, 4))


@pytest.mark.parametrize(
    ("awarded", "other", "price"), [("10,18.40,", "0,,", 18.4), ("10,,", "0,,", None), ("10,18.40,", ",,", 18.4)]
)
@pytest.mark.parametrize("hour", [0, 7, 23])
def test_awards_may_have_a_value_in_one_hour_alone_and_columns_with_none(tmp_path, awarded, other, price, hour):
    rows = [f"2026-02-04 {each:02}:00,{awarded if each == hour else other}" for each in range(24)]
    (tmp_path / "t.csv").write_text("\n".join(["time,mfrr_up_mw,mfrr_up_eur_mw_h,afrr_up_mw", *rows]))
    mw, prices = awards_from_table(read_awards(tmp_path / "t.csv", PLANT), date(2026, 2, 4))
    assert {name: [each or 0 for each in hours] for name, hours in mw.items()} == {
        "mfrr_up": [10 * (each == hour) for each in range(24)]
    }
    assert prices == ({"mfrr_up": tuple(price if each == hour else None for each in range(24))} if price else {})


@pytest.mark.parametrize("row", [",", ",18.40"])
def test_a_table_of_awards_that_is_not_filled_in_is_refused(tmp_path, row):
    with pytest.raises(InputError, match="no award is filled in"):
        read_awards(table(tmp_path, "mfrr_up_mw,mfrr_up_eur_mw_h", *[row] * 24), PLANT)


def test_a_column_with_too_few_values_is_named(tmp_path):
    with pytest.raises(InputError, match="'mfrr_down_eur_mw_h' has fewer than two values"):
        read_reserve_prices(table(tmp_path, "mfrr_up_eur_mw_h,mfrr_down_eur_mw_h", "5,1", "6,", "7,"), PLANT)


def test_an_awards_price_in_another_currency_is_refused_and_not_dropped(tmp_path):
    with pytest.raises(InputError, match="'mfrr_up_dkk_mw_h' is not said to be in EUR"):
        read_awards(table(tmp_path, "mfrr_up_mw,mfrr_up_dkk_mw_h", *["5,90"] * 3), PLANT)


def test_the_portals_earlier_downloads():
    afrr = read_reserve_prices(shared("samples/eds_afrrreservesnordic_download_old_columns.csv"), PLANT).beside
    assert [afrr[name].at(datetime(2024, 11, 6, 22, tzinfo=UTC)) for name in ("afrr_up", "afrr_down")] == [
        147.49,
        21.17,
    ]
    mfrr = read_reserve_prices(shared("samples/eds_mfrrcapacitymarket_download_old_columns.csv"), PLANT).beside
    assert [mfrr[name].at(datetime(2023, 6, 20, 22, tzinfo=UTC)) for name in ("mfrr_up", "mfrr_down")] == [6.58, 0]


def test_the_services_own_replies():
    def get_json(url, params, now):
        return json.loads(shared(f"samples/eds_{url.rpartition('/')[2].lower()}_page.json").read_text())

    start = datetime(2026, 10, 13, 22, tzinfo=UTC)
    parts = ("DK2", EnerginetSettings(), SimpleNamespace(get_json=get_json))
    found = {}
    for source in (EnerginetCapacityPrices(*parts, ["mfrr", "afrr"]), EnerginetActivationPrices(*parts)):
        found |= {name: each.values.tolist() for name, each in source.fetch(start, start + DAY, start).named.items()}
    assert found == {
        "mfrr_up": [10.84, 10.84],
        "mfrr_down": [0.13, 0.13],
        "afrr_up": [18.12, 13],
        "afrr_down": [0.67, 0.67],
        "up": [141, 266.94],
        "down": [111.48, 108.59],
    }
