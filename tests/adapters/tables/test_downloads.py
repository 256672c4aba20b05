"""Public reports and downloads, each with the figure that it must give."""

import json
from datetime import datetime

import pandas as pd
import pytest

from tests.support.needs import shared
from tests.support.processes import h2sched, setting
from tests.support.tables import read, refusal

SUN = ("wind.capacity_mw=0", "solar.capacity_mw=100", "solar.losses_fraction=0")
IMPORT = ("grid.import_limit_mw=40",)


def file(name):
    return shared(f"cases/files/{name}")


@pytest.mark.parametrize(
    ("kind", "name", "settings", "values"),
    [
        ("position", "pos-bought-sold.csv", IMPORT, {"05:45": -20, "06:00": 30}),
        ("position", "pos-nordpool-trades.csv", IMPORT, {"05:45": -20, "06:00": 30}),
        ("position", "pos-unit-note.csv", (), {"00:00": 30}),
        (
            "prices",
            "pse-end-stamps.csv",
            ("site.bidding_zone=PL", "files.prices.currency_per_eur=4"),
            {"19:00": 500, "20:00": 25},
        ),
        ("prices", "hour-0100-2400.csv", (), {"19:00": 500, "20:00": 25}),
        ("prices", "hour-1-24.csv", (), {"19:00": 500, "20:00": 25}),
        ("solar", "om-tilted.csv", SUN, {"09:00": 37.5}),
        ("solar", "om-instant.csv", SUN, {"09:00": 37.5}),
        ("solar", "solcast-gti.csv", SUN, {"09:00": 37.5, "12:00": 82.5}),
        ("solar", "pvgis.csv", SUN, {"09:00": 30 + 15 * 19 / 60}),
        ("solar", "pv-w.csv", SUN, {"11:00": 61.75}),
        ("wind", "meter-dk.csv", (), {"00:00": 20.001}),
        ("wind", "scada-hash-header.csv", (), {"02:00": 0.9}),
        ("imbalance", "rebap.csv", (), {"01:30": 86.5}),
        ("imbalance", "imb-esett.csv", (), {"01:30": 86.5}),
        ("imbalance", "imb-zeros.csv", (), {"00:00": None}),
    ],
)
def test_it_is_read(kind, name, settings, values):
    series = read(kind, file(name), *settings).series
    found = {clock: series.at(datetime.fromisoformat(f"2026-06-10T{clock}+02:00")) for clock in values}
    assert found == pytest.approx(values)


@pytest.mark.parametrize(
    ("kind", "name", "cause"),
    [
        ("position", "pos-sell-negative.csv", "never positive"),
        ("solar", "om-shortwave.csv", "on level ground"),
        ("solar", "om-many.csv", "on level ground"),
        ("solar", "pv-daily-yield.csv", "running total"),
        ("prices", "omie.1", "no header"),
    ],
)
def test_it_is_refused_with_the_real_cause(kind, name, cause):
    assert cause in refusal(kind, file(name), *SUN)


def test_a_backtest_settles_a_surplus_and_a_shortage_at_the_two_dutch_prices():
    """They are -20, and 200.5 over each hour."""
    names = {
        "prices": "prices-june",
        "wind": "wind-june",
        "wind-forecast": "wind-june-forecast",
        "imbalance-prices": "imb-entsoe",
    }
    options = [part for option, name in names.items() for part in (f"--{option}", file(f"{name}.csv"))]
    options += ["--from", "2026-06-10", "--to", "2026-06-10", *setting("site.bidding_zone=NL")]
    figures = json.loads(h2sched("backtest", *options, "--format", "json", "--out", "out").stdout)["backtest"]
    steps = pd.read_csv("out/steps.csv")
    long_mwh = steps.export_mw - steps.import_mw - steps.sold_mw
    cost_eur = (long_mwh * (steps.price_eur_mwh - long_mwh.map(lambda mwh: -20 if mwh > 0 else 200.5))).sum()
    assert figures["imbalance_cost_eur"] == pytest.approx(cost_eur, abs=1)
    assert cost_eur > 20_000
