"""An offer of reserves as a table for the balance responsible party. h2sched sends nothing itself."""

from adapters.formats import to_csv, to_plain
from model.days import iso
from model.market.offer import Offer


def offer_to_csv(offer: Offer) -> str:
    """A row for each rung. The MW of one hour's rungs add up."""
    rows = (
        {
            "start": iso(hour.start),
            "end": iso(hour.end),
            "product": name,
            **to_plain(rung),
            "energy_price_eur_mwh": ladder.energy_price_eur_mwh,
        }
        for hour in offer.hours
        for name, ladder in hour.ladders.items()
        for rung in ladder.rungs
    )
    return to_csv(rows, ["start", "end", "product", "mw", "price_eur_mw_h", "energy_price_eur_mwh"])
