"""`backtest` and `study`."""

import logging
from collections.abc import Sequence
from datetime import date
from pathlib import Path

from adapters.solver import ChildSolver
from adapters.tables.reader import Table
from model.errors import InputError
from scheduler.analysis.backtest import (
    Backtest,
    DayResult,
    History,
    Outcome,
    day_alone,
    perfect_foresight,
    roll,
    wind_alone,
)
from scheduler.analysis.period import Period
from scheduler.analysis.study import Case, Study, run_cases
from scheduler.analysis.summaries import Summary, backtest_document, backtest_summary, study_document, study_summary
from scheduler.cli.inputs import initial_state, read_table
from scheduler.cli.options import Format
from scheduler.cli.output import print_json, print_table, progress_bar
from scheduler.clock import wall_clock
from scheduler.config.schema import Config, PlanningSettings

log = logging.getLogger(__name__)


def print_backtest(
    config: Config,
    files: tuple[Path, Path, Path | None],
    first: date | None,
    last: date | None,
    storage_kg: float,
    compare: bool,
    form: Format,
    out: Path | None,
) -> None:
    plant = config.plant
    initial = initial_state(config, storage_kg)
    tables, period = _prepare(config, files, first, last=last, out=out)
    history = History(*(table.series for table in tables))
    comparisons = {"wind_alone": wind_alone(plant, history, period)}
    with ChildSolver() as solver, progress_bar() as progress:

        def rolled(settings: PlanningSettings, name: str) -> tuple[DayResult, ...]:
            days = roll(plant, settings, history, period=period, initial=initial, solve=solver.solve)
            return tuple(progress.track(days, len(period.days), description=name))

        days = rolled(config.planning, "Planning day by day")
        if compare:
            comparisons["day_alone"] = Outcome.of(rolled(day_alone(config.planning), "24 hours alone"))
            for _ in progress.track([period], description="Perfect foresight"):
                best = perfect_foresight(
                    plant, settings=config.planning, history=history, period=period, initial=initial, solve=solver.solve
                )
                comparisons["perfect_foresight"] = best
    run = Backtest(
        plant, period, initial, days=days, is_wind_foreseen=history.forecast_mw is None, comparisons=comparisons
    )
    if form is Format.JSON:
        print_json(backtest_document(run, wall_clock()))
    else:
        _print_summary(backtest_summary(run))
    if out:
        from scheduler.analysis.reports import write_backtest  # matplotlib is slow to import.

        write_backtest(out, run, _described(tables))
        log.info("the report is %s", out / "report.html")


def print_study(
    config: Config,
    files: tuple[Path, Path],
    names: str,
    first: date | None,
    last: date | None,
    seconds: float,
    form: Format,
    out: Path | None,
) -> None:
    cases = list(dict.fromkeys(map(Case.parse, names.split(","))))
    tables, period = _prepare(config, files, first, last=last, out=out)
    days = period.as_days(config.plant, *(table.series for table in tables))
    gap = config.planning.mip_gap if "mip_gap" in config.planning.model_fields_set else None
    with progress_bar() as progress:
        bar = progress.add_task("Solving the cases", total=len(cases))
        schedules = run_cases(config.plant, days, cases, gap=gap, seconds=seconds, done=lambda: progress.advance(bar))
    study = Study(config.plant, period, schedules)
    if form is Format.JSON:
        print_json(study_document(study))
    else:
        _print_summary(study_summary(study))
    if out:
        from scheduler.analysis.reports import write_study

        write_study(out, study, _described(tables))
        log.info("the report is %s", out / "report.html")


def _prepare(
    config: Config, files: Sequence[Path | None], first: date | None, last: date | None, out: Path | None
) -> tuple[list[Table], Period]:
    """The price table and the wind tables, and their period. A folder that will not do is refused before the work."""
    tables = [read_table(config, "wind" if index else "prices", path) for index, path in enumerate(files) if path]
    period = Period.within(config.plant, tables, first, last)
    log.info("%s to %s, in days of %s", period.first, period.last, config.site.timezone)
    if out:
        try:
            out.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"--out: {out} cannot be made a folder: {error.strerror}") from None
    return tables, period


def _described(tables: Sequence[Table]) -> list[str]:
    return [f"{table.place.path.name}: {table.taken}" for table in tables]


def _print_summary(summary: Summary) -> None:
    print(summary.title, end="\n\n")
    print_table(summary.columns, summary.rows)
    print("", *summary.remarks, sep="\n")
