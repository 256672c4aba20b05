"""The commands and their options. The work is done in the modules beside this one."""

import os
import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from scheduler.cli import options as opt
from scheduler.cli.files import Files
from scheduler.cli.groups import Grouped
from scheduler.cli.override_app import override_app
from scheduler.cli.user_app import user_app

PAPER_CASES = "OOS-1,OOS-2,OOS-4,OOS-8,OOS-12,OS-1,OS-12,OO-1,OO-12"
FIRST_SAMPLE_DAY = date(2027, 3, 1)

app = typer.Typer(
    cls=Grouped,
    help="Schedules wind and sun, an electrolyzer and a hydrogen tank against day-ahead prices.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def main() -> None:
    """Exit 0; 2 for bad input or configuration; 1 for other failures."""
    # numpy's helper threads cost more than they save on arrays this small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="h2sched")
    except Exception as error:
        from scheduler.cli.output import report_failure

        sys.exit(report_failure(error))


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"h2sched {version('h2sched')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def run(config: opt.ConfigFile = None, assignments: opt.Assignments = None) -> None:
    """Run the daemon on live sources."""
    from scheduler.cli.run import run_daemon

    run_daemon(opt.config_source(config, assignments))


@app.command()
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


@app.command()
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


@app.command()
def plan(
    day: Annotated[date, opt.day_option("--day", "The delivery day.")],
    prices: opt.OptionalPrices = None,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    storage_kg: opt.StorageKg = 0.0,
    state: Annotated[opt.StateName, typer.Option(help="The electrolyzer's state at the start.")] = opt.StateName.ON,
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


@app.command()
def bid(
    day: Annotated[date, opt.day_option("--day", "The delivery day, in CET.")],
    prices: Annotated[Path | None, opt.file_option("Earlier day-ahead prices. Later ones are not used.")] = None,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    storage_kg: opt.StorageKg = 0.0,
    state: Annotated[opt.StateName, typer.Option(help="The electrolyzer's state at the start.")] = opt.StateName.ON,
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


@app.command()
def position(
    day: Annotated[date, opt.day_option("--day", "The delivery day, in CET.")],
    file: Annotated[
        Path | None, typer.Argument(help="A table of time and export_mw, or a .json file.", readable=False)
    ] = None,
    nothing_sold: Annotated[bool, typer.Option("--nothing-sold", help="In place of a file.")] = False,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Give the volumes that the exchange accepted, in place of the bid cleared at the published prices."""
    from scheduler.cli.bid import give_position

    give_position(opt.configure_despite_typos(config, assignments), day, file, nothing_sold)


@app.command()
def offer(
    day: Annotated[date, opt.day_option("--day", "The delivery day, in CET.")],
    prices: Annotated[Path | None, opt.file_option("Earlier day-ahead prices. Later ones are not used.")] = None,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    storage_kg: opt.StorageKg = 0.0,
    state: Annotated[opt.StateName, typer.Option(help="The electrolyzer's state at the start.")] = opt.StateName.ON,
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


@app.command()
def award(
    day: Annotated[date, opt.day_option("--day", "The delivery day, in CET.")],
    file: Annotated[
        Path | None, typer.Argument(help="A table of time and such as mfrr_up_mw, or a .json file.", readable=False)
    ] = None,
    nothing_sold: Annotated[bool, typer.Option("--nothing-sold", help="In place of a file.")] = False,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Give the reserves that were accepted, in place of the offer cleared at the published prices."""
    from scheduler.cli.offer import give_award

    give_award(opt.configure_despite_typos(config, assignments), day, file, nothing_sold)


@app.command()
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


@app.command()
def backtest(
    prices: opt.Prices,
    wind: opt.OptionalWind = None,
    solar: opt.OptionalSolar = None,
    wind_forecast: Annotated[Path | None, opt.file_option("Plan on this forecast, and settle on --wind.")] = None,
    solar_forecast: Annotated[Path | None, opt.file_option("Likewise for --solar.")] = None,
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


@app.command()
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


@app.command()
def status(
    form: opt.OutputFormat = opt.Format.TABLE, config: opt.ConfigFile = None, assignments: opt.Assignments = None
) -> None:
    """Show what the running daemon is doing."""
    from scheduler.cli.status import print_status

    print_status(opt.configure_despite_typos(config, assignments), form)


@app.command()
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


@app.command()
def telemetry(
    storage_kg: Annotated[float | None, typer.Option(help="The tank's level.")] = None,
    state: Annotated[str | None, typer.Option(help="on, standby, starting or off.")] = None,
    wind_mw: Annotated[float | None, typer.Option(help="What the farm can give, before any curtailment.")] = None,
    solar_mw: Annotated[float | None, typer.Option(help="Likewise for the solar farm.")] = None,
    electrolyzer_mw: Annotated[float | None, typer.Option(help="The electrolyzer's load.")] = None,
    delivered_today_kg: Annotated[float | None, typer.Option(help="Delivered since midnight, plant time.")] = None,
    export_mw: Annotated[float | None, typer.Option(help="At the grid's meter; negative for an import.")] = None,
    generation_mw: Annotated[float | None, typer.Option(help="What the generators give, by their meter.")] = None,
    hydrogen_kg_h: Annotated[float | None, typer.Option(help="What is made, by its meter.")] = None,
    export_cap_mw: Annotated[float | None, typer.Option(help="The grid operator's limit on the export.")] = None,
    activation_mw: Annotated[float | None, typer.Option(help="Its order on the reserves; positive is up.")] = None,
    remote: Annotated[bool | None, typer.Option("--remote/--by-hand", help="Whether it follows setpoints.")] = None,
    time: Annotated[str | None, typer.Option(help="When it was measured, with a UTC offset; by default now.")] = None,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Give the daemon a measurement."""
    from scheduler.cli.state import send_measurement

    amounts = {"storage_kg": storage_kg, "wind_mw": wind_mw, "solar_mw": solar_mw, "electrolyzer_mw": electrolyzer_mw}
    message = {
        **amounts,
        "delivered_today_kg": delivered_today_kg,
        "export_mw": export_mw,
        "generation_mw": generation_mw,
        "hydrogen_kg_h": hydrogen_kg_h,
        "export_cap_mw": export_cap_mw,
        "activation_mw": activation_mw,
        "remote": remote,
        "state": state,
        "time": time,
    }
    send_measurement(opt.configure_despite_typos(config, assignments), message)


app.add_typer(override_app, name="override")
app.add_typer(user_app, name="user")


@app.command()
def alarms(
    only_active: Annotated[bool, typer.Option("--active", help="Leave out those that are over.")] = False,
    form: opt.OutputFormat = opt.Format.TABLE,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """List the active alarms and the latest others; as JSON, all of them."""
    from scheduler.cli.alarms import print_alarms

    print_alarms(opt.configure_despite_typos(config, assignments), only_active, form)


@app.command()
def stacks(
    stack: Annotated[int | None, typer.Option(metavar="ID", help="Only this one.")] = None,
    set_hours: Annotated[float | None, typer.Option(help="Give it this count: 0 for a new stack.")] = None,
    form: opt.OutputFormat = opt.Format.TABLE,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Show each stack's hours on, starts and estimated wear."""
    from scheduler.cli import stacks as records

    settings = opt.configure_despite_typos(config, assignments)
    if set_hours is not None:
        records.set_hours(settings, stack, set_hours)
    records.print_stacks(settings, stack, form)


@app.command()
def acknowledge(
    alarm_id: Annotated[int, typer.Argument(metavar="ID")],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Acknowledge an alarm. For a lock-out, this lets the electrolyzer start again."""
    from scheduler.cli.alarms import acknowledge_alarm

    acknowledge_alarm(opt.configure_despite_typos(config, assignments), alarm_id)


@app.command()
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


@app.command()
def ledger(
    month: Annotated[date, typer.Option("--month", parser=opt.parse_month, metavar="YYYY-MM", help="In plant time.")],
    form: Annotated[opt.PlanFormat, typer.Option("--format", help="How to print it.")] = opt.PlanFormat.TABLE,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Show a month's RFNBO records; as CSV, hour by hour for an auditor."""
    from scheduler.cli.ledger import print_ledger

    print_ledger(opt.configure_despite_typos(config, assignments), month, form)


@app.command()
def replay(
    plan_id: Annotated[str, typer.Argument(metavar="PLAN_ID", help="Or a bid's or an offer's id.")],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Solve a stored plan, bid or offer again from its stored inputs, and compare."""
    from scheduler.cli.replay import print_replay

    print_replay(opt.configure(config, assignments), plan_id)


@app.command()
def backup(
    target: Annotated[Path, typer.Argument(metavar="FILE", help="A new file, or a folder to put a dated one in.")],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Copy the store. Safe while the daemon runs."""
    from scheduler.cli.state import back_up

    back_up(opt.configure(config, assignments), target)
