"""The options that several commands share."""

import contextlib
import logging
import re
from datetime import date
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from scheduler.config.load import ConfigSource
    from scheduler.config.schema import Config


class Format(StrEnum):
    TABLE = "table"
    JSON = "json"


class PlanFormat(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"


class BidFormat(StrEnum):
    TABLE = "table"
    JSON = "json"
    CSV = "csv"
    NORDPOOL = "nordpool"


class Grouping(StrEnum):
    DAY = "day"
    MONTH = "month"


class StateName(StrEnum):
    ON = "on"
    STANDBY = "standby"
    OFF = "off"


def parse_day(text: str) -> date:
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"(199|2\d\d)\d-\d\d-\d\d", text):
            return date.fromisoformat(text)
    raise typer.BadParameter(f"{text!r} is not a day; write it as YYYY-MM-DD")


def parse_month(text: str) -> date:
    try:
        return parse_day(f"{text}-01")
    except typer.BadParameter:
        raise typer.BadParameter(f"{text!r} is not a month; write it as YYYY-MM") from None


def day_option(name: str, description: str) -> Any:
    return typer.Option(name, parser=parse_day, metavar="DAY", help=description)


def file_option(description: str) -> Any:
    return typer.Option(metavar="FILE", help=description, readable=False)


PRICES_HELP = "Day-ahead prices, as CSV or xlsx."
WIND_HELP = "The farm's wind, as CSV or xlsx."

ConfigFile = Annotated[
    Path | None,
    typer.Option(
        "--config", envvar="H2SCHED_CONFIG", metavar="FILE", help="By default ./config.toml, else the paper's plant."
    ),
]
Assignments = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Set a section.key; may be repeated.")
]
Prices = Annotated[Path, file_option(PRICES_HELP)]
OptionalSolar = Annotated[Path | None, file_option("The solar farm's power, as CSV or xlsx.")]
BalanceMwh = Annotated[
    float,
    typer.Option("--rfnbo-balance-mwh", help="In strict mode: the month's generation less the stack's use so far."),
]
OptionalPrices = Annotated[Path | None, file_option(PRICES_HELP)]
OptionalWind = Annotated[Path | None, file_option(WIND_HELP)]
MarketWind = Annotated[Path | None, file_option("The zone's wind forecast, in any unit, for the price estimate.")]
PriceForecast = Annotated[Path | None, file_option("A bought forecast of the prices, in place of the estimate.")]
ReservePrices = Annotated[Path | None, file_option("Sell the reserves that are configured, at these prices.")]
ActivationPrices = Annotated[Path | None, file_option("Call them by these prices of their energy.")]
FirstDay = Annotated[date | None, day_option("--from", "The first day; by default the first in the files.")]
LastDay = Annotated[date | None, day_option("--to", "The last day; by default the last in the files.")]
StorageKg = Annotated[float, typer.Option(help="The tank's level at the start.")]
InitialState = Annotated[StateName, typer.Option(help="The electrolyzer's state at the start.")]
OutputFormat = Annotated[Format, typer.Option("--format", help="How to print the result.")]
OutFolder = Annotated[Path | None, typer.Option(metavar="DIR", help="Write CSV files and an HTML report here.")]


def config_source(file: Path | None, assignments: list[str] | None) -> "ConfigSource":
    from scheduler.config.load import ConfigSource

    return ConfigSource(file, assignments or ())


def configure(file: Path | None, assignments: list[str] | None) -> "Config":
    """The configuration, with logging set up as it says."""
    return _with_logging(config_source(file, assignments).load())


def configure_despite_typos(file: Path | None, assignments: list[str] | None) -> "Config":
    """For the commands that an operator needs while the daemon runs on, whatever has become of its file."""
    config, mistakes = config_source(file, assignments).load_leniently()
    _with_logging(config)
    for mistake in mistakes:
        logging.getLogger(__name__).warning("going on without this, which would stop a restart: %s", mistake)
    return config


def _with_logging(config: "Config") -> "Config":
    from adapters.secrets import Secrets
    from scheduler.logs import set_up_logging

    set_up_logging(Secrets.load(), config.service.log_level)
    return config
