"""How `--help` lists the commands and their options: what every plant needs first, and the rest by whom it is for."""

from typing import Any

from typer.core import TyperCommand, TyperGroup

COMMAND_GROUPS = {
    "Getting started": ("demo", "samples", "plan", "check", "run"),
    "Running the plant": ("status", "override", "alarms", "acknowledge", "telemetry", "backup"),
    "Records": ("report", "replay"),
    "Analysis": ("backtest", "study"),
    "If several people use it": ("user",),
    "If you answer to an auditor": ("meter-data", "ledger"),
    "If you bid": ("bid", "position"),
    "If you sell reserves": ("offer", "award"),
    "If you have several stacks": ("stacks",),
}
OPTION_GROUPS = {
    "For other plants": ("--solar", "--solar-forecast", "--solar-mw", "--rfnbo-balance-mwh"),
    "If the plant reports more": ("--generation-mw", "--hydrogen-kg-h", "--export-cap-mw", "--remote"),
    "For a better estimate of prices": ("--market-wind", "--price-forecast"),
    "If you sell reserves": ("--reserve-prices", "--activation-prices", "--activation-mw"),
    "If you have several stacks": ("--stack",),
}


class GroupedCommands(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for title, names in COMMAND_GROUPS.items():
            with formatter.section(title):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names])


class GroupedOptions(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        titles = {flag: title for title, flags in OPTION_GROUPS.items() for flag in flags}
        rows: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", "Options", *OPTION_GROUPS)}
        for each in self.get_params(ctx):
            title = "Arguments" if each.param_type_name == "argument" else titles.get(each.opts[0], "Options")
            if row := each.get_help_record(ctx):
                rows[title].append(row)
        for title in filter(rows.get, rows):
            with formatter.section(title):
                formatter.write_dl(rows[title])
