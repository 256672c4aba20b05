"""The commands for running the plant."""

from pathlib import Path
from typing import Annotated

import typer

from scheduler.cli import options as opt
from scheduler.cli.commands.groups import GroupedOptions

commands = typer.Typer()


@commands.command()
def status(
    form: opt.OutputFormat = opt.Format.TABLE, config: opt.ConfigFile = None, assignments: opt.Assignments = None
) -> None:
    """Show what the running daemon is doing."""
    from scheduler.cli.status import print_status

    print_status(opt.configure_despite_typos(config, assignments), form)


@commands.command()
def alarms(
    only_active: Annotated[bool, typer.Option("--active", help="Leave out those that are over.")] = False,
    form: opt.OutputFormat = opt.Format.TABLE,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """List the active alarms and the latest others; as JSON, all of them."""
    from scheduler.cli.alarms import print_alarms

    print_alarms(opt.configure_despite_typos(config, assignments), only_active, form)


@commands.command()
def acknowledge(
    alarm_id: Annotated[int, typer.Argument(metavar="ID")],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Acknowledge an alarm. For a lock-out, this lets the electrolyzer start again."""
    from scheduler.cli.alarms import acknowledge_alarm

    acknowledge_alarm(opt.configure_despite_typos(config, assignments), alarm_id)


@commands.command(cls=GroupedOptions)
def telemetry(
    storage_kg: Annotated[float | None, typer.Option(help="The tank's level.")] = None,
    state: Annotated[str | None, typer.Option(help="on, standby, starting or off.")] = None,
    wind_mw: Annotated[float | None, typer.Option(help="What the farm can give, before any curtailment.")] = None,
    solar_mw: Annotated[
        float | None, typer.Option(help="What the solar farm can give, before any curtailment.")
    ] = None,
    electrolyzer_mw: Annotated[float | None, typer.Option(help="The electrolyzer's load.")] = None,
    delivered_today_kg: Annotated[float | None, typer.Option(help="Delivered since midnight, plant time.")] = None,
    export_mw: Annotated[float | None, typer.Option(help="At the grid's meter; negative for an import.")] = None,
    generation_mw: Annotated[float | None, typer.Option(help="What the generators give, by their meter.")] = None,
    hydrogen_kg_h: Annotated[float | None, typer.Option(help="What is made, by its meter.")] = None,
    export_cap_mw: Annotated[float | None, typer.Option(help="The grid operator's limit on the export.")] = None,
    activation_mw: Annotated[float | None, typer.Option(help="The grid operator's order; positive is up.")] = None,
    remote: Annotated[bool | None, typer.Option("--remote/--by-hand", help="Whether it follows setpoints.")] = None,
    time: Annotated[str | None, typer.Option(help="When it was measured, with a UTC offset; by default now.")] = None,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Give the daemon a measurement."""
    from scheduler.cli.state import send_measurement

    message = {
        "storage_kg": storage_kg,
        "wind_mw": wind_mw,
        "solar_mw": solar_mw,
        "electrolyzer_mw": electrolyzer_mw,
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


@commands.command()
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


@commands.command()
def backup(
    target: Annotated[Path, typer.Argument(metavar="FILE", help="A new file, or a folder to put a dated one in.")],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Copy the store. Safe while the daemon runs."""
    from scheduler.cli.state import back_up

    back_up(opt.configure(config, assignments), target)
