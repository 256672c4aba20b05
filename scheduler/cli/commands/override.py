"""The `override` commands and their options."""

from datetime import date
from enum import StrEnum
from typing import Annotated

import typer

from scheduler.cli import options as opt
from scheduler.cli.commands.groups import GroupedOptions

commands = typer.Typer(help="Give, list and cancel outages, holds and demands.", no_args_is_help=True)

_TIME_HELP = "Plant time such as '2027-01-31 14:00', a time with an offset, or +90m, +6h or +2d"
Start = Annotated[str | None, typer.Option("--from", metavar="TIME", help=f"{_TIME_HELP}. By default now.")]
End = Annotated[str, typer.Option("--until", metavar="TIME", help=f"{_TIME_HELP} after the start.")]
Note = Annotated[str, typer.Option(help="Why, for the audit trail.")]


class Equipment(StrEnum):
    ELECTROLYZER = "electrolyzer"
    WIND = "wind"
    SOLAR = "solar"


@commands.command(cls=GroupedOptions)
def outage(
    equipment: Equipment,
    end: End,
    start: Start = None,
    available_mw: Annotated[float, typer.Option(help="What is left of it, for a derating.")] = 0.0,
    stack: Annotated[int | None, typer.Option(metavar="ID", help="Only this stack of the electrolyzer.")] = None,
    note: Note = "",
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Take the electrolyzer or a generator out, or derate it, for a period."""
    from scheduler.cli.state import give_override

    request = {"kind": "outage", "equipment": equipment.value, "available_mw": available_mw, "note": note}
    give_override(opt.configure_despite_typos(config, assignments), request | {"stack": stack}, start, end)


@commands.command()
def hold(
    end: End,
    state: Annotated[opt.StateName | None, typer.Option(help="The state to hold.")] = None,
    load_mw: Annotated[float | None, typer.Option(help="The load to hold, as far as the wind allows.")] = None,
    start: Start = None,
    note: Note = "",
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Keep the electrolyzer in a state, or at a load, until a time."""
    from scheduler.cli.state import give_override

    request = {"kind": "hold", "state": state.value if state else None, "load_mw": load_mw, "note": note}
    give_override(opt.configure_despite_typos(config, assignments), request, start, end)


@commands.command()
def demand(
    day: Annotated[date, opt.day_option("--day", "The delivery day.")],
    demand_kg: Annotated[float, typer.Option(help="The least to deliver on that day.")],
    note: Note = "",
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Set another demand for one day."""
    from scheduler.cli.state import give_override

    give_override(
        opt.configure_despite_typos(config, assignments),
        {"kind": "demand", "day": day, "demand_kg": demand_kg, "note": note},
    )


@commands.command("list")
def list_(
    everything: Annotated[bool, typer.Option("--all", help="Also those that have ended or were cancelled.")] = False,
    form: opt.OutputFormat = opt.Format.TABLE,
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """List the overrides that are active or pending."""
    from scheduler.cli.state import print_overrides

    print_overrides(opt.configure_despite_typos(config, assignments), everything, form)


@commands.command()
def cancel(
    override_id: Annotated[int, typer.Argument(metavar="ID")],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Cancel an override. It stays in the audit trail."""
    from scheduler.cli.state import cancel_override

    cancel_override(opt.configure_despite_typos(config, assignments), override_id)
