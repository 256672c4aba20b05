"""`report`: the stored results as a table, JSON or CSV."""

import json
import math
from datetime import date, datetime, timedelta
from typing import Any

import pandas as pd

from adapters.store.store import Store
from model.days import DAY, HOUR
from model.errors import InputError
from model.operation.result import DayResults, Result, day_results
from scheduler.analysis.actuals import by_day, by_month, in_all
from scheduler.cli.options import Grouping, PlanFormat
from scheduler.cli.output import print_json, print_table
from scheduler.config.schema import Config

COLUMNS = {
    "profit_eur": "Profit\nEUR",
    "planned_profit_eur": "planned",
    "day_ahead_eur": "Day-ahead\nEUR",
    "imbalance_cost_eur": "Imbalance\ncost, EUR",
    "reserve_capacity_eur": "Reserves\nheld, EUR",
    "reserve_missing_eur": "missing\ncost, EUR",
    "reserve_activation_eur": "activated\nEUR",
    "hydrogen_eur": "Hydrogen\nEUR",
    "costs_eur": "Costs\nEUR",
    "hydrogen_kg": "Made\nkg",
    "planned_hydrogen_kg": "planned",
    "delivered_kg": "Delivered\nkg",
    "planned_delivered_kg": "planned",
    "shortfall_kg": "Short\nkg",
    "cold_starts": "Cold\nstarts",
    "hours": "Hours",
}


def print_report(config: Config, first: date | None, last: date | None, *, by: Grouping, form: PlanFormat) -> None:
    if first and last and last < first:
        raise InputError(f"the last day, {last}, is before the first, {first}")
    store = Store(config.service.state_dir)
    results = stored_results(config, store, first or date.min, last or date.max)
    days = by_day(results, {day.delivery_day: store.plans.first_final(day.delivery_day) for day in results})
    months = by_month(days)
    if form is PlanFormat.CSV:
        print((days if by is Grouping.DAY else months).to_csv(lineterminator="\n"), end="")
    elif form is PlanFormat.JSON:
        (totals,) = _records(in_all(days).reset_index(drop=True))
        listed = {"days": _records(days.reset_index()), "months": _records(months.reset_index())}
        print_json({"schema_version": 1, "from": days.index[0], "to": days.index[-1], "totals": totals, **listed})
    else:
        shown = months if by is Grouping.MONTH else pd.concat([days, months])
        columns = {column: title for column, title in COLUMNS.items() if column in shown}
        rows = ([str(name), *(_cell(row[column]) for column in columns)] for name, row in shown.iterrows())
        print_table(["", *columns.values()], rows)
        measured = days["measured"].iloc[-1].replace(" ", ", ") or "nothing"
        print(f"\nMeasured on the last day: {measured}. The rest is calculated.")
        for name, column in (("Day-ahead", "steps_without_price"), ("Imbalance", "steps_without_imbalance_price")):
            lacking = list(days.index[days[column] > 0])
            if lacking:
                listed_days = ", ".join(lacking) if len(lacking) <= 7 else f"{len(lacking)} days up to {lacking[-1]}"
                print(f"{name} prices are still missing for {listed_days}.")
        if unpaid := [str(day.delivery_day) for day in results if day.missing_prices.get("reserves")]:
            print(f"Awards or prices of reserves are still missing on {len(unpaid)} of the days, last on {unpaid[-1]}.")


def stored_results(config: Config, store: Store, first: date, last: date) -> list[DayResults]:
    """Raises InputError if there are none."""
    recorded = store.results.days()
    found = store.results.between(first, last)
    if not found:
        span = f"they run from {recorded[0]} to {recorded[-1]}" if recorded else "none has been recorded yet"
        raise InputError(f"there are no results for those days; {span}")
    return [day_results(config.plant, day, steps, _now_for(day, steps, recorded[-1])) for day, steps in found.items()]


def _now_for(day: date, steps: list[Result], last_recorded: date) -> datetime:
    """The results say how far the daemon's clock has come, which in a demo is not this one's."""
    last = steps[-1]
    if day < last_recorded:
        return last.end + DAY
    return min(last.start + last.hours * HOUR + timedelta(seconds=1), last.end)


def _records(frame: pd.DataFrame) -> Any:
    return json.loads(frame.to_json(orient="records"))


def _cell(amount: float) -> str:
    return "" if math.isnan(amount) else f"{amount:,.0f}"
