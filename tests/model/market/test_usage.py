"""What the ledger makes of results: whose figures it claims on, what is direct, and what was measured."""

from dataclasses import replace

import pytest

from model.days import DAY
from model.market.ledger import ledger_of
from model.market.usage import Usage
from model.plant.rfnbo import Rfnbo
from tests.support.round_plant import result_with, round_plant

EXAMPLE = result_with(wind_mw=700, stack_mw=1000, electrolyzer_mw=1000, compressor_mw=10, hydrogen_kg=17_500)
METERED = {"generated_mw": "measured", "electrolyzer_mw": "measured"}


def ledger(plant, *results):
    return ledger_of(plant, [Usage.of_result(plant, result) for result in results])


@pytest.mark.parametrize("recorded", [None, Rfnbo()], ids=["without rules", "with Denmark's, as a release wrote them"])
@pytest.mark.parametrize(
    ("zone", "year", "settings", "share", "g_mj"),
    [
        ("DK2", 2026, {}, 0.9391, 14.40),
        ("DK2", 2027, {}, 0.7, 14.40),
        ("DK2", 2027, {"grid_renewable_fraction": 0.9, "grid_renewable_year": 2027}, 0.97, 14.40),
        ("DK2", 2026, {"grid_renewable_fraction": 0.9, "grid_renewable_year": 2027}, 0.9391, 14.40),
        ("DE-LU", 2026, {}, 0, 310 * 3600 * 99.3 / 2.1e6),
        ("ES", 2026, {}, 0, 310 * 3600 * 350 / 2.1e6),
        ("SE4", 2026, {"grid_emissions_g_mj": 4.1}, 0.7, 310 * 3600 * 4.1 / 2.1e6),
    ],
)
def test_no_more_is_claimed_than_the_countrys_own_figures_allow(recorded, zone, year, settings, share, g_mj):
    plant = round_plant(site={"bidding_zone": zone}, rfnbo=settings)
    result = replace(EXAMPLE, start=EXAMPLE.start + (year - 2026) * 365 * DAY, rfnbo=recorded)
    totals = ledger(plant, result).totals
    assert (totals.rfnbo_share, totals.emissions_g_mj) == pytest.approx((share, g_mj), abs=0.005)


@pytest.mark.parametrize(
    ("recorded", "share"), [({"grid_renewable_fraction": 0.5}, 0.85), ({"grid_renewable_fraction": 0}, 0.97)]
)
def test_a_share_that_is_given_later_takes_the_place_only_of_one_that_was_not_known(recorded, share):
    plant = round_plant(rfnbo={"grid_renewable_fraction": 0.9, "grid_renewable_year": 2026})
    assert ledger(plant, replace(EXAMPLE, rfnbo=Rfnbo(**recorded))).totals.rfnbo_share == pytest.approx(share)


def test_power_that_is_used_at_another_time_in_the_hour_is_matched_and_not_direct():
    windy = [result_with(at, 0.25, wind_mw=12) for at in (0, 0.25)]
    loaded = [result_with(at, 0.25, wind_mw=2, stack_mw=10, electrolyzer_mw=10) for at in (0.5, 0.75)]
    (hour,) = ledger(round_plant(), *windy, *loaded).hours
    assert (hour.direct_mwh, hour.matched_mwh, hour.other_mwh) == (1, 4, 0)
    (hour,) = ledger(round_plant(), result_with(wind_mw=7, stack_mw=5, electrolyzer_mw=5, direct_mw=1)).hours
    assert (hour.direct_mwh, hour.matched_mwh) == (1, 4)


def test_an_hour_is_measured_only_if_all_of_it_rests_on_meters():
    results = [
        result_with(0, basis=METERED),
        result_with(1, basis=METERED | {"generated_mw": "calculated"}),
        result_with(2, 0.75, basis=METERED),
        result_with(3),
    ]
    found = ledger(round_plant(), *results)
    assert ([hour.measured for hour in found.hours], found.totals.measured_hours) == ([True, False, False, False], 1.75)
