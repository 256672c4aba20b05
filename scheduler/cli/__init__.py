"""The command line. Each command imports what it needs only when it runs, so `--help` answers at once."""

from scheduler.cli.app import main

__all__ = ["main"]
