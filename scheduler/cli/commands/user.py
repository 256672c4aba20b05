"""The `user` commands. A running daemon knows of a change within seconds."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from scheduler.cli import options as opt

commands = typer.Typer(help="Add, list and remove those who may sign in.", no_args_is_help=True)
_ROLES = "All read. An operator also instructs, a trader gives positions and awards, and a plant measurements."


class RoleName(StrEnum):
    """Listed here too, so that `--help` need not load the model."""

    VIEWER = "viewer"
    OPERATOR = "operator"
    TRADER = "trader"
    PLANT = "plant"


@commands.command()
def add(
    name: str,
    role: Annotated[RoleName, typer.Option(help=_ROLES)],
    config: opt.ConfigFile = None,
    assignments: opt.Assignments = None,
) -> None:
    """Add a user, and print the new token."""
    from scheduler.cli.users import add_user

    print(add_user(opt.configure_despite_typos(config, assignments), name, role))
    print(f"That is the token of {name}. It cannot be shown again.", file=sys.stderr)


@commands.command("list")
def list_users(
    form: opt.OutputFormat = opt.Format.TABLE, config: opt.ConfigFile = None, assignments: opt.Assignments = None
) -> None:
    """List the users."""
    from scheduler.cli.users import print_users

    print_users(opt.configure_despite_typos(config, assignments), form)


@commands.command()
def remove(name: str, config: opt.ConfigFile = None, assignments: opt.Assignments = None) -> None:
    """Remove a user, whose token then stops working."""
    from scheduler.cli.users import remove_user

    remove_user(opt.configure_despite_typos(config, assignments), name)
    print(f"Removed {name}.")
