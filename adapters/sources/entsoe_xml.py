"""A strict parser for ENTSO-E's price (A44) and wind forecast (A69) documents.

entsoe-py's own parser is lenient: it fills a cut-off reply into a whole day and mixes duplicate series.
"""

import re
from datetime import UTC, datetime, timedelta
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml.ElementTree import fromstring

from adapters.sources.base import SourceError
from model.series import Series

MAX_POINTS = 1_000_000
_NUMBER = re.compile(r"[+-]?\d{1,12}(\.\d+)?")
_RESOLUTIONS = {"PT5M": 5, "PT15M": 15, "PT30M": 30, "PT60M": 60, "PT1H": 60}


def parse_prices(xml: str, zone_code: str) -> list[Series]:
    """The periods of the day-ahead auction, in EUR/MWh."""
    day_ahead = []
    for series in _time_series(xml, "A44"):
        _expect(series, "in_Domain.mRID", zone_code, "zone")
        _expect(series, "currency_Unit.name", "EUR", "currency")
        _expect(series, "price_Measure_Unit.name", "MWH", "unit")
        # Other contract types are intraday auctions; a later sequence is a local auction such as EXAA's.
        contract = _text(series, "contract_MarketAgreement.type", "A01")
        if (contract, _text(series, "classificationSequence_AttributeInstanceComponent.position", "1")) == ("A01", "1"):
            day_ahead.append(series)
    return _periods(day_ahead, "price.amount")


def parse_wind(xml: str, zone_code: str, production_type: str) -> list[Series]:
    """The periods of one production type's forecast, in MW for the whole zone."""
    every = _time_series(xml, "A69")
    for series in every:
        _expect(series, "inBiddingZone_Domain.mRID", zone_code, "zone")
        _expect(series, "quantity_Measure_Unit.name", "MAW", "unit")
    wanted = [series for series in every if _text(series, "MktPSRType/{*}psrType") == production_type]
    if every and not wanted:
        raise SourceError(f"the reply has no series of type {production_type}; check sources.entsoe.wind_type")
    return _periods(wanted, "quantity")


def _time_series(xml: str, document_type: str) -> list[Element]:
    try:
        root = fromstring(xml.strip())
    except (ParseError, ValueError):
        raise SourceError("the reply is cut off or not XML" if xml.strip() else "the reply is empty") from None
    name = root.tag.rpartition("}")[2]
    if name == "Acknowledgement_MarketDocument":
        # "No data" and "bad query" share one reason code, so only the text tells them apart.
        reason = _text(root, "Reason/{*}text", "no reason given")
        if reason.startswith("No matching data found"):
            return []
        raise SourceError(f"the query was rejected: {reason}")
    if not name.endswith("_MarketDocument"):
        raise SourceError("the reply is not an ENTSO-E document")
    _expect(root, "type", document_type, "document type")
    return root.findall("{*}TimeSeries")


def _periods(time_series: list[Element], value_tag: str) -> list[Series]:
    periods: list[Series] = []
    room = MAX_POINTS
    for series in time_series:
        if (curve_type := _text(series, "curveType", "A01")) not in ("A01", "A03"):
            raise SourceError(f"the curve type {curve_type!r} is not supported")
        for period in series.findall("{*}Period"):
            periods.append(_period(period, value_tag, curve_type == "A03", room))
            room -= len(periods[-1].values)
    return periods


def _period(period: Element, value_tag: str, omits_repeats: bool, room: int) -> Series:
    start, end = (_time(_text(period, f"timeInterval/{{*}}{edge}")) for edge in ("start", "end"))
    if (resolution := _text(period, "resolution")) not in _RESOLUTIONS:
        raise SourceError(f"the resolution {resolution!r} is not supported")
    step = timedelta(minutes=_RESOLUTIONS[resolution])
    count, remainder = divmod(end - start, step)
    if remainder or not 0 < count <= room or start.minute % 5:
        raise SourceError("a period's length is not credible")
    values = np.full(count, np.nan)
    for point in period.findall("{*}Point"):
        position = _text(point, "position")
        value = _text(point, value_tag)
        if not re.fullmatch(r"[0-9]{1,7}", position) or not 1 <= int(position) <= count:
            raise SourceError(f"position {position!r} lies outside its period of {count} steps")
        if not _NUMBER.fullmatch(value):
            raise SourceError(f"{value!r} at position {position} is not a number")
        if not np.isnan(values[int(position) - 1]):
            raise SourceError(f"position {position} occurs twice")
        values[int(position) - 1] = float(value)
    if omits_repeats:
        values = values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(count)))]
    return Series(start, step, values)


def _time(text: str) -> datetime:
    try:
        return datetime.strptime(text, "%Y-%m-%dT%H:%MZ").replace(tzinfo=UTC)
    except ValueError:
        raise SourceError(f"{text!r} is not a UTC time") from None


def _text(element: Element, path: str, default: str | None = None) -> str:
    text = element.findtext("{*}" + path, default)
    if text is None:
        raise SourceError(f"the element {path.replace('{*}', '')} is missing")
    return text.strip()


def _expect(element: Element, path: str, wanted: str, what: str) -> None:
    if (found := _text(element, path)) != wanted:
        raise SourceError(f"the reply's {what} is {found!r}, not {wanted!r}")
