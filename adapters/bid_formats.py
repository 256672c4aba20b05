"""A bid as a trader's CSV, and as the body of Nord Pool's curve order. h2sched sends no order itself."""

import re
from typing import Any

from adapters.formats import to_csv, to_plain
from adapters.zones import canonical_zone
from model.days import DAY, HOUR, QUARTER_HOUR, QUARTER_HOURS_SINCE, iso
from model.errors import InputError
from model.market.bid import Bid
from model.market.rules import Bidding

_AUCTIONS = {
    "NOR_QH_DA_1": r"DK[12]|NO[1-5]|SE[1-4]|FI|EE|LV|LT",
    "CWE_QH_DA_1": r"NL|BE|FR|AT|DE-LU",
    "PL_QH_DA_1": r"PL",
}


def with_the_zones_names(rules: Bidding, bidding_zone: str) -> Bidding:
    """Nord Pool's, for those that are not set. Germany's areas are its grid operators', so the zone does not tell."""
    zone = canonical_zone(bidding_zone)
    auction = next((name for name, zones in _AUCTIONS.items() if re.fullmatch(zones, zone)), None)
    area_code = None if auction is None or zone == "DE-LU" else zone
    return rules.model_copy(update={"auction": rules.auction or auction, "area_code": rules.area_code or area_code})


def why_no_order(rules: Bidding, bidding_zone: str) -> str | None:
    named = with_the_zones_names(rules, bidding_zone)
    if named.auction is None:
        return f"bidding.auction: Nord Pool's auction for {bidding_zone} is not known; set it, and bidding.area_code"
    if named.area_code is None:
        return f"bidding.area_code: Nord Pool has no area {bidding_zone}; set yours, in Germany 50Hz, AMP, TTG or TBW"
    return None


def bid_to_csv(bid: Bid) -> str:
    rows = (
        {"start": iso(curve.start), "end": iso(curve.end), **to_plain(point)}
        for curve in bid.curves
        for point in curve.points
    )
    return to_csv(rows, ["start", "end", "price_eur_mwh", "export_mw"])


def bid_to_nord_pool(bid: Bid) -> dict[str, Any]:
    """There a purchase is positive. Since the market has quarter-hours, an hour's curve serves each of its four."""
    if cause := why_no_order(bid.rules, bid.bidding_zone):
        raise InputError(cause)
    rules = with_the_zones_names(bid.rules, bid.bidding_zone)
    auction = rules.auction
    step = QUARTER_HOUR if bid.start >= QUARTER_HOURS_SINCE else HOUR
    by_contract = [curve for curve in bid.curves for _ in range(max((curve.end - curve.start) // step, 1))]
    return {
        "auctionId": f"{auction}-{bid.delivery_day - DAY:%Y%m%d}",
        "portfolio": bid.rules.portfolio,
        "areaCode": rules.area_code,
        "curves": [
            {
                "contractId": f"{auction}-{bid.delivery_day:%Y%m%d}-{number:02}",
                "curvePoints": [
                    {"price": point.price_eur_mwh, "volume": 0.0 - point.export_mw} for point in curve.points
                ],
            }
            for number, curve in enumerate(by_contract, 1)
        ],
    }
