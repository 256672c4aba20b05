"""The commands that work on past data."""

from pathlib import Path
from typing import Annotated

import typer

from scheduler.cli import options as opt
from scheduler.cli.commands.groups import GroupedOptions
from scheduler.cli.files import Files

PAPER_CASES = "OOS-1,OOS-2,OOS-4,OOS-8,OOS-12,OS-1,OS-12,OO-1,OO-12"

commands = typer.Typer()


@commands.command(cls=GroupedOptions)
def backtest(
    prices: opt.Prices,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    wind_forecast: Annotated[Path | None, opt.file_option("Plan on this forecast, and settle on --wind.")] = None,
    solar_forecast: Annotated[Path | None, opt.file_option("Plan on this forecast, and settle on --solar.")] = None,
    bids: Annotated[bool, typer.Option("--bid", help="Sell by bid curves, made before the gate.")] = False,
    imbalance_prices: Annotated[Path | None, opt.file_option("Settle at these, in place of the spread.")] = None,
    first: opt.FirstDay = None,
    last: opt.LastDay = None,
    storage_kg: opt.StorageKg = 0.0,
    compare: Annotated[bool, typer.Option("--compare", help="Also run 24 hours alone and perfect foresight.")] = False,
    form: opt.OutputFormat = opt.Format.TABLE,
    out: opt.OutFolder = None,
    market_wind: opt.MarketWind = None,
    price_forecast: opt.PriceForecast = None,
    reserve_prices: opt.ReservePrices = None,
    activation_prices: opt.ActivationPrices = None,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Plan day by day over past data, as the daemon would have."""
    from scheduler.cli.backtest import BacktestOptions, print_backtest

    options = BacktestOptions(
        files=Files(
            prices,
            wind,
            solar,
            wind_forecast=wind_forecast,
            solar_forecast=solar_forecast,
            imbalance_prices=imbalance_prices,
            market_wind=market_wind,
            price_forecast=price_forecast,
            reserve_prices=reserve_prices,
            activation_prices=activation_prices,
        ),
        first=first,
        last=last,
        storage_kg=storage_kg,
        bids=bids,
        compare=compare,
    )
    print_backtest(opt.configure(config, assignments), options, form, out)


@commands.command(cls=GroupedOptions)
def study(
    prices: opt.Prices,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    cases: Annotated[str, typer.Option(help="States (OOS, OS or OO) and segments of each case.")] = PAPER_CASES,
    first: opt.FirstDay = None,
    last: opt.LastDay = None,
    time_limit: Annotated[float, typer.Option(min=1, max=86_400, help="Seconds for each case.")] = 600,
    form: opt.OutputFormat = opt.Format.TABLE,
    out: opt.OutFolder = None,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Compare models of the electrolyzer with perfect foresight, as the paper does."""
    from scheduler.cli.analysis import print_study

    print_study(
        config=opt.configure(config, assignments),
        files=Files(prices, wind, solar),
        names=cases,
        first=first,
        last=last,
        seconds=time_limit,
        form=form,
        out=out,
    )
