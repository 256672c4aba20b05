"""Which columns hold the day-ahead or the imbalance prices, and in what unit."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np

from adapters.placeholders import SHORTEST_DAY, UNFINISHED_DAY, without_placeholders
from adapters.settings import PriceTableSettings, ReservePriceTableSettings
from adapters.tables.columns import Columns
from adapters.tables.header import Header, words
from adapters.tables.quantities import Quantity
from adapters.tables.table import SHORTAGE, Table
from adapters.tables.units import CURRENCY, unit_in

MOST_EUR_MWH = 20_000
_EURO_CENTS = ("ct", "c", "cent", "cents")
_PRICE = r"pri[cs]|preis|prijs|prix|spot|eur\b|dkk\b"
_IMBALANCE = r"imbalance price|\bimbl \w+ price|ubalancepris|\bre bap\b|ausgleichsenergiepreis|onbalans"
_DIRECTIONS = {
    "surplus": r"\b(long|surplus|excess|positi\w+|pos|overschot|(ue|ü|u)berdeck\w+|invoeden|overskud)\b",
    SHORTAGE: r"\b(short|shortage|deficit|n[eé]gati\w+|neg|tekort|unterdeck\w+|afnemen|underskud)\b",
}
_TRADE = r"\b(sales?|sell|purchase|buy|up|down|subir|bajar|plus|minus|over|under)\b"
"""These name a direction too, but some mean the grid operator's and some the plant's."""


def day_ahead_table(columns: Columns[PriceTableSettings]) -> Table:
    header = columns.header
    column = columns.chosen
    if column is None:
        imbalance = header.matching(_IMBALANCE, columns.free)
        day_ahead = header.not_matching("diff", header.matching("spot|day ahead", columns.free))
        if imbalance and not day_ahead:
            raise header.doubt("these are imbalance prices, not day-ahead prices", [])
        column = _price_column(header, day_ahead if imbalance else columns.free)
    return _published(columns.table(price_quantity(columns, column)), at_the_end=SHORTEST_DAY)


def imbalance_table(columns: Columns[PriceTableSettings]) -> Table:
    return _published(_imbalance_prices(columns), at_the_end=UNFINISHED_DAY)


def _imbalance_prices(columns: Columns[PriceTableSettings]) -> Table:
    """A download of these has the day-ahead price and those of reserves beside them."""
    header = columns.header

    def table_of(column: int) -> Table:
        return columns.table(price_quantity(columns, column))

    if columns.chosen is not None:
        return table_of(columns.chosen)
    named = header.not_matching("spot|diff", header.matching(_IMBALANCE, columns.free))
    prices = [each for each in named or columns.free if header.holds_amounts(each) and not unit_in(header.words[each])]
    directed = ([each for each in prices if _direction(header, each) == name] for name in _DIRECTIONS)
    surplus, shortage = (header.matching(r"eur\b", each) or each for each in directed)
    prices = header.matching(r"eur\b", prices) or prices
    if len(surplus) == len(shortage) == 1:
        return _paired(table_of(surplus[0]), table_of(shortage[0]), header.names[shortage[0]])
    if len(pair := header.matching(_TRADE, prices)) == 2:
        return _with_the_dearer_for_a_shortage(header, {column: table_of(column) for column in pair})
    if len(prices) == len(surplus + shortage) == 1:
        raise header.doubt(
            "this price is for one direction only; add the other, or name it if it holds for both", prices
        )
    if not named and header.matching("spot|day ahead", columns.free):
        raise header.doubt("these are day-ahead prices, not imbalance prices", [])
    if len(prices) == 2 and not header.matching("spot|day ahead", prices):
        raise header.doubt(
            "there are two prices; call them long and short, or name the one that holds both ways", prices
        )
    return table_of(_price_column(header, named or columns.free))


def _direction(header: Header, column: int) -> str | None:
    sign = re.match(r"([+\-\u2212])|.*\(([+\-\u2212])\)", header.names[column])
    if sign:
        return "surplus" if "+" in sign.groups() else SHORTAGE
    return next((name for name, pattern in _DIRECTIONS.items() if re.search(pattern, header.meaning(column))), None)


def _with_the_dearer_for_a_shortage(header: Header, tables: dict[int, Table]) -> Table:
    """No market pays more for a surplus than it asks for a shortage."""
    (cheaper, low), (dearer, high) = sorted(tables.items(), key=lambda item: np.nanmean(item[1].series.values))
    if (high.series.resample(low.series.start, low.series.end, low.series.step).values < low.series.values).any():
        names = f"{header.names[cheaper]!r} and {header.names[dearer]!r}"
        cure = "call them long and short, or name the one that holds both ways"
        raise header.doubt(f"{names} do not show which is for a shortage; {cure}", list(tables))
    return _paired(low, high, header.names[dearer])


def _paired(surplus: Table, shortage: Table, name: str) -> Table:
    """A step is known only if both are."""
    one = surplus.series
    other = shortage.series.resample(one.start, one.end, one.step)
    if np.array_equal(one.values, other.values, equal_nan=True):
        return surplus
    if np.nanmax(one.values) > 0:
        other = without_placeholders(other)  # A shortage is never the cheaper.
    known = replace(one, values=np.where(np.isnan(other.values), np.nan, one.values))
    return replace(surplus, series=known, taken=f"{surplus.taken}; for a shortage, {name!r}", beside={SHORTAGE: other})


def _published(table: Table, *, at_the_end: timedelta) -> Table:
    series = without_placeholders(table.series, *table.beside.values(), at_the_end=at_the_end)
    if np.array_equal(series.values, table.series.values, equal_nan=True):
        return table
    if np.isnan(series.values).all():
        raise table.place.error(None, "it has only zeros, which stand for prices that are not yet published")
    taken = f"{table.taken}; a long run of zeros is taken as not yet published"
    return replace(table, series=series.trimmed(), taken=taken, with_placeholders=table.series)


def _price_column(header: Header, free: list[int]) -> int:
    free = header.not_matching("intraday|anrainer|neighbour", free)
    if free and not (free := header.not_matching(r"\bin[ck]l\w* (vat|moms|mw ?st|btw)|brutto", free)):
        raise header.doubt("these prices include taxes; give the market's own", [])
    priced = header.matching(_PRICE, free)
    return header.only(header.matching(r"eur\b", priced) or priced or free, "price")


def price_quantity(columns: Columns[PriceTableSettings] | Columns[ReservePriceTableSettings], column: int) -> Quantity:
    header = columns.header
    options = columns.options
    in_cells = words(" ".join(header.first_row[each] for each in header.unit_columns))
    own_currency, own_energy = _price_unit(
        in_cells, *header.unit_clues(column)[:2], words(header.notes), words(header.publisher.unit)
    )
    currency, energy = _price_unit(words(options.unit)) if options.unit else (own_currency, own_energy)
    if currency is None or energy not in (None, "mwh", "kwh"):
        what = repr(options.unit) if options.unit else f"of {header.names[column]!r}"
        raise header.place.error(header.line, f"the unit {what} is unknown; state it", "unit=EUR/MWh")
    is_euro = currency in ("eur", *_EURO_CENTS)
    if is_euro and own_currency not in (None, "eur", *_EURO_CENTS):
        cause = f"the file says {str(own_currency).upper()}, but {header.place.section}.unit is {options.unit}"
        raise header.place.error(header.line, f"{cause}; remove that setting, or mend the file")
    is_cents = currency in (*_EURO_CENTS, "øre", "öre", "ore")
    is_cents |= bool(re.search(r"\b(ct|cents?|øre|öre)\b", header.words[column])) and not options.unit
    if not is_euro and options.currency_per_eur is None:
        cause = f"the prices are in {currency.upper()}, not EUR; give the exchange rate"
        raise header.place.error(header.line, cause, "currency_per_eur=RATE")
    rate = 1.0 if is_euro else options.currency_per_eur or 1.0
    factor = (1000 if energy == "kwh" else 1) / (100 if is_cents else 1) / rate
    unit = f"{'cent' if is_cents and is_euro else currency.upper()}/{'kWh' if energy == 'kwh' else 'MWh'}"
    return Quantity(
        column,
        unit=unit if is_euro else f"{unit} at {rate:g} to the euro",
        convert=lambda values, _: values * factor,
        low=-MOST_EUR_MWH,
        high=MOST_EUR_MWH,
        beyond="EUR/MWh is not a market price; check the value and the unit",
        offers=tuple(f"unit={'EUR' if is_euro else currency.upper()}/{each}" for each in ("MWh", "kWh")),
        is_stated=energy is not None,
        doubt_below=0.0 if energy else 2.0,
    )


def _price_unit(*clues: str) -> tuple[str | None, str | None]:
    """The currency and the unit of energy, each from the first clue that has one."""
    currencies = (found[found.lastindex or 0] for clue in clues if (found := re.search(CURRENCY, clue)))
    energies = (found[0] for clue in clues if (found := re.search(r"\b[mkg]?wh\b", clue)))
    return next(currencies, None), next(energies, None)
