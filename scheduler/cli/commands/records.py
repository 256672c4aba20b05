"""The commands for what is on record."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from scheduler.cli import options as opt

commands = typer.Typer()


@commands.command()
def report(
    first: Annotated[date | None, opt.day_option("--from", "The first day; by default the first with results.")] = None,
    last: Annotated[date | None, opt.day_option("--to", "The last day; by default the last with results.")] = None,
    by: Annotated[
        opt.Grouping, typer.Option(help="The rows of the CSV. The table and the JSON have both.")
    ] = opt.Grouping.DAY,
    form: Annotated[opt.PlanFormat, typer.Option("--format", help="How to print it.")] = opt.PlanFormat.TABLE,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Show what happened by day and by month, beside what was planned."""
    from scheduler.cli.report import print_report

    print_report(opt.configure_despite_typos(config, assignments), first, last, by=by, form=form)


@commands.command()
def meter_data(
    file: Annotated[
        Path,
        typer.Argument(
            help="A table of time and export_mw, and any of import_mw, electrolyzer_mw and hydrogen_kg.", readable=False
        ),
    ],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Fill and correct the results and the ledger from the settlement meters."""
    from scheduler.cli.meter_data import take_meter_data

    take_meter_data(opt.configure_despite_typos(config, assignments), file)


@commands.command()
def ledger(
    month: Annotated[date, typer.Option("--month", parser=opt.parse_month, metavar="YYYY-MM", help="In plant time.")],
    form: Annotated[opt.PlanFormat, typer.Option("--format", help="How to print it.")] = opt.PlanFormat.TABLE,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Show a month's RFNBO records; as CSV, hour by hour for an auditor."""
    from scheduler.cli.ledger import print_ledger

    print_ledger(opt.configure_despite_typos(config, assignments), month, form)


@commands.command()
def replay(
    plan_id: Annotated[str, typer.Argument(metavar="PLAN_ID", help="Or a bid's or an offer's id.")],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Solve a stored plan, bid or offer again from its stored inputs, and compare."""
    from scheduler.cli.replay import print_replay

    print_replay(opt.configure(config, assignments), plan_id)
