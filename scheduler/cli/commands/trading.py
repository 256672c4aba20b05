"""The commands for bids and reserves."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from scheduler.cli import options as opt
from scheduler.cli.commands.groups import GroupedOptions
from scheduler.cli.files import Files

MarketDay = Annotated[date, opt.day_option("--day", "The delivery day, in CET.")]
EarlierPrices = Annotated[Path | None, opt.file_option("Earlier day-ahead prices. Later ones are not used.")]
NothingSold = Annotated[bool, typer.Option("--nothing-sold", help="In place of a file.")]

commands = typer.Typer()


@commands.command(cls=GroupedOptions)
def bid(
    day: MarketDay,
    prices: EarlierPrices = None,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    storage_kg: opt.StorageKg = 0.0,
    state: opt.InitialState = opt.StateName.ON,
    balance_mwh: opt.BalanceMwh = 0.0,
    form: Annotated[opt.BidFormat, typer.Option("--format", help="How to print the bid.")] = opt.BidFormat.TABLE,
    market_wind: opt.MarketWind = None,
    price_forecast: opt.PriceForecast = None,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Print one day's bid curves, storing and sending nothing. Without files it uses the live sources."""
    from scheduler.cli.bid import print_bid
    from scheduler.cli.inputs import initial_state

    settings = opt.configure(config, assignments)
    initial = initial_state(settings, storage_kg, state)
    files = Files(prices, wind, solar, market_wind=market_wind, price_forecast=price_forecast)
    print_bid(settings, day, files, initial=initial, balance_mwh=balance_mwh, form=form)


@commands.command()
def position(
    day: MarketDay,
    file: Annotated[
        Path | None, typer.Argument(help="A table of time and export_mw, or a .json file.", readable=False)
    ] = None,
    nothing_sold: NothingSold = False,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Give the volumes that the exchange accepted, in place of the bid cleared at the published prices."""
    from scheduler.cli.bid import give_position

    give_position(opt.configure_despite_typos(config, assignments), day, file, nothing_sold)


@commands.command(cls=GroupedOptions)
def offer(
    day: MarketDay,
    prices: EarlierPrices = None,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    storage_kg: opt.StorageKg = 0.0,
    state: opt.InitialState = opt.StateName.ON,
    balance_mwh: opt.BalanceMwh = 0.0,
    form: Annotated[opt.PlanFormat, typer.Option("--format", help="How to print the offer.")] = opt.PlanFormat.TABLE,
    market_wind: opt.MarketWind = None,
    price_forecast: opt.PriceForecast = None,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Print one day's offer of reserves, storing and sending nothing. Without files it uses the live sources."""
    from scheduler.cli.inputs import initial_state
    from scheduler.cli.offer import print_offer

    settings = opt.configure(config, assignments)
    initial = initial_state(settings, storage_kg, state)
    files = Files(prices, wind, solar, market_wind=market_wind, price_forecast=price_forecast)
    print_offer(settings, day, files, initial=initial, balance_mwh=balance_mwh, form=form)


@commands.command()
def award(
    day: MarketDay,
    file: Annotated[
        Path | None, typer.Argument(help="A table of time and such as mfrr_up_mw, or a .json file.", readable=False)
    ] = None,
    nothing_sold: NothingSold = False,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Give the reserves that were accepted, in place of the offer cleared at the published prices."""
    from scheduler.cli.offer import give_award

    give_award(opt.configure_despite_typos(config, assignments), day, file, nothing_sold)
