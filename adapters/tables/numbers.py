"""From a column of cells to numbers, whichever decimal mark it uses."""

import re
from collections.abc import Sequence

import numpy as np

from adapters.tables.place import Place, quote
from model.series import Floats

MISSING = {"", "-", "--", "n/e", "n/a", "na", "#n/a", "nan", "null", "none"}
_TIDY = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2011": "-"} | dict.fromkeys(" \xa0\u202f\u2009'\u2019€%"))
_FORMS = {
    mark: re.compile(rf"[+-]?(([1-9]\d{{0,2}}(\{other}\d{{3}})+|\d+)(\{mark}\d*)?|\{mark}\d+)([eE][+-]?\d{{1,3}})?")
    for mark, other in (".,", ",.")
}


def parse_numbers(place: Place, lines: Sequence[int], cells: Sequence[str], mark: str | None, plain: bool) -> Floats:
    """The numbers, NaN for a blank. `plain`: failing other signs, the file's format reads 1.234 as a decimal."""
    tidy = [_with_a_leading_minus(cell.translate(_TIDY).lower()) for cell in cells]
    mark = mark or _decimal_mark(place, lines, tidy, plain)
    form = _FORMS[mark]
    other = "," if mark == "." else "."
    values = np.full(len(tidy), np.nan)
    for row, cell in enumerate(tidy):
        if form.fullmatch(cell):
            values[row] = float(cell.replace(other, "").replace(",", "."))
        elif _FORMS[other].fullmatch(cell):
            cause = f"{quote(cells[row])} does not have the decimal mark {mark!r} that is taken for this file; mend it"
            raise place.error(lines[row], cause, f"decimal={other}")
        elif cell not in MISSING:
            raise place.error(lines[row], f"{quote(cells[row])} is not a number")
    return values


def _with_a_leading_minus(cell: str) -> str:
    """Accounts write a negative amount as `(1.45)` or `1.45-`."""
    found = re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", cell) if cell.endswith((")", "-")) else None
    return f"-{found[1] or found[2]}" if found else cell


def _decimal_mark(place: Place, lines: Sequence[int], cells: list[str], plain: bool) -> str:
    doubtful = None
    for row, cell in enumerate(cells):
        fits = [mark for mark, form in _FORMS.items() if form.fullmatch(cell)]
        if len(fits) == 1:
            return fits[0]
        if fits and doubtful is None and ("," in cell or ("." in cell and not plain)):
            doubtful = row
    if doubtful is not None:
        cause = (
            f"{quote(cells[doubtful])} could have a decimal mark or a thousands separator; say which mark is decimal"
        )
        raise place.error(lines[doubtful], cause, "decimal=.", "decimal=,")
    return "."
