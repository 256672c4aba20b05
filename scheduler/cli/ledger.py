"""`ledger`: a month's RFNBO records, from the stored results."""

from datetime import date

from adapters.formats import ledger_to_csv, to_plain
from adapters.store.store import Store
from model.days import days_of_month
from model.market.ledger import Ledger, ledger_of_results
from scheduler.cli.options import PlanFormat
from scheduler.cli.output import print_json, print_table
from scheduler.cli.report import stored_results
from scheduler.config.schema import Config


def print_ledger(config: Config, month: date, form: PlanFormat) -> None:
    days = stored_results(config, Store(config.service.state_dir), *days_of_month(month))
    ledger = ledger_of_results(config.plant, days)
    assert ledger, "a month without results has been refused"
    if form is PlanFormat.JSON:
        print_json(to_plain(ledger))
    elif form is PlanFormat.CSV:
        print(ledger_to_csv([ledger]), end="")
    else:
        _print_summary(ledger)


def _print_summary(ledger: Ledger) -> None:
    totals = ledger.totals
    print(
        f"RFNBO ledger for {ledger.month}: {totals.hours:,.1f} hours recorded, {ledger.hours[-1].matching} matching\n"
    )
    rows = {
        "Generated, MWh": totals.generated_mwh,
        "The stack, over the direct line, MWh": totals.direct_mwh,
        "The stack, matched over the grid, MWh": totals.matched_mwh,
        "The stack, other power, MWh": totals.other_mwh,
        "Compression and standby, other power, MWh": totals.other_auxiliary_mwh,
        "Balance, MWh": ledger.balance_mwh,
        f"Emissions, g/MJ (limit {ledger.emission_limit_g_mj:g})": totals.emissions_g_mj or 0.0,
        "Hydrogen made, kg": totals.hydrogen_kg,
        "Of which RFNBO, kg": totals.rfnbo_kg,
        "Share, %": 100 * (totals.rfnbo_share or 0.0),
    }
    print_table(["", ledger.month], ([name, f"{value:,.2f}"] for name, value in rows.items()))
    print("\nThese are records, not a certification. --format csv gives each hour.")
