"""From a text file or a workbook to rows of cells."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from adapters.settings import TableSettings
from adapters.tables.place import Place
from adapters.text import decode

MAX_BYTES = 256 * 2**20
MAX_ROWS = 5_000_000
SEPARATORS = ";\t,| "

Row = tuple[int, list[str]]
"""A line number and the cells on that line. A comment line is one cell."""


def cell_of(row: Row, column: int) -> str:
    return row[1][column] if column < len(row[1]) else ""


@dataclass(frozen=True)
class Grid:
    """One way to see a file as rows."""

    rows: Iterator[Row]
    separator: str | None = None
    sheet: str | None = None


def grids(place: Place, options: TableSettings) -> Iterator[Grid]:
    """Each sheet of a workbook, or a text file split by each usual separator."""
    data = _read(place)
    if data.startswith(b"PK\x03\x04"):
        yield from _sheets(place, data, options.sheet)
        return
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"%PDF")):
        raise place.error(None, "this is not a CSV file or an xlsx workbook; save it as one")
    try:
        text = decode(data, options.encoding)
    except (UnicodeError, LookupError) as error:
        raise place.error(None, f"the text cannot be decoded: {error}", "encoding=NAME") from None
    if not text.strip():
        raise place.error(None, "the file is empty")
    if text.count("\n") > MAX_ROWS:
        raise _too_long(place)
    for separator in SEPARATORS:
        yield Grid(_split(place, text, separator), separator)


def _read(place: Place) -> bytes:
    try:
        if place.path.stat().st_size <= MAX_BYTES:
            with place.path.open("rb") as file:
                # A pipe has no size, so the read is bounded as well.
                megabytes = iter(lambda: file.read(2**20), b"")
                data = b"".join(islice(megabytes, MAX_BYTES // 2**20 + 1))
            if len(data) <= MAX_BYTES:
                return data
    except OSError as error:
        raise place.error(None, f"it cannot be read: {error.strerror}") from None
    raise _too_large(place)


def _split(place: Place, text: str, separator: str) -> Iterator[Row]:
    def cells_of(line: str) -> list[str]:
        if '"' in line or separator == " ":
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        return line.split(separator)

    # Line by line, so that a stray quote spoils one row instead of swallowing the rest of the file.
    for number, match in enumerate(re.finditer(r"^.*$", text, re.MULTILINE), 1):
        line = match[0].lstrip(" ")
        try:
            cells = [line] if line.startswith(("#", '"#')) else cells_of(line)
            if len(cells) == 1 and line.startswith('"'):
                cells = cells_of(cells[0])  # A spreadsheet has put the whole line into one cell.
        except csv.Error as error:
            raise place.error(number, f"this is not a row of a table ({error})") from None
        if any(cells := [cell.strip() for cell in cells]):
            yield number, cells


def _sheets(place: Place, data: bytes, wanted: str | None) -> Iterator[Grid]:
    import openpyxl  # Slow to import, and most tables are text.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked_bytes = sum(member.file_size for member in archive.infolist())
        book = None
        if unpacked_bytes <= MAX_BYTES:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    except Exception:  # openpyxl lets through whatever its zip and XML readers raise.
        raise place.error(None, "this is not a readable xlsx workbook; save it again, or as CSV") from None
    if book is None:
        raise _too_large(place)
    if wanted and wanted not in book.sheetnames:
        raise place.error(None, f"there is no sheet {wanted!r}", *(f"sheet={name}" for name in book.sheetnames))
    for sheet in book.worksheets:
        if wanted in (None, sheet.title):
            yield Grid(_sheet_rows(place, sheet), sheet=sheet.title)


def _sheet_rows(place: Place, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # Some programs record a wrong size, which would cut the table short.
    number = 0
    try:
        for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
            if number > MAX_ROWS:
                break
            if any(cells := [_as_text(value) for value in values]):
                yield number, cells
    except Exception:
        raise place.error(number + 1, "the workbook is damaged here; save it again, or as CSV") from None
    if number > MAX_ROWS:
        raise _too_long(place)


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        # A spreadsheet keeps times as fractions of a day, which can fall just short of the second.
        return (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    return "" if value is None else str(value).strip()


def _too_large(place: Place) -> Exception:
    return place.error(None, f"it is larger than the limit of {MAX_BYTES // 2**20} MB; keep only the rows needed")


def _too_long(place: Place) -> Exception:
    return place.error(None, f"it has more than the limit of {MAX_ROWS:,} rows; keep only the rows needed")
