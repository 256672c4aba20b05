"""Accepted volumes: which columns hold them, and which of them are sales."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from adapters.settings import VolumeTableSettings
from adapters.tables.columns import Columns
from adapters.tables.header import MOST_OFFERS, words
from adapters.tables.place import quote
from adapters.tables.quantities import Quantity
from adapters.tables.selection import where_offers_for
from adapters.tables.sides import PURCHASE, SALE, side_of, stated_sign
from adapters.tables.table import Table
from adapters.tables.trades import sum_of_trades
from adapters.tables.units import POWER_OFFERS, POWER_UNITS, as_megawatts, first_unit
from model.market.position import beyond_the_plant
from model.plant.plant import Plant
from model.series import Floats

Volumes = Columns[VolumeTableSettings]
_OUR_OWN = r"^(export|sold) [mk]wh?$|position"
"""A net sale, as the docs and our own files have it."""
_SIGN_OFFERS = ("positive=sale", "positive=purchase")


def volume_table(plant: Plant, columns: Volumes) -> Table:
    table = _net_sale(columns)
    if (found := beyond_the_plant(plant, table.series)) is not None:
        moment, cause = found
        is_far_beyond = np.nanmax(abs(table.series.values)) > 2 * max(plant.generation_mw, plant.max_consumption_mw)
        raise table.place.error(table.line_at(moment), cause, *(POWER_OFFERS if is_far_beyond else _SIGN_OFFERS))
    return table


def _net_sale(columns: Volumes) -> Table:
    header = columns.header
    amounts = [each for each in header.not_matching("pri[cs]|preis|eur", columns.free) if header.holds_amounts(each)]
    side = next((each for each in columns.labels if side_of(header.first_row[each])), None)
    _refuse_rows_of_several_kinds(columns, side)
    sold, bought = ([each for each in amounts if side_of(header.meaning(each)) == sign] for sign in (1, -1))
    if columns.chosen is None and side is None and len(sold) == len(bought) == 1:
        return _sold_less_bought(columns, sold[0], bought[0])

    named = header.matching(rf"{SALE}|{PURCHASE}|volume|quantity|position|menge|mængde|\b[mk]wh?\b", amounts)
    if columns.chosen is None and len(named) == 2 and all(np.nanmin(columns.numbers(each)) >= 0 for each in named):
        names = " and ".join(repr(header.names[each]) for each in named)
        cure = "call them sold and bought if they are the two sides, or keep only one"
        raise header.place.error(header.line, f"{names} could each be a volume; {cure}")
    column = header.only(named or amounts or columns.free, "volume") if columns.chosen is None else columns.chosen
    quantity = _quantity(columns, column)
    values = columns.numbers(column)
    if side is not None:
        table = sum_of_trades(columns, quantity, abs(values) * _sides(columns, side))
        return replace(table, taken=f"{table.taken}, sides from {header.names[side]!r}")
    sign, is_stated = _sign(columns, column, values)
    table = columns.table(quantity, sign * values + 0.0)
    positive = "sale" if sign > 0 else "purchase"
    stated = table.stated | ({"positive": f"that a {positive} is positive"} if is_stated else {})
    return replace(table, taken=f"{table.taken}, a {positive} positive", stated=stated)


def _refuse_rows_of_several_kinds(columns: Volumes, side: int | None) -> None:
    """A label that is not understood may be a side, a cancellation, a trade's length or somebody else's portfolio."""
    header = columns.header
    lengths = set(header.matching(r"duration|length|resolution|produ[ck]t|contract|dauer"))
    for column in header.not_matching(r"comment|remark|note|weekday", columns.labels):
        is_a_label = column in lengths or not header.holds_amounts(column) or header.words[column].startswith("is ")
        if column == side or not is_a_label or (column in lengths and columns.time_columns.end_column is not None):
            continue
        kinds = sorted(set(columns.cells(column)))
        if 1 < len(kinds) <= min(MOST_OFFERS, len(columns.times.rows) // 3):
            cause = (
                f"the rows differ in {header.names[column]!r} ({', '.join(map(quote, kinds))}), which is not understood"
            )
            cure = "write Buy and Sell if it is the side, give each trade its end, or choose the rows that count"
            is_side = side is None and not re.search("stat|portf", header.words[column])
            offers = [] if is_side or column in lengths else where_offers_for(header, column, kinds)
            raise header.place.error(header.line, f"{cause}; {cure}", *offers)


def _sides(columns: Volumes, column: int) -> Floats:
    cells = columns.cells(column)
    sides = {cell: side_of(cell) for cell in set(cells)}
    for line, cell in zip(columns.times.lines, cells, strict=True):
        if not sides[cell]:
            raise columns.header.place.error(line, f"{quote(cell)} is neither a sale nor a purchase")
    return np.array([sides[cell] for cell in cells], dtype=np.float64)


def _sold_less_bought(columns: Volumes, sold: int, bought: int) -> Table:
    """Either may be written with a minus throughout, and be empty beside the other."""
    header = columns.header
    quantity = _quantity(columns, sold)
    if _quantity(columns, bought).unit != quantity.unit:
        raise header.place.error(header.line, "the sales and the purchases have different units; give them one")
    sales, purchases = (columns.numbers(column) for column in (sold, bought))
    for column, values in ((sold, sales), (bought, purchases)):
        if (values > 0).any() and (values < 0).any():
            line = columns.times.lines[int(np.argmax(values < 0))]
            raise header.place.error(
                line, f"{header.names[column]!r} has both signs, beside a column for the other side"
            )
    # In a column that writes its zeros, an empty cell is a gap.
    sales, purchases = (
        abs(own) if (own == 0).any() else np.where(np.isnan(own) & ~np.isnan(other), 0.0, abs(own))
        for own, other in ((sales, purchases), (purchases, sales))
    )
    table = columns.table(quantity, sales - purchases)
    return replace(table, taken=f"{table.taken}, less {header.names[bought]!r}")


def _sign(columns: Volumes, column: int, values: Floats) -> tuple[int, bool]:
    """That of a sale, and whether the file says so in as many words."""
    header = columns.header
    if columns.options.positive:
        return (1 if columns.options.positive == "sale" else -1), False
    if sign := stated_sign(header, column):
        return sign, True
    if re.search(_OUR_OWN, header.words[column]):
        return 1, False
    sign = side_of(header.meaning(column))
    name = repr(header.names[column])
    if sign and (values < 0).any() and not (values > 0).any():
        cause = f"{name} is never positive, so its minus could mark that side or the other; say which is positive"
        raise header.place.error(header.line, cause, *_SIGN_OFFERS)
    if not sign and columns.chosen is None:
        raise header.place.error(header.line, f"{name} does not say whether a sale is positive", *_SIGN_OFFERS)
    return sign or 1, False


def _quantity(columns: Volumes, column: int) -> Quantity:
    given = columns.options.unit
    unit = first_unit([words(given)] if given else columns.header.unit_clues(column), POWER_UNITS)
    if given and unit is None:
        raise columns.header.place.error(None, f"the unit {given!r} is not one for a volume", *POWER_OFFERS)
    return Quantity(
        column,
        unit=unit or "MW",
        convert=partial(as_megawatts, unit or "MW"),
        low=-1e5,
        high=1e5,
        beyond="MW is no volume; check the value",
        is_stated=unit is not None,
    )
