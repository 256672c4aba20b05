"""The program: its commands put together, and its exit status."""

import gc
import os
import sys
from typing import Annotated

import typer

from scheduler.cli.commands import analyses, operating, override, records, starting, trading, user
from scheduler.cli.commands.groups import GroupedCommands

app = typer.Typer(
    cls=GroupedCommands,
    help="Schedules wind and sun, an electrolyzer and a hydrogen tank against day-ahead prices.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (starting, operating, records, analyses, trading):
    app.add_typer(group.commands)
app.add_typer(override.commands, name="override")
app.add_typer(user.commands, name="user")


def main() -> None:
    """Exit 0; 2 for bad input or configuration; 1 for other failures."""
    tune_python()
    try:
        app(prog_name="h2sched")
    except Exception as error:
        from scheduler.cli.output import report_failure

        sys.exit(report_failure(error))


def tune_python() -> None:
    # numpy's helper threads cost more than they save on arrays this small.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # By default the collector runs at every 700 new objects, and finds next to nothing. The solver's process keeps
    # that default, since its garbage holds CBC's memory.
    gc.set_threshold(10_000)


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
