from dataclasses import asdict
from datetime import UTC, date, datetime

import pytest

from model import Plant, State
from model.days import HOUR
from model.market.ledger import ledger_of, ledgers_by_month
from model.market.usage import Usage
from model.plant.rfnbo import Rfnbo
from tests.support.round_plant import result_with, round_plant, step_with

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


ROUND = {"grid_emissions_g_mj": 10, "grid_renewable_fraction": 0.5}
"""A MWh of other power emits 36 kg."""


def test_spare_generation_is_shared_among_the_calm_hours_before_any_auxiliaries():
    """The windy hour's 6 MWh cover half of the 12 that are lacking. 6 + 2 MWh emit 288 kg, over 500 kg of 120 MJ."""
    month = ledger(Rfnbo(**ROUND), (50, 14, 8, 2, 200), (50, 0, 8, 0, 200), (50, 0, 4, 0, 100))
    assert (month.month, month.balance_mwh, month.emission_limit_g_mj) == ("2027-02", -6, 28.2)
    assert asdict(month.totals) == {
        "measured_hours": 0,
        "hours": 3,
        "generated_mwh": 14,
        "stack_mwh": 20,
        "direct_mwh": 8,
        "matched_mwh": 6,
        "other_mwh": 6,
        "auxiliary_mwh": 2,
        "other_auxiliary_mwh": 2,
        "hydrogen_kg": 500,
        "emissions_kg": 288,
        "rfnbo_kg": 425,
        "other_hydrogen_kg": 75,
        "rfnbo_share": 0.85,
        "emissions_g_mj": 4.8,
    }
    assert [(hour.matched_mwh, hour.rfnbo_kg) for hour in month.hours] == [(0, 170), (4, 170), (2, 85)]


def test_auxiliaries_get_what_the_stack_leaves_of_the_generation():
    hours = ledger(Rfnbo(), (50, 15, 8, 2, 200), (50, 0, 4, 4, 100)).hours
    assert [hour.other_auxiliary_mwh for hour in hours] == [1, 2]


def test_under_hourly_matching_a_dear_hours_auxiliaries_get_only_that_hours_generation():
    rules = Rfnbo(hourly_from=START.date())
    hours = ledger(rules, WINDY, (50, 9, 8, 3, 200), (20, 9, 8, 3, 200), (None, 0, 0, 3, 0)).hours
    assert [(hour.other_auxiliary_mwh, hour.cheap) for hour in hours] == [(0, False), (2, False), (0, True), (3, False)]
    assert {hour.matching for hour in hours} == {"hourly"}
    assert (hours[-1].rfnbo_share, hours[-1].emissions_g_mj) == (None, None)


@pytest.mark.parametrize(("limit_g_mj", "rfnbo_kg"), [(15.01, 100), (15, 100), (14.99, 0)])
def test_a_period_qualifies_up_to_the_emission_limit(limit_g_mj, rfnbo_kg):
    """10 MWh emit 360 kg, over 200 kg of 120 MJ: 15 g/MJ."""
    assert ledger(Rfnbo(emission_limit_g_mj=limit_g_mj, **ROUND), (50, 0, 10, 0, 200)).totals.rfnbo_kg == rfnbo_kg


def test_steps_and_results_give_their_energies():
    plant, then = round_plant(), Rfnbo(**ROUND)
    powers = {"wind_mw": 15, "solar_mw": 4, "curtailed_mw": 5, "electrolyzer_mw": 10, "compressor_mw": 3}
    usages = [
        Usage.of_step(plant, step_with(0, 0.5, **powers)),
        Usage.of_step(plant, step_with(0, 0.5, state=State.STANDBY, **powers)),
        Usage.of_result(plant, result_with(0, 0.5, stack_mw=8, **powers)),
        Usage.of_result(plant, result_with(0, 0.5, stack_mw=8, rfnbo=then, **powers)),
    ]
    assert [(each.generated_mwh, each.stack_mwh, each.auxiliary_mwh, each.rules) for each in usages] == [
        (7, 5, 1.5, Rfnbo()),
        (7, 0, 6.5, Rfnbo()),
        (7, 4, 2.5, Rfnbo()),
        (7, 4, 2.5, then),
    ]


def test_an_hour_adds_up_its_steps_and_has_a_price_only_if_they_all_do():
    plant = round_plant()
    steps = [
        result_with(at / 2, 0.5, price_eur_mwh=price, wind_mw=6) for at, price in enumerate([10, 25.0002, 5, None])
    ]
    hours = ledger_of(plant, [Usage.of_result(plant, step) for step in steps]).hours
    assert [(hour.hours, hour.generated_mwh, hour.price_eur_mwh, hour.cheap, hour.matching) for hour in hours] == [
        (1, 6, 17.5001, True, "monthly"),
        (1, 6, None, False, "monthly"),
    ]


def test_months_part_at_the_plants_midnight():
    plant = round_plant(site={"timezone": "Europe/Copenhagen"})
    last_utc_hour_of_january = 27 * 24 - 1
    usages = [Usage.of_step(plant, step_with(last_utc_hour_of_january + at)) for at in (-25, -1, 0)]
    assert [(each.month, each.balance_mwh) for each in ledgers_by_month(plant, usages)] == [
        ("2026-01", 10),
        ("2026-02", 5),
    ]
