from datetime import UTC, date, datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapters.settings import GenerationTableSettings, PriceTableSettings
from adapters.tables import cells
from adapters.tables.reader import read_prices, read_wind
from model import InputError, Plant
from model.days import DAY, HOUR, QUARTER_HOUR, day_bounds
from tests.support.market import DANISH

PLANT = Plant()
TIME_STYLES = {
    "time": lambda moment: f"{moment:%Y-%m-%dT%H:%M:%SZ}",
    "Timestamp": lambda moment: moment.astimezone(DANISH).isoformat(),
    "TIME (UTC)": lambda moment: f"{moment:%d/%m/%Y %H:%M}",
    "Dato": lambda moment: f"{moment.astimezone(DANISH):%d.%m.%Y %H.%M}",
    "Start [CET/CEST]": lambda moment: f"{moment.astimezone(DANISH):%Y-%m-%d %H:%M:%S}",
}


@settings(max_examples=150)
@given(
    first=st.sampled_from([date(2025, 3, 29), date(2025, 10, 25), date(2024, 2, 28)]),
    step=st.sampled_from([HOUR, QUARTER_HOUR]),
    time_header=st.sampled_from(list(TIME_STYLES)),
    price_header=st.sampled_from(["price_eur_mwh", "PRICE_EUR_MWH", "Price [EUR/MWh]", "Spotpris (€/MWh)"]),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    order=st.sampled_from(["sorted", "newest first", "shuffled", "doubled"]),
    has_title=st.booleans(),
    seed=st.integers(0, 99),
)
def test_a_table_in_any_usual_dress_reads_as_the_clean_one(
    tmp_path, first, step, time_header, price_header, separator, decimal, encoding, line_end, order, has_title, seed
):
    random, start, end = (
        np.random.default_rng(seed),
        day_bounds(first, DANISH)[0],
        day_bounds(first + 2 * DAY, DANISH)[1],
    )
    prices = random.uniform(-50, 300, (end - start) // step).round(2)
    rows = []
    for at, price in enumerate(prices):
        number = f"{price:.2f}".replace(".", decimal).replace("-", "-" if encoding == "cp1252" else "\u2212")
        rows.append(
            TIME_STYLES[time_header](start + at * step) + separator + (f'"{number}"' if separator in number else number)
        )
    if order == "shuffled" and time_header in ("time", "Timestamp", "TIME (UTC)"):
        random.shuffle(rows)
    rows = {"newest first": rows[::-1], "doubled": rows + rows[:5]}.get(order, rows)
    lines = [
        *["Priser for Østdanmark", ""] * has_title,
        time_header + separator + price_header,
        *rows[:9],
        "",
        *rows[9:],
    ]
    (path := tmp_path / "prices.csv").write_bytes(line_end.join(lines).encode(encoding))

    series = read_prices(path, PLANT).series

    assert (series.start, series.step, series.values.tolist()) == (start, step, prices.tolist())


def table(tmp_path, header, *values, times=None):
    times = times or [f"2025-01-01T{hour:02}:00Z" for hour in range(len(values))]
    (path := tmp_path / "table.csv").write_text("\n".join([header, *map("{},{}".format, times, values)]))
    return path


def test_a_workbook_with_a_title_and_real_dates_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    sheet = book.create_sheet("Prices")
    for row in (
        ["Spot prices"],
        [],
        ["Time (UTC)", "EUR/MWh"],
        *([datetime.fromisoformat(f"2025-01-01 0{h}"), h - 1.5] for h in range(3)),
    ):
        sheet.append(row)
    book.save(tmp_path / "prices.xlsx")
    found = read_prices(tmp_path / "prices.xlsx", PLANT)
    assert (found.series.start, found.series.values.tolist()) == (datetime(2025, 1, 1, tzinfo=UTC), [-1.5, -0.5, 0.5])
    assert "sheet 'Prices'" in found.taken


@pytest.mark.parametrize(
    ("header", "value", "options"),
    [
        ("wind_mw", 52.25, {}),
        ("capacity_factor", 0.5, {}),
        ("Power (kW)", 52_250, {}),
        ("Wind [%]", 50, {}),
        ("wind_mw", 500, {"capacity_mw": 1000}),
        ("output", 52.25, {"unit": "MW"}),
    ],
)
def test_wind_in_any_unit_becomes_the_farms_megawatts(tmp_path, header, value, options):
    found = read_wind(table(tmp_path, f"time,{header}", value, 0), PLANT, GenerationTableSettings(**options))
    assert found.series.values.tolist() == [52.25, 0]


def test_what_was_taken_is_said(tmp_path):
    taken = read_prices(
        table(tmp_path, "Hour,ct/kWh", 5, 6, times=["2025-01-01 00:00", "2025-01-01 01:00"]), PLANT
    ).taken
    assert all(part in taken for part in ("'ct/kWh' in cent/kWh", "'Hour' in Europe/Copenhagen (assumed", "60-minute"))


SAME_HOUR = ["2025-01-01T00:00Z", "2025-01-01T01:00Z", "2025-01-01T01:00Z"]


@pytest.mark.parametrize(
    ("header", "values", "times", "line", "cause", "settled_by"),
    [
        (
            "time,price_eur_mwh",
            [1, 2],
            ["01/02/2025 00:00", "01/02/2025 01:00"],
            2,
            "day or the month",
            {"date_order": "day-first"},
        ),
        ("time,price", [10, 20], None, 1, "unit", {"unit": "EUR/MWh"}),
        ("time,price_dkk_mwh", [10, 20], None, 1, "DKK", {"currency_per_eur": 7.46}),
        ("time,a_eur_mwh,b_eur_mwh", ["1,2", "3,4"], None, 1, "several columns", {"column": "a_eur_mwh"}),
        (
            "time,price_eur_mwh",
            [1, 2],
            ["2025-03-30 01:00", "2025-03-30 02:00"],
            3,
            "does not exist",
            {"timezone": "UTC"},
        ),
        ("time,price_eur_mwh,kind", ["1,a", "2,a", "3,b"], SAME_HOUR, 4, "but 2 on line 3", {"where": {"kind": "a"}}),
    ],
)
def test_a_doubt_names_the_file_the_line_and_the_option_that_settles_it(
    tmp_path, header, values, times, line, cause, settled_by
):
    path = table(tmp_path, header, *values, times=times)
    with pytest.raises(
        InputError, match=rf"table\.csv, line {line}: .*{cause}.*--set files\.prices\..*{next(iter(settled_by))}"
    ):
        read_prices(path, PLANT)
    assert len(read_prices(path, PLANT, PriceTableSettings(**settled_by)).series.values) == 2


@pytest.mark.parametrize(
    ("read", "header", "values", "message"),
    [
        (read_prices, "time,DK1", [10, 20], "line 1: the file is for DK1, not DK2.*site.bidding_zone"),
        (read_prices, "time,price_eur_mwh", [10, "ten", 30], "line 3: 'ten' is not a number"),
        (read_prices, "time,price_eur_mwh", [10, "inf", 30], "line 3: 'inf' is not a number"),
        (read_prices, "time,price_eur_mwh", [10, "10,5", 30], "line 3: the row has 3 fields"),
        (read_wind, "time,wind_mw", [10, 800], "line 3: .*far outside.*capacity_mw"),
        (read_wind, "time,capacity_factor", [0.5, 45], "line 3: .*far outside.*percent"),
    ],
)
def test_a_wrong_file_is_refused_at_its_line(tmp_path, read, header, values, message):
    with pytest.raises(InputError, match=message):
        read(table(tmp_path, header, *values), PLANT)


def test_a_gap_matters_only_to_the_days_that_it_touches(tmp_path):
    found = read_prices(table(tmp_path, "time,price_eur_mwh", 1, 2, 3, "", 5), PLANT)
    found.require(found.series.start, found.series.start + 3 * HOUR)
    with pytest.raises(InputError, match=r"line 5: there is a gap.*2025-01-01T03:00:00Z"):
        found.require(found.series.start, found.series.end)


def test_a_file_beyond_the_limits_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(cells.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        read_prices(path, PLANT)
    path.write_bytes(b"x\n" * (cells.MAX_ROWS + 1))
    with pytest.raises(InputError, match="limit of 5,000,000 rows"):
        read_prices(path, PLANT)
