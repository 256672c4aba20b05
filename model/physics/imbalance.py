"""What a departure from the position comes to, against selling the metered power at the day-ahead price."""


def imbalance_mwh(net_export_mw: float, sold_mw: float | None, hours: float) -> float:
    """A step with no position has sold nothing, so all of it is imbalance."""
    return hours * (net_export_mw - (sold_mw or 0.0))


def price_by_direction(mwh: float, *, surplus_eur_mwh: float, shortage_eur_mwh: float) -> float:
    """In a market with two imbalance prices."""
    return shortage_eur_mwh if mwh < 0 else surplus_eur_mwh


def imbalance_cost_eur(mwh: float, *, price_eur_mwh: float, imbalance_price_eur_mwh: float) -> float:
    return mwh * (price_eur_mwh - imbalance_price_eur_mwh)
