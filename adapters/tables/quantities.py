"""Which column holds the prices or the volumes, and in what unit."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from adapters.settings import PriceTableSettings, TableSettings
from adapters.tables.header import Header, words
from model.plant.plant import Plant
from model.series import Floats

MOST_EUR_MWH = 20_000
_ZONE = r"(?:dk|se|no)\d|de ?lu|fi|ee|lv|lt|at|be|fr|nl|pl|de|es|sys"
_CURRENCY = r"(eur)o?s?\b|(dkk|sek|nok|pln|gbp|usd|chf|czk)\b|\b(kr|øre|öre|ore|ct|cents?|c)\b"


@dataclass(frozen=True)
class Quantity:
    column: int
    unit: str
    convert: Callable[[Floats, Floats], Floats]
    """From the file's values and each row's hours to EUR/MWh or the farm's MW."""
    low: float
    high: float
    beyond: str
    """What a value outside `low` to `high` means, and the option to mend it."""
    option: str
    doubt_below: float = 0.0
    """If no value in the file is as large as this, the unit is probably another."""
    marks_end: bool = False
    """Its publisher stamps each value with the end of its step."""


def zone_key(text: str) -> str:
    """`BZN|DK2`, `DK_2` and `dk2` are one zone."""
    return re.sub(r"^bzn|\W|_", "", text.lower())


def price_quantity(
    plant: Plant, options: PriceTableSettings, header: Header, free: list[int], *, is_imbalance: bool = False
) -> Quantity:
    if options.column:
        column = header.named(options.column, "column=NAME")
    else:
        column = _price_column(header, plant, _of_the_right_market(header, free, is_imbalance))
    stated = [header.first_row[each] for each in header.matching(r"^(currency|unit)$") if each < len(header.first_row)]
    clues = [words(options.unit)] if options.unit else [words(" ".join(stated)), header.words[column]]
    clues += [] if options.unit else [words(header.preamble)]
    currency = next((found[found.lastindex or 0] for clue in clues if (found := re.search(_CURRENCY, clue))), None)
    energy = next((found[0] for clue in clues if (found := re.search(r"\b[mkg]?wh\b", clue))), None)
    if currency is None or energy not in (None, "mwh", "kwh"):
        what = repr(options.unit) if options.unit else f"of {header.names[column]!r}"
        raise header.place.error(header.line, f"the unit {what} is unknown; state it", "unit=EUR/MWh")
    is_cents = currency in ("ct", "c", "cent", "cents", "øre", "öre", "ore")
    is_cents |= bool(re.search(r"\b(ct|cents?)\b", header.words[column])) and not options.unit
    is_euro = currency in ("eur", "ct", "c", "cent", "cents")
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
        option="unit=EUR/MWh",
        doubt_below=0.0 if energy else 2.0,
    )


def _of_the_right_market(header: Header, free: list[int], is_imbalance: bool) -> list[int]:
    """A download of imbalance prices has the day-ahead price and those of reserves beside them."""
    imbalance = [column for column in header.matching("imbalance price|ubalancepris") if column in free]
    day_ahead = [column for column in header.matching("spot|day ahead") if column in free]
    if is_imbalance and day_ahead and not imbalance:
        raise header.error("these are day-ahead prices, not imbalance prices", "column=NAME")
    if imbalance and not is_imbalance and not day_ahead:
        raise header.error("these are imbalance prices, not day-ahead prices", "column=NAME")
    if imbalance:
        return imbalance if is_imbalance else day_ahead
    return free


def volume_quantity(options: TableSettings, header: Header, free: list[int]) -> Quantity:
    named = [column for column in header.matching(r"export|sold|volume|position|\bmwh?\b") if column in free]
    named = [column for column in named if column not in header.matching("pri[cs]|eur")]
    column = (
        header.named(options.column, "column=NAME") if options.column else only_column(header, named or free, "volume")
    )
    name = header.words[column]
    if not options.column and not re.search(r"export|sold|sale|sell|position", name):
        cause = f"{header.names[column]!r} does not say whether a sale is positive; call it export_mw if it is"
        raise header.error(cause, "column=NAME")
    factor = 1e-3 if re.search(r"\bkwh?\b", name) else 1.0
    is_energy = re.search(r"\b[mk]wh\b(?! (per )?h\b)", name) is not None
    return Quantity(
        column,
        unit=("kW" if factor < 1 else "MW") + ("h" if is_energy else ""),
        convert=lambda values, hours: factor * values / (hours if is_energy else 1.0),
        low=-1e5,
        high=1e5,
        beyond="MW is no volume; check the value",
        option="column=NAME",
    )


def _price_column(header: Header, plant: Plant, free: list[int]) -> int:
    wanted = zone_key(plant.site.bidding_zone)
    zones = {column: zone for column, name in enumerate(header.names) if (zone := _zone_named(name))}
    if zones and wanted not in zones.values():
        found = ", ".join(sorted({zone.upper() for zone in zones.values()}))
        cause = f"the file is for {found}, not {plant.site.bidding_zone}; use another file"
        raise header.place.error(header.line, f"{cause} (or --set site.bidding_zone=ZONE)")
    free = [column for column in free if zones.get(column, wanted) == wanted and "intraday" not in header.words[column]]
    own = [column for column in free if column in zones and not header.words[column].startswith("bzn")]
    priced = [column for column in own or free if column in header.matching(r"pri[cs]|preis|spot|eur\b|dkk\b")]
    candidates = priced or own or free
    in_euro = [column for column in candidates if column in header.matching(r"eur\b")]
    return only_column(header, in_euro or candidates, "price")


def _zone_named(name: str) -> str | None:
    if name.lower().startswith("bzn|"):
        return zone_key(name)
    found = re.search(r"\b(?:dk|se|no) ?\d\b", words(name)) or re.fullmatch(
        rf"({_ZONE})(?: price)?(?: eur)?(?: mwh)?", words(name)
    )
    return zone_key(found[found.lastindex or 0]) if found else None


def only_column(header: Header, candidates: list[int], what: str) -> int:
    if len(candidates) != 1:
        count = "several columns" if candidates else "no column"
        raise header.error(f"{count} could hold the {what}; name the right one", "column=NAME")
    return candidates[0]
