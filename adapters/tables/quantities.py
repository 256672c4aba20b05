"""Which column holds the prices or the volumes, and in what unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from adapters.settings import PriceTableSettings, TableSettings
from adapters.tables.header import Header, words
from model.series import Floats

MOST_EUR_MWH = 20_000
_CURRENCY = (
    r"(eur)o?s?\b|(dkk|sek|nok|pln|gbp|usd|chf|czk|huf|bgn)\b|\b(ron|kr|øre|öre|ore|ct|cents?|c(?= (?:per )?[mk]wh))\b"
)
_EURO_CENTS = ("ct", "c", "cent", "cents")


@dataclass(frozen=True)
class Quantity:
    column: int
    unit: str
    convert: Callable[[Floats, Floats], Floats]
    """From the file's values and each row's hours to EUR/MWh or the farm's MW."""
    low: float
    high: float
    beyond: str
    """What a value outside `low` to `high` means."""
    offers: tuple[str, ...] = ()
    """The options that may mend that, or values that are too small."""
    is_stated: bool = True
    """The file or an option gives the whole unit."""
    doubt_below: float = 0.0
    """If no value in the file is as large as this, the unit is probably another."""
    marks_end: bool = False
    """Its publisher stamps each value with the end of its step."""


def price_quantity(
    options: PriceTableSettings, header: Header, free: list[int], *, is_imbalance: bool = False
) -> Quantity:
    if options.column:
        column = header.named(options.column, "column", free)
    else:
        column = _price_column(header, _of_the_right_market(header, free, is_imbalance))
    in_columns = " ".join(header.first_row[each] for each in header.matching(r"^(currency|unit)$"))
    own_currency, own_energy = _price_unit(words(in_columns), header.words[column], words(header.notes))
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
    currencies = (found[found.lastindex or 0] for clue in clues if (found := re.search(_CURRENCY, clue)))
    energies = (found[0] for clue in clues if (found := re.search(r"\b[mkg]?wh\b", clue)))
    return next(currencies, None), next(energies, None)


def _price_column(header: Header, free: list[int]) -> int:
    free = [column for column in free if column not in header.matching("intraday|anrainer|neighbour")]
    priced = [column for column in free if column in header.matching(r"pri[cs]|preis|spot|eur\b|dkk\b")]
    in_euro = [column for column in priced if column in header.matching(r"eur\b")]
    return only_column(header, in_euro or priced or free, "price")


def _of_the_right_market(header: Header, free: list[int], is_imbalance: bool) -> list[int]:
    """A download of imbalance prices has the day-ahead price and those of reserves beside them."""
    imbalance = [column for column in header.matching("imbalance price|ubalancepris") if column in free]
    day_ahead = [column for column in header.matching("spot|day ahead") if column in free]
    if is_imbalance and day_ahead and not imbalance:
        raise header.doubt("these are day-ahead prices, not imbalance prices", day_ahead)
    if imbalance and not is_imbalance and not day_ahead:
        raise header.doubt("these are imbalance prices, not day-ahead prices", imbalance)
    if imbalance:
        return imbalance if is_imbalance else day_ahead
    return free


def volume_quantity(options: TableSettings, header: Header, free: list[int]) -> Quantity:
    named = [column for column in header.matching(r"export|sold|volume|position|\bmwh?\b") if column in free]
    named = [column for column in named if column not in header.matching("pri[cs]|eur")]
    column = (
        header.named(options.column, "column", free) if options.column else only_column(header, named or free, "volume")
    )
    name = header.words[column]
    if not options.column and not re.search(r"export|sold|sale|sell|position", name):
        cause = f"{header.names[column]!r} does not say whether a sale is positive; call it export_mw if it is"
        raise header.doubt(cause, [column])
    return Quantity(
        column,
        *power_unit(name),
        low=-1e5,
        high=1e5,
        beyond="MW is no volume; check the value",
    )


def power_unit(name: str) -> tuple[str, Callable[[Floats, Floats], Floats]]:
    """The unit that the words of a header name, by default MW, and the conversion from it to MW."""
    factor = 1e-3 if re.search(r"\bkwh?\b", name) else 1.0
    is_energy = re.search(r"\b[mk]wh\b(?! (per )?h\b)", name) is not None
    unit = ("kW" if factor < 1 else "MW") + ("h" if is_energy else "")
    return unit, lambda values, hours: factor * values / (hours if is_energy else 1.0)


def only_column(header: Header, candidates: list[int], what: str) -> int:
    if len(candidates) != 1:
        count = "several columns" if candidates else "no column"
        raise header.doubt(f"{count} could hold the {what}; name the right one", candidates)
    return candidates[0]
