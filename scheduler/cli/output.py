"""Printing: results to stdout; progress and failures to stderr. Nothing that a user wrote is read as markup."""

import contextlib
import json
import sys
import traceback
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column, Table

from adapters.secrets import Secrets
from model.errors import H2schedError, InputError
from scheduler.logs import one_line


def print_table(columns: Sequence[str], rows: Iterable[Sequence[str]], text_columns: Collection[int] = (0,)) -> None:
    """No cell is ever cut short or wrapped: a narrow terminal folds the line instead."""
    aligned = (Column(name, justify="left" if at in text_columns else "right") for at, name in enumerate(columns))
    table = Table(*aligned, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in rows:
        table.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False, width=1000)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=1))


def progress_bar() -> Progress:
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    return Progress(*columns, console=Console(stderr=True), redirect_stdout=False)


def report_failure(error: Exception) -> int:
    """Say what went wrong, and return the exit status."""
    if isinstance(error, H2schedError):
        text = "\n".join(f"error: {one_line(line)}" for line in str(error).splitlines())
    elif isinstance(error, OSError):
        text = f"error: {f'{error.filename}: ' if error.filename else ''}{error.strerror or error}"
    else:
        text = "".join(traceback.format_exception(error))
    secrets = Secrets()
    with contextlib.suppress(InputError):
        secrets = Secrets.load()
    print(secrets.redact(text), file=sys.stderr)
    return 2 if isinstance(error, InputError) else 1
