"""How `--help` lists the commands: what every plant needs first, and the rest by whom it is for."""

from typing import Any

from typer.core import TyperGroup

GROUPS = {
    "Getting started": ("demo", "samples", "plan", "check", "run"),
    "Running the plant": ("status", "override", "alarms", "acknowledge", "telemetry", "user", "backup"),
    "Records": ("report", "meter-data", "ledger", "replay"),
    "Analysis": ("backtest", "study"),
    "If you bid": ("bid", "position"),
    "If you sell reserves": ("offer", "award"),
    "If you have several stacks": ("stacks",),
}


class Grouped(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, names in GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names])
