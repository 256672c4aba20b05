"""The spellings of a date and time in one cell."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

_MONTH_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTHS = {name: number for number, name in enumerate(_MONTH_NAMES, 1)}
_MONTHS |= {"maj": 5, "mai": 5, "okt": 10, "dez": 12}
_OFFSET_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3}
_SPREADSHEET_EPOCH = datetime.fromisoformat("1899-12-30")
_STAMP = re.compile(
    r"""
    (?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+)?
    (?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/.\s])\s?(?P<b>\d{1,2}|[a-z]{3,9})(?:[-/.\s]|[.,]\s)(?P<c>\d{4}|\d{1,2})
    (?:
        (?:t|,?\s+)
        (?P<hour>\d{1,2})
        (?:[:.](?P<minute>\d\d)(?:[:.](?P<second>\d\d)(?:[.,]0+)?)?|(?=\s*[-\u2013]\s*\d\d?$)|(?=\s*[ap]m))
        (?:\s*(?P<half>[ap])m)?
        (?:\s*\(?(?P<zone>z|utc|gmt|ces?t|ees?t)\)?)?
        (?:\s?(?P<sign>[+-])(?P<offset>0\d|1[0-4])(?::?(?P<offset_minute>\d\d))?(?![-/.\d]))?
    )?
    (?P<end>\s+[-\u2013]\s+.*|\s*[-\u2013]\s*\d\d?(?:[:.]\d\d)?)?
    """,
    re.VERBOSE,
)


class Stamp(NamedTuple):
    """The start of a step as written. Day and month may still have to change places."""

    year: int
    month: int
    day: int
    clock: timedelta
    zone: tzinfo | None = None
    order_is_open: bool = False
    """Written as 01/02/2025, and read day first for now."""


def parse_stamp(cell: str) -> Stamp | None:
    """The stamp in a cell, or the first of an interval; None if there is none."""
    if len(cell) > 100:
        return None
    if cell[4:5] == "-" and cell[10:11] == "T" and cell[16:17] != "-":
        try:
            return stamp_of(datetime.fromisoformat(cell))
        except ValueError:
            pass
    if not (found := _STAMP.fullmatch(" ".join(cell.lstrip("'").lower().split()))):
        return None
    if (date := _date(found["a"], found["b"], found["c"], found["mark"])) is None:
        return None
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] == "p" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second > 59 or clock > timedelta(days=1):
        return None
    return Stamp(*date[:3], clock, _zone(found, clock), date[3])


def parse_number_stamp(cell: str) -> Stamp | None:
    """Unix time, a spreadsheet's day number or 202501311200: times only where the header says so."""
    if re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", cell):
        return stamp_of(_SPREADSHEET_EPOCH + timedelta(minutes=round(1440 * float(cell.replace(",", ".")))))
    if re.fullmatch(r"[1-3]\d{9}(000)?", cell):
        return stamp_of(datetime.fromtimestamp(int(cell[:10]), UTC))
    if found := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)( \d\d?:\d\d.*)?", cell):
        return parse_stamp(f"{found[1]}-{found[2]}-{found[3]}{found[4] or ''}")
    compact = re.fullmatch(r"(20\d\d)(\d\d)(\d\d)[T :]?(\d\d)(\d\d)(?:00)?(Z?)", cell)
    if compact is None:
        return None
    return parse_stamp("{}-{}-{} {}:{}{}".format(*compact.groups()))


def stamp_of(moment: datetime) -> Stamp:
    clock = timedelta(hours=moment.hour, minutes=moment.minute, seconds=moment.second)
    return Stamp(moment.year, moment.month, moment.day, clock=clock, zone=moment.tzinfo)


def _date(a: str, b: str, c: str, mark: str) -> tuple[int, int, int, bool] | None:
    if len(a) == 4 and a.isdecimal():
        a, c, is_open = c, a, False
    elif a.isalpha():
        a, b, is_open = b, a, False
    else:
        # Nobody writes the month first with dots.
        is_open = b.isdecimal() and mark != "."
    month = int(b) if b.isdecimal() else _MONTHS.get(b[:3])
    if month is None or not a.isdecimal() or len(c) < 2:
        return None
    year = 2000 + int(c) if len(c) == 2 else int(c)
    return year, month, int(a), is_open


def _zone(found: re.Match[str], clock: timedelta) -> tzinfo | None:
    if found["sign"]:
        offset = timedelta(hours=int(found["offset"]), minutes=int(found["offset_minute"] or 0))
        # "00:00-01:00" is an interval; with seconds, or with no such fit, it is an offset west of Greenwich.
        is_interval = not found["second"] and timedelta(0) < (offset - clock) % timedelta(days=1) <= timedelta(hours=1)
        if found["sign"] == "+":
            return timezone(offset)
        if not is_interval:
            return timezone(-offset)
    return timezone(timedelta(hours=_OFFSET_HOURS[found["zone"]])) if found["zone"] else None
