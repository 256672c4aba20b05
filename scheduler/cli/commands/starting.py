"""The commands for getting started."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from scheduler.cli import options as opt
from scheduler.cli.commands.groups import GroupedOptions
from scheduler.cli.files import Files

FIRST_SAMPLE_DAY = date(2027, 3, 1)

commands = typer.Typer()


@commands.command(cls=GroupedOptions)
def demo(
    prices: opt.OptionalPrices = None,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    start: Annotated[date | None, opt.day_option("--start", "By default today, or the files' first day.")] = None,
    days: Annotated[int | None, typer.Option(min=1, max=36_500, help="Stop after this many days.")] = None,
    speed: Annotated[float, typer.Option(min=0.01, help="Times real time; 1440 is a day a minute.")] = 1440,
    disturb: Annotated[
        bool | None,
        typer.Option(help="Give the plant forecast errors, imperfections and a trip. By default only without files."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the synthetic data.")] = 1,
    imbalance_prices: Annotated[Path | None, opt.file_option("Settle the results at these.")] = None,
    lockstep: Annotated[
        bool, typer.Option("--lockstep", help="Couple your own plant: telemetry on stdin, setpoints on stdout.")
    ] = False,
    market_wind: opt.MarketWind = None,
    price_forecast: opt.PriceForecast = None,
    reserve_prices: opt.ReservePrices = None,
    activation_prices: opt.ActivationPrices = None,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Run the daemon on a fast clock and a simulated plant."""
    from scheduler.cli.demo import DemoOptions, run_demo
    from scheduler.cli.lockstep import run_in_lockstep

    options = DemoOptions(
        files=Files(
            prices,
            wind,
            solar,
            imbalance_prices=imbalance_prices,
            market_wind=market_wind,
            price_forecast=price_forecast,
            reserve_prices=reserve_prices,
            activation_prices=activation_prices,
        ),
        first_day=start,
        days=days,
        speed=speed,
        disturb=disturb,
        seed=seed,
    )
    (run_in_lockstep if lockstep else run_demo)(opt.config_source(config, assignments), options)


@commands.command()
def samples(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    start: Annotated[date | None, opt.day_option("--start", f"The first day; by default {FIRST_SAMPLE_DAY}.")] = None,
    days: Annotated[int, typer.Option(min=1, max=3660, help="How many days.")] = 7,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the data.")] = 1,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Write synthetic prices, generation and forecasts for this plant, to try the other commands on."""
    from scheduler.cli.samples import write_samples

    write_samples(opt.configure(config, assignments), folder, first=start or FIRST_SAMPLE_DAY, days=days, seed=seed)


@commands.command(cls=GroupedOptions)
def plan(
    day: Annotated[date, opt.day_option("--day", "The delivery day.")],
    prices: opt.OptionalPrices = None,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    storage_kg: opt.StorageKg = 0.0,
    state: opt.InitialState = opt.StateName.ON,
    balance_mwh: opt.BalanceMwh = 0.0,
    form: Annotated[opt.PlanFormat, typer.Option("--format", help="How to print the plan.")] = opt.PlanFormat.TABLE,
    market_wind: opt.MarketWind = None,
    price_forecast: opt.PriceForecast = None,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Print one day's plan, storing nothing. Without files it uses the live sources."""
    from scheduler.cli.inputs import initial_state
    from scheduler.cli.plan import print_plan

    settings = opt.configure(config, assignments)
    initial = initial_state(settings, storage_kg, state)
    files = Files(prices, wind, solar, market_wind=market_wind, price_forecast=price_forecast)
    print_plan(settings, day, files, initial=initial, balance_mwh=balance_mwh, form=form)


@commands.command()
def check(
    offline: Annotated[bool, typer.Option("--offline", help="Do not ask the sources or the broker.")] = False,
    config_only: Annotated[bool, typer.Option("--config-only", help="Only whether a reload would accept it.")] = False,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Check that configuration, secrets, state folder, solver, outputs and sources are usable."""
    from scheduler.cli.check import check_for_reload, print_checks

    settings = opt.configure(config, assignments)
    if config_only:
        check_for_reload(settings)
    else:
        print_checks(settings, opt.config_source(config, assignments).path, offline)


@commands.command()
def run(config: opt.ConfigFile = None, assignments: opt.Assignments = None) -> None:
    """Run the daemon on live sources."""
    from scheduler.cli.run import run_daemon

    run_daemon(opt.config_source(config, assignments))
