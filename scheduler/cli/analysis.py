"""`study`, and what it shares with `backtest`."""

import logging
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from adapters.tables.table import Table
from model.errors import InputError
from scheduler.analysis.period import Period
from scheduler.analysis.study import Case, Study, run_cases
from scheduler.analysis.summaries import Summary, study_document, study_summary
from scheduler.cli.files import Files
from scheduler.cli.inputs import read_history
from scheduler.cli.options import Format
from scheduler.cli.output import print_json, print_table, progress_bar
from scheduler.config.schema import Config

log = logging.getLogger(__name__)


def print_study(
    config: Config,
    files: Files,
    names: str,
    first: date | None,
    last: date | None,
    seconds: float,
    form: Format,
    out: Path | None,
) -> None:
    plant = config.plant
    cases = list(dict.fromkeys(map(Case.parse, names.split(","))))
    history, tables = read_history(config, files)
    period = prepare(config, tables, first=first, last=last, out=out)
    days = period.as_days(plant, history)
    gap = config.planning.mip_gap if "mip_gap" in config.planning.model_fields_set else None
    with progress_bar() as progress:
        bar = progress.add_task("Solving the cases", total=len(cases))
        schedules = run_cases(plant, days, cases, gap=gap, seconds=seconds, done=lambda: progress.advance(bar))
    study = Study(plant, period, schedules)
    if form is Format.JSON:
        print_json(study_document(study))
    else:
        print_summary(study_summary(study))
    if out:
        from scheduler.analysis.reports import write_study

        write_study(out, study, described(tables))
        log.info("the report is %s", out / "report.html")


def prepare(
    config: Config, tables: Sequence[Table], *, first: date | None, last: date | None, out: Path | None
) -> Period:
    """The days that the tables share. A folder that will not do is refused before the work."""
    period = Period.within(config.plant, tables, first, last)
    log.info("%s to %s, in days of %s", period.first, period.last, config.plant.site.timezone)
    if out:
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"--out: {out} cannot be made a folder: {error.strerror}") from None
    return period


def described(tables: Sequence[Table]) -> list[str]:
    return [f"{table.place.path.name}: {table.taken}" for table in tables]


def print_summary(summary: Summary) -> None:
    print(summary.title, end="\n\n")
    print_table(summary.columns, summary.rows)
    print("", *summary.remarks, sep="\n")
