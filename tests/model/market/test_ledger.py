from datetime import UTC, date, datetime

import pytest

from model import Plant
from model.days import HOUR
from model.market.ledger import Usage, ledger_of
from model.plant.rfnbo import Rfnbo

START = datetime(2027, 2, 3, tzinfo=UTC)
TJ = 1e6 / 3600
GJ = TJ / 1000
STUDY = Rfnbo(grid_emissions_g_mj=50, grid_renewable_fraction=0)


def ledger(rules, *hours, plant=None):
    """Each hour is its price, then the generation, the stack and the auxiliaries in MWh, then the hydrogen in kg."""
    names = ("price_eur_mwh", "generated_mwh", "stack_mwh", "auxiliary_mwh", "hydrogen_kg")
    usages = [
        Usage(start=START + at * HOUR, hours=1, rules=rules, **dict(zip(names, hour, strict=True)))
        for at, hour in enumerate(hours)
    ]
    return ledger_of(plant or Plant(), usages)


@pytest.mark.parametrize(
    ("renewable", "other", "auxiliary", "hydrogen_kg", "rules", "g_mj", "share"),
    [
        (60 * TJ, 12 * TJ, 3.6 * TJ, 43.2e6 / 120, STUDY, 18.06, 0.8333),
        (40 * GJ, 60 * GJ, 5 * GJ, 60e3 / 120, STUDY, 54.17, 0),
        (700, 300, 10, 17_500, Rfnbo(), 14.40, 0.9391),
        (400, 600, 10, 17_500, Rfnbo(), 28.34, 0),
    ],
)
def test_the_worked_examples(renewable, other, auxiliary, hydrogen_kg, rules, g_mj, share):
    totals = ledger(rules, (50, renewable, renewable + other, auxiliary, hydrogen_kg)).totals
    assert totals.emissions_g_mj == pytest.approx(g_mj, abs=0.005)
    assert totals.rfnbo_share == pytest.approx(share, abs=5e-5)
    assert totals.rfnbo_kg + totals.other_hydrogen_kg == pytest.approx(hydrogen_kg)


WINDY, CALM_AND_DEAR, CALM_AND_CHEAP = (50, 100, 40, 0, 700), (50, 0, 40, 0, 700), (20, 0, 40, 0, 700)


def test_within_a_month_a_windy_hour_covers_a_calm_one():
    totals = ledger(Rfnbo(), CALM_AND_DEAR, WINDY).totals
    assert (totals.direct_mwh, totals.matched_mwh, totals.other_mwh, totals.rfnbo_kg) == (40, 40, 0, 1400)


def test_hourly_matching_waives_the_timing_of_a_cheap_hour_but_not_its_volume():
    hourly = Rfnbo(hourly_from=date(2027, 1, 1))
    assert [hour.rfnbo_kg for hour in ledger(hourly, CALM_AND_DEAR, CALM_AND_CHEAP, WINDY).hours] == [0, 700, 700]
    assert ledger(hourly, CALM_AND_CHEAP).totals.rfnbo_kg == 0


def test_under_a_ppa_nothing_comes_over_a_direct_line():
    plant = Plant(grid={"connection": "ppa", "import_limit_mw": 60})
    totals = ledger(Rfnbo(), WINDY, plant=plant).totals
    assert (totals.direct_mwh, totals.matched_mwh) == (0, 40)
