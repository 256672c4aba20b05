"""Two imbalance prices, and zeros that stand for no price."""

import pytest

from model import InputError
from model.days import DAY, HOUR
from tests.support.tables import MIDNIGHT, file_of, read, refusal


def hourly(head, *rows):
    return file_of(head, *(f"{(MIDNIGHT + hour * HOUR).isoformat()},{row}" for hour, row in enumerate(rows)))


@pytest.mark.parametrize(
    ("head", "cells"),
    [
        ("+ Imbalance Price [EUR/MWh],- Imbalance Price [EUR/MWh],Total Imbalance [MWh]", "-20,200,12"),
        ("Short,Long,Unit", "200,-20,EUR/MWh"),
        ("Price Shortage (EUR/MWh),Price Surplus (EUR/MWh),Day-ahead (EUR/MWh)", "200,-20,50"),
        ("Einheit,reBAP unterdeckt,reBAP ueberdeckt", "EUR/MWh,200,-20"),
        ("imblSalesPrice,imblPurchasePrice,upRegPrice,imblSpotDifferencePrice", "200,-20,90,30"),
        ("System Sell Price EUR/MWh,System Buy Price EUR/MWh", "-20,200"),
    ],
)
def test_each_of_two_imbalance_prices_gets_its_direction(head, cells):
    prices = read("imbalance", hourly(f"time,{head}", cells, cells)).imbalance_prices
    assert prices.means([MIDNIGHT, MIDNIGHT + HOUR]) == [(-20, 200)]


def test_two_prices_whose_direction_nothing_shows_are_refused():
    assert "do not show which" in refusal("imbalance", hourly("time,Buy EUR/MWh,Sell EUR/MWh", "10,20", "30,20"))


def test_a_step_that_lacks_one_of_its_two_prices_is_a_gap():
    table = read("imbalance", hourly("time,Long (EUR/MWh),Short (EUR/MWh)", "10,20", "10,", "10,20"))
    assert table.series.at(MIDNIGHT + HOUR) is None


@pytest.mark.parametrize(
    ("kind", "zeros", "later", "is_published"),
    [
        ("prices", 24, 0, False),
        ("prices", 24, 24, False),
        ("prices", 22, 0, True),
        ("imbalance", 6, 0, False),
        ("imbalance", 5, 0, True),
        ("imbalance", 22, 1, True),
    ],
)
def test_a_long_run_of_zeros_is_not_yet_published(kind, zeros, later, is_published):
    table = read(kind, hourly("time,price_eur_mwh", *[50] * 24, *[0] * zeros, *[50] * later))
    assert table.series.at(MIDNIGHT + DAY) == (0 if is_published else None)
    table.require(MIDNIGHT, MIDNIGHT + DAY)
    if not is_published:
        with pytest.raises(InputError, match=r"line 26: from 2026-06-10T22:00:00Z .* not yet published"):
            table.require(MIDNIGHT + DAY, MIDNIGHT + 2 * DAY)


def test_a_surplus_that_earns_nothing_all_day_is_a_price_beside_one_for_a_shortage():
    assert read("imbalance", hourly("time,Long (EUR/MWh),Short (EUR/MWh)", *["0,90"] * 24)).series.values.max() == 0


def test_the_price_for_one_direction_is_not_taken_for_both():
    assert "one direction only" in refusal("imbalance", hourly("time,Long (EUR/MWh)", 10, 20))


def test_two_prices_that_name_no_direction_are_not_taken_for_a_pair():
    path = hourly("time,Preliminary (EUR/MWh),Final (EUR/MWh)", "10,20", "10,20")
    assert "there are two prices" in refusal("imbalance", path)


def test_a_flag_that_says_no_is_not_norway():
    assert read("prices", hourly("time,price_eur_mwh,Estimated", "5,NO", "6,YES")).series.values.tolist() == [5, 6]
