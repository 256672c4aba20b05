"""Each country's figures for power that is not fully renewable, as far as h2sched knows them."""

from typing import NamedTuple

EMISSIONS_G_MJ = {"DK": 27.1, "DE": 99.3, "NL": 99.9, "PL": 196.5}
"""Table A of Delegated Regulation (EU) 2023/1185."""
UNKNOWN_EMISSIONS_G_MJ = 350.0
"""More than any country's: about that of power from lignite alone."""


class RenewableShare(NamedTuple):
    fraction: float
    last_year: int
    """In which it may be claimed. It is that of two years before."""


RENEWABLE_SHARES = {"DK": RenewableShare(0.797, 2026)}


def country_of(bidding_zone: str) -> str:
    return bidding_zone[:2]


def known_renewable_fraction(country: str, year: int) -> float | None:
    share = RENEWABLE_SHARES.get(country)
    return share.fraction if share and year <= share.last_year else None
