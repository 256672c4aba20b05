"""The JSON and CSV forms of plans and other values."""

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar

from pydantic import TypeAdapter

from model.market.ledger import Amounts, Ledger
from model.operation.reserve_result import ReserveTotals
from model.operation.result import Result
from model.schedule.step import Step

T = TypeVar("T")


_RESERVE_COLUMNS = ("capacity_eur", "missing_eur", "activation_eur", "missing_mw_h")

_adapter: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)


def to_json(value: object, indent: int | None = None) -> bytes:
    if isinstance(value, list | tuple):
        return b"[" + b",\n".join(to_json(item, indent) for item in value) + b"]"
    return _adapter(type(value)).dump_json(value, indent=indent)


def to_plain(value: object) -> Any:
    """The value as the dicts, lists, strings and numbers of its JSON."""
    return _adapter(type(value)).dump_python(value, mode="json")


def from_json(kind: type[T], data: bytes | str) -> T:
    """Raises ValueError if the data is not of that kind."""
    value: T = _adapter(kind).validate_json(data)
    return value


def to_csv(rows: Iterable[dict[str, Any]], columns: list[str]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow({name: str(value).lower() if isinstance(value, bool) else value for name, value in row.items()})
    return text.getvalue()


def steps_to_csv(steps: Iterable[Step]) -> str:
    return to_csv(map(to_plain, steps), [column.name for column in fields(Step)])


def results_to_csv(steps: Sequence[Result]) -> str:
    """`measured` names the quantities that were, and `metered` says whether settlement readings have been taken in."""
    rows = []
    for step in steps:
        row = to_plain(step)
        del row["rfnbo"]
        later = {"direct_mw": row.pop("direct_mw"), "metered": row.pop("replaced") is not None}
        later |= {name: row.pop(name) for name in ("surplus_price_eur_mwh", "shortage_price_eur_mwh", "stacks_on")}
        later |= {name: row.pop(name) for name in ("reserve_up_mw", "reserve_down_mw", "activation_mw", "reserve_eur")}
        del row["reserves"]
        if any(each.reserves for each in steps):
            paid = step.reserve_totals or ReserveTotals()
            later |= {f"reserve_{name}": round(getattr(paid, name), 3) for name in _RESERVE_COLUMNS}
        row["measured"] = " ".join(name for name, basis in row.pop("basis").items() if basis == "measured")
        rows.append(row | later)
    return to_csv(rows, list(rows[0]))


def ledger_to_csv(ledgers: Iterable[Ledger]) -> str:
    first = ["start", "matching", "price_eur_mwh", "cheap"]
    rows = (to_plain(hour) for ledger in ledgers for hour in ledger.hours)
    return to_csv(rows, [*first, *(column.name for column in fields(Amounts)), "measured"])
