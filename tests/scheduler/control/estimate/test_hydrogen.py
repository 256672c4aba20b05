"""The hydrogen balance, and the gauge's standstill, in round numbers."""

import pytest

from model.days import HOUR, MINUTE
from scheduler.control.estimate.hydrogen_balance import Account, HydrogenBalance
from scheduler.control.estimate.standstill import Standstill
from tests.support.round_plant import START


def judged(balance, unbooked_kg=0, now=START):
    return balance.judged(now, gauge_error_kg=100, unbooked_kg=unbooked_kg)


@pytest.mark.parametrize(("is_metered", "error_kg"), [(True, 25 + 10), (False, 80 + 10)])
def test_flows_add_what_is_missing_and_what_they_may_err_by(is_metered, error_kg):
    balance = HydrogenBalance().after(HOUR, made_kg=1000, delivered_kg=400, stored_kg=550, is_metered=is_metered)
    assert balance.recent == balance.earlier == Account(50, error_kg)


def test_the_accounts_fade_within_an_hour_and_within_twelve():
    balance = HydrogenBalance().found(-1000, 10).after(HOUR, made_kg=0, delivered_kg=0, stored_kg=0, is_metered=True)
    assert (balance.recent.missing_kg, balance.earlier.missing_kg) == pytest.approx((367.9, 920.0), abs=0.1)
    assert balance.recent.error_kg == pytest.approx(3.679, abs=0.001)


@pytest.mark.parametrize(
    ("found_kg", "unbooked_kg", "is_open"),
    [
        (120, 0, False),
        (121, 0, True),
        (-120, 0, False),
        (-121, 0, True),
        (-620, 500, False),
        (-621, 500, True),
        (121, 500, True),
    ],
)
def test_it_is_open_beyond_the_errors_and_a_trailer_explains_only_a_loss(found_kg, unbooked_kg, is_open):
    assert (judged(HydrogenBalance().found(found_kg, 20), unbooked_kg).open_since is not None) == is_open


@pytest.mark.parametrize(("found_kg", "words"), [(-300, "300 kg have left"), (300, "300 kg more are there")])
def test_it_is_an_alarm_after_a_quarter_of_an_hour(found_kg, words):
    balance = judged(judged(HydrogenBalance().found(found_kg, 0)), now=START + MINUTE)
    assert balance.condition(START + 14 * MINUTE) is None
    assert words in balance.condition(START + 15 * MINUTE).text
    assert judged(balance.found(-found_kg, 0)).condition(START + HOUR) is None


@pytest.mark.parametrize(
    ("noise_kg", "weight", "band_kg"), [(0, 1, 5), (10, 1, 50), (20, 0.5, 57.735), (100, 0.1, 114.708)]
)
def test_a_noisier_gauge_is_judged_by_a_longer_mean(noise_kg, weight, band_kg):
    standstill = Standstill.at(5000).flowed(100, 300).read(5200, noise_kg=noise_kg, scale_kg=10_000)
    assert (standstill.mean_kg, standstill.band_kg) == pytest.approx((5000 + 200 * weight, band_kg), abs=0.001)
    assert standstill.unfollowed_kg == pytest.approx(100 * weight)
    assert (standstill.anew().at_kg, standstill.anew().moved_kg) == pytest.approx(
        (5000 + 200 * weight, 100 - 100 * weight)
    )


def test_a_gauge_has_moved_once_its_mean_has_left_the_band():
    read = [Standstill.at(5000).read(kg, noise_kg=0, scale_kg=10_000) for kg in (5005, 5006, 4994, 5011)]
    assert [each.has_moved(1) for each in read] == [False, True, True, True]
    assert [each.has_moved(2) for each in read] == [False, False, False, True]


def test_production_excuses_a_gauge_only_from_when_it_fell_behind():
    standstill = Standstill.at(5000)
    for stored_kg in (0, 0, 50, 50):
        standstill = standstill.flowed(stored_kg, 100).read(5000, noise_kg=0, scale_kg=10_000)
    assert (standstill.moved_kg, standstill.made_kg) == (100, 100)
