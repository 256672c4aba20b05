"""A bid as a trader's CSV, and as the body of Nord Pool's curve order. h2sched sends no order itself."""

from typing import Any

from adapters.formats import to_csv, to_plain
from model.days import DAY, HOUR, QUARTER_HOUR, QUARTER_HOURS_SINCE, iso
from model.market.bid import Bid


def bid_to_csv(bid: Bid) -> str:
    rows = (
        {"start": iso(curve.start), "end": iso(curve.end), **to_plain(point)}
        for curve in bid.curves
        for point in curve.points
    )
    return to_csv(rows, ["start", "end", "price_eur_mwh", "export_mw"])


def bid_to_nord_pool(bid: Bid) -> dict[str, Any]:
    """There a purchase is positive. Since the market has quarter-hours, an hour's curve serves each of its four."""
    auction = bid.rules.auction
    step = QUARTER_HOUR if bid.start >= QUARTER_HOURS_SINCE else HOUR
    by_contract = [curve for curve in bid.curves for _ in range(max((curve.end - curve.start) // step, 1))]
    return {
        "auctionId": f"{auction}-{bid.delivery_day - DAY:%Y%m%d}",
        "portfolio": bid.rules.portfolio,
        "areaCode": bid.bidding_zone,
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
