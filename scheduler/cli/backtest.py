"""`backtest`."""

import logging
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from adapters.solver import ChildSolver
from adapters.tables.table import Table
from model.market.reserve_rules import Reserves
from model.plant.state import PlantState
from scheduler.analysis.backtest import Backtest, DayResult, Outcome
from scheduler.analysis.closed_loop import ClosedLoop
from scheduler.analysis.comparisons import perfect_foresight, wind_alone
from scheduler.analysis.estimate_errors import estimate_errors
from scheduler.analysis.history import History
from scheduler.analysis.open_loop import roll
from scheduler.analysis.period import Period
from scheduler.analysis.summaries import backtest_document, backtest_summary
from scheduler.cli.analysis import described, prepare, print_summary
from scheduler.cli.files import Files
from scheduler.cli.inputs import initial_state, read_activation_prices, read_history, read_reserve_prices, useful_hints
from scheduler.cli.options import Format
from scheduler.cli.output import print_json, progress_bar
from scheduler.clock import wall_clock
from scheduler.config.schema import Config

log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True)
class BacktestOptions:
    files: Files
    first: date | None
    last: date | None
    storage_kg: float
    bids: bool
    compare: bool

    @property
    def is_closed_loop(self) -> bool:
        return self.bids or any((self.files.wind_forecast, self.files.solar_forecast, self.files.imbalance_prices))


def print_backtest(config: Config, options: BacktestOptions, form: Format, out: Path | None) -> None:
    config = config.with_settings("bidding", enabled=options.bids)
    initial = initial_state(config, options.storage_kg)
    history, tables = read_history(config, options.files)
    config, history, reserve_tables = _with_reserves(config, history, options.files)
    tables += reserve_tables
    period = prepare(config, tables, first=options.first, last=options.last, out=out)
    history = replace(history, hints=useful_hints(history.hints, period.start, period.end))
    run = _run(config, options, history=history, period=period, initial=initial)
    if form is Format.JSON:
        print_json(backtest_document(run, wall_clock()))
    else:
        print_summary(backtest_summary(run))
    if out:
        from scheduler.analysis.reports import write_backtest  # matplotlib is slow to import.

        write_backtest(out, run, described(tables))
        log.info("the report is %s", out / "report.html")


def _with_reserves(config: Config, history: History, files: Files) -> tuple[Config, History, list[Table]]:
    """It takes both a key that offers some, and their prices."""
    prices, table = read_reserve_prices(config, files)
    if table is None:
        if config.sells_reserves:
            log.warning("no reserves are sold, since there is no --reserve-prices FILE")
        elif files.reserve_prices or files.activation_prices:
            log.warning("no reserves are sold, since none is offered; --set reserves.mfrr_up_mw=10, for one")
        return config.with_settings("reserves", **vars(Reserves())), history, []
    activations, other = read_activation_prices(config, files.activation_prices)
    return (
        config,
        replace(history, reserve_prices=prices, activation_prices=activations),
        [table, *filter(None, [other])],
    )


def _run(
    config: Config, options: BacktestOptions, *, history: History, period: Period, initial: PlantState
) -> Backtest:
    plant = config.plant
    comparisons = {"wind_alone": wind_alone(plant, history, period)}
    with ChildSolver() as solver, progress_bar() as progress:

        def operated(variant: Config, name: str) -> tuple[DayResult, ...]:
            if options.is_closed_loop or variant.sells_reserves:
                days = ClosedLoop(variant, history, period, initial=initial, solve=solver.solve).days()
            else:
                days = roll(
                    variant.plant, variant.planning, history, period=period, initial=initial, solve=solver.solve
                )
            return tuple(progress.track(days, len(period.days), description=name))

        days = operated(config, "Day by day")
        if plant.is_matching:
            unbound = config.with_settings("rfnbo", mode="report")
            comparisons["without_matching"] = Outcome.of(operated(unbound, "Without matching"))
        if options.compare:
            alone = config.with_settings("planning", lookahead_hours=0, value_stored_hydrogen=False)
            comparisons["day_alone"] = Outcome.of(operated(alone, "24 hours alone"))
            for _ in progress.track([period], description="Perfect foresight"):
                comparisons["perfect_foresight"] = perfect_foresight(
                    config, history, period=period, initial=initial, solve=solver.solve
                )
    return Backtest(
        plant,
        period,
        initial,
        days=days,
        is_wind_foreseen=history.is_foreseen,
        comparisons=comparisons,
        has_bids=options.bids,
        has_imbalance_prices=history.imbalance_prices_eur_mwh is not None,
        estimate_errors=estimate_errors(config, history, period),
        hints=tuple(history.hints),
        has_activations=bool(history.activation_prices),
    )
