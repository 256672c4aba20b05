"""The settings for bids: their defaults, and what is refused."""

from datetime import time

import pytest
from pydantic import ValidationError

from model.market.rules import Bidding


def is_accepted(**settings):
    try:
        Bidding(**settings)
    except ValidationError:
        return False
    return True


def test_by_default_there_are_no_bids_and_the_rules_are_the_exchanges():
    rules = Bidding()
    assert (rules.enabled, rules.due, rules.final) == (False, time(10), time(11))
    assert (rules.min_price_eur_mwh, rules.max_price_eur_mwh) == (-600, 4000)
    assert (rules.max_points, rules.tick_eur_mwh, rules.lot_mw) == (200, 0.01, 0.1)


@pytest.mark.parametrize(
    ("key", "accepted", "refused"),
    [
        ("max_points", (2,), (1,)),
        ("tick_eur_mwh", (1e-4, 10), (0, 9e-5, 10.1)),
        ("lot_mw", (1e-4, 10), (0, 9e-5, 10.1)),
        ("portfolio", ("a", "a" * 200), ("", "a" * 201)),
        ("due", ("09:00", "11:00"), ("11:01",)),
        ("final", ("10:00", "12:00"), ("09:59", "12:01")),
    ],
)
def test_each_setting_is_accepted_up_to_its_bounds_and_no_further(key, accepted, refused):
    assert tuple(value for value in (*accepted, *refused) if is_accepted(**{key: value})) == accepted


def test_the_floor_and_the_cap_are_at_least_two_ticks_apart():
    caps = (9, 15.9, 16, 17)
    assert [cap for cap in caps if is_accepted(min_price_eur_mwh=10, max_price_eur_mwh=cap, tick_eur_mwh=3)] == [16, 17]
