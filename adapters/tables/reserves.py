"""Which columns hold the reserves' capacity prices, the prices of activated energy, or the awards."""

import re
from dataclasses import replace

import numpy as np

from adapters.settings import PriceTableSettings, ReservePriceTableSettings, TableSettings
from adapters.tables.columns import Columns
from adapters.tables.header import Header
from adapters.tables.prices import MOST_EUR_MWH, price_quantity
from adapters.tables.quantities import Quantity
from adapters.tables.table import Table
from model.market.reserve_rules import PRODUCTS, Product

_PRICE = r"price|pris|eur|dkk"
_ENERGY = r"(eur|dkk) (per )?[mk]wh|frr ?[sd]a ?(up|down)|balancing ?power|energy|activat"
_BOUGHT = r"procured|purchased"
_OFFERED = r"offered|demand|\breq\b"
PRICE_OF = "price of {}"
"""The name of a product's price, beside its award."""


def capacity_price_table(columns: Columns[ReservePriceTableSettings]) -> Table:
    """Beside it, the price of each product that the file has, by its name. It is 0 where nothing was bought."""
    header = columns.header
    market = columns.options.market
    prices = header.not_matching(_ENERGY, header.matching(_PRICE, columns.free))
    tables: dict[str, Table] = {}
    for product in PRODUCTS:
        if own := _of_product(header, product, prices, market):
            table = columns.table(_capacity_price(columns, header.only(header.matching(r"eur\b", own) or own, "price")))
            bought = _of_product(header, product, header.matching(_BOUGHT, columns.free), market)
            tables[product.name] = (
                _where_bought(table, columns.table(_megawatts(header, bought[0]))) if bought else table
            )
    if tables:
        return _together(tables)
    if market is None and header.matching(r"\b(up|down)\b", prices):
        raise header.place.error(header.line, "no column says which reserve this is", "market=mfrr", "market=afrr")
    raise header.doubt("there is no price of a reserve's capacity, such as mfrr_up_eur_mw_h", [])


def activation_price_table(columns: Columns[PriceTableSettings]) -> Table:
    """Beside it, the price of each direction that the file has. Scheduled activations count, not direct ones."""
    header = columns.header
    prices = header.matching(_ENERGY, header.not_matching(r"a frr|frr ?da", header.matching(_PRICE, columns.free)))
    tables: dict[str, Table] = {}
    for direction in ("up", "down"):
        if own := header.matching(rf"(\b|frrsa){direction}\b", prices):
            column = header.only(header.matching(r"eur\b", own) or own, f"price {direction}")
            tables[direction] = columns.table(replace(price_quantity(columns, column), doubt_below=0.0))
    if not tables:
        raise header.doubt("there is no price of activated energy, such as mfrr_up_eur_mwh", [])
    return _together(tables)


def award_table(columns: Columns[TableSettings]) -> Table:
    """Beside it, the MW of each product that the file has, and any price under `PRICE_OF`."""
    header = columns.header
    if header.matching(r"^product$"):
        cure = "give a row for each hour, with columns such as mfrr_up_mw"
        raise header.place.error(header.line, f"this has a row for each product, as an offer has; {cure}")
    amounts = header.not_matching(f"{_PRICE}|{_OFFERED}", columns.free)
    prices = header.not_matching(_ENERGY, header.matching(r"eur\b", columns.free))
    if not prices and (others := header.not_matching(_ENERGY, header.matching(_PRICE, columns.free))):
        cure = "give it in a column such as mfrr_up_eur_mw_h, or leave it out"
        raise header.place.error(header.line, f"{header.names[others[0]]!r} is not said to be in EUR; {cure}")
    tables: dict[str, Table] = {}
    for product in PRODUCTS:
        if own := _of_product(header, product, amounts, None):
            column = header.only(own, f"award of {product.title}")
            tables[product.name] = columns.table(_megawatts(header, column), is_sparse=True)
            if priced := _of_product(header, product, prices, None):
                price = Quantity(
                    header.only(priced, "price"), "EUR/MW/h", lambda each, _: each, 0, MOST_EUR_MWH, "is no price"
                )
                tables[PRICE_OF.format(product.name)] = columns.table(price, is_sparse=True)
    if not tables:
        raise header.doubt("there is no award, in a column such as mfrr_up_mw", [])
    if all(np.isnan(tables[each.name].series.values).all() for each in PRODUCTS if each.name in tables):
        raise header.place.error(header.line, "no award is filled in; write 0 where nothing was accepted")
    if unread := [each for each in header.matching(r"frr|fcr|\b(up|down)\b", amounts) if not _is_named(header, each)]:
        raise header.doubt(f"it is not known which product {header.names[unread[0]]!r} is", [])
    return _together(tables)


def _of_product(header: Header, product: Product, among: list[int], stated_market: str | None) -> list[int]:
    """A column that names no market is of the one that is stated."""
    directed = header.matching(rf"(\b|frr){product.direction}\b", among)
    return [each for each in directed if (_market_of(header, each) or stated_market) == product.market]


def _is_named(header: Header, column: int) -> bool:
    return any(_of_product(header, product, [column], None) for product in PRODUCTS)


def _market_of(header: Header, column: int) -> str | None:
    found = re.search(r"\b([am]) ?frr", header.words[column])
    return f"{found[1]}frr" if found else None


def _capacity_price(columns: Columns[ReservePriceTableSettings], column: int) -> Quantity:
    beyond = "EUR/MW/h is not a price of capacity; check the value and the unit"
    quantity = price_quantity(columns, column)
    return replace(quantity, unit=quantity.unit.replace("MWh", "MW/h"), low=0.0, beyond=beyond, doubt_below=0.0)


def _megawatts(header: Header, column: int) -> Quantity:
    scale = 1e-3 if re.search(r"\bkw\b", header.words[column]) else 1.0
    beyond = f"MW in {header.names[column]!r} is negative; give those down as positive too"
    return Quantity(column, "MW" if scale == 1 else "kW", lambda values, _: scale * values, 0.0, np.inf, beyond)


def _where_bought(prices: Table, bought: Table) -> Table:
    series = prices.series
    is_none = bought.series.resample(series.start, series.end, series.step).values == 0
    return replace(prices, series=replace(series, values=np.where(is_none, 0.0, series.values)))


def _together(tables: dict[str, Table]) -> Table:
    first = next(iter(tables.values()))
    taken = f"{first.taken}; in all: {', '.join(tables)}" if len(tables) > 1 else first.taken
    return replace(first, taken=taken, beside={name: table.series for name, table in tables.items()})
