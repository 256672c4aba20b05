"""`backtest`."""

import logging
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from adapters.solver import ChildSolver
from adapters.tables.reader import Table, read_imbalance_prices
from model.plant.state import PlantState
from scheduler.analysis.backtest import Backtest, DayResult, Outcome
from scheduler.analysis.closed_loop import ClosedLoop
from scheduler.analysis.comparisons import perfect_foresight, wind_alone
from scheduler.analysis.history import History
from scheduler.analysis.open_loop import roll
from scheduler.analysis.period import Period
from scheduler.analysis.summaries import backtest_document, backtest_summary
from scheduler.cli.analysis import described, prepare, print_summary
from scheduler.cli.inputs import initial_state, read_table
from scheduler.cli.options import Format
from scheduler.cli.output import print_json, progress_bar
from scheduler.clock import wall_clock
from scheduler.config.schema import Config

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class BacktestOptions:
    prices: Path
    wind: Path
    wind_forecast: Path | None
    imbalance_prices: Path | None
    first: date | None
    last: date | None
    storage_kg: float
    bids: bool
    compare: bool

    @property
    def is_closed_loop(self) -> bool:
        return self.bids or self.wind_forecast is not None or self.imbalance_prices is not None

    def tables(self, config: Config) -> dict[str, Table]:
        """By the field of `History` that each fills."""
        tables = {
            "prices_eur_mwh": read_table(config, "prices", self.prices),
            "wind_mw": read_table(config, "wind", self.wind),
        }
        if self.wind_forecast is not None:
            tables["forecast_mw"] = read_table(config, "wind", self.wind_forecast)
        if self.imbalance_prices is not None:
            tables["imbalance_prices_eur_mwh"] = read_imbalance_prices(
                self.imbalance_prices, config.plant, config.files.imbalance
            )
            log.info("%s: %s", self.imbalance_prices, tables["imbalance_prices_eur_mwh"].taken)
        return tables


def print_backtest(config: Config, options: BacktestOptions, form: Format, out: Path | None) -> None:
    config = config.with_settings("bidding", enabled=options.bids)
    initial = initial_state(config, options.storage_kg)
    tables = options.tables(config)
    period = prepare(config, list(tables.values()), first=options.first, last=options.last, out=out)
    history = History(**{name: table.series for name, table in tables.items()})
    run = _run(config, options, history=history, period=period, initial=initial)
    if form is Format.JSON:
        print_json(backtest_document(run, wall_clock()))
    else:
        print_summary(backtest_summary(run))
    if out:
        from scheduler.analysis.reports import write_backtest  # matplotlib is slow to import.

        write_backtest(out, run, described(list(tables.values())))
        log.info("the report is %s", out / "report.html")


def _run(
    config: Config, options: BacktestOptions, *, history: History, period: Period, initial: PlantState
) -> Backtest:
    plant = config.plant
    comparisons = {"wind_alone": wind_alone(plant, history, period)}
    with ChildSolver() as solver, progress_bar() as progress:

        def operated(variant: Config, name: str) -> tuple[DayResult, ...]:
            if options.is_closed_loop:
                days = ClosedLoop(variant, history, period, initial=initial, solve=solver.solve).days()
            else:
                days = roll(
                    variant.plant, variant.planning, history, period=period, initial=initial, solve=solver.solve
                )
            return tuple(progress.track(days, len(period.days), description=name))

        days = operated(config, "Day by day")
        if options.compare:
            alone = config.with_settings("planning", lookahead_hours=0, value_stored_hydrogen=False)
            comparisons["day_alone"] = Outcome.of(operated(alone, "24 hours alone"))
            comparisons["wind_alone_foreseen"] = wind_alone(plant, replace(history, forecast_mw=None), period)
            for _ in progress.track([period], description="Perfect foresight"):
                comparisons["perfect_foresight"] = perfect_foresight(
                    plant, config.planning, history, period=period, initial=initial, solve=solver.solve
                )
    return Backtest(
        plant,
        period,
        initial,
        days=days,
        is_wind_foreseen=history.forecast_mw is None,
        comparisons=comparisons,
        has_bids=options.bids,
        has_imbalance_prices=history.imbalance_prices_eur_mwh is not None,
    )
