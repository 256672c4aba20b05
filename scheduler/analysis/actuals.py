"""Results by day and by month, beside what each day's first final plan expected."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from datetime import date

import pandas as pd

from model.operation.reserve_result import ReserveTotals
from model.operation.result import DayResults
from model.schedule.plan import Plan

PLANNED = ("profit_eur", "hydrogen_kg", "delivered_kg", "shortfall_kg", "cold_starts")


def by_day(results: Sequence[DayResults], plans: Mapping[date, Plan | None]) -> pd.DataFrame:
    """`planned_` columns are empty for a day whose plans are no longer kept."""
    rows = []
    has_reserves = any(day.totals.reserves for day in results)
    for day in results:
        plan = plans.get(day.delivery_day)
        planned = {f"planned_{name}": getattr(plan.totals, name) if plan else math.nan for name in PLANNED}
        measured = " ".join(name for name, basis in day.basis.items() if basis == "measured")
        totals = asdict(day.totals)
        reserves = {"eur": totals.pop("reserve_eur"), **(totals.pop("reserves") or asdict(ReserveTotals()))}
        rows.append(
            {
                "day": str(day.delivery_day),
                "complete": day.complete,
                **totals,
                **planned,
                "measured": measured,
                **({f"reserve_{name}": amount for name, amount in reserves.items()} if has_reserves else {}),
            }
        )
    return pd.DataFrame(rows).set_index("day")


def by_month(days: pd.DataFrame) -> pd.DataFrame:
    return _added_up(days, days.index.str[:7].rename("month"))


def in_all(days: pd.DataFrame) -> pd.DataFrame:
    return _added_up(days, pd.Index(["all"] * len(days)))


def _added_up(days: pd.DataFrame, groups: "pd.Index[str]") -> pd.DataFrame:
    amounts = days.drop(columns=["complete", "measured"]).groupby(groups)
    sums = amounts.sum(min_count=1).round(3)
    sums["storage_kg"] = amounts["storage_kg"].last()
    sums["days"] = amounts.size()
    sums["days_short"] = (days["shortfall_kg"] > 0).groupby(groups).sum()
    return sums
