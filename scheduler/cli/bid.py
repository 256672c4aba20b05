"""`bid` and `position`."""

import logging
from datetime import date
from itertools import pairwise
from pathlib import Path

from adapters.bid_formats import bid_to_csv, bid_to_nord_pool
from adapters.formats import to_plain
from adapters.solver import ChildSolver
from adapters.store.store import Store
from adapters.tables.reader import read_volumes
from model.days import MARKET_TIME
from model.errors import InputError
from model.market.bid import Bid, BidCurve
from model.market.position import Position
from model.plant.state import PlantState
from model.series import Series
from scheduler.cli.files import Files
from scheduler.cli.inputs import holding_what_is_awarded, market_day_inputs, read_json
from scheduler.cli.options import BidFormat
from scheduler.cli.output import print_json, print_table
from scheduler.cli.state import user_name
from scheduler.clock import wall_clock
from scheduler.config.schema import Config
from scheduler.planning.bidding import bid_problem, make_bid
from scheduler.planning.inputs import InputDays
from scheduler.volumes import volumes_from_json

log = logging.getLogger(__name__)


SHOWN_RISES = 4


def print_bid(
    config: Config, day: date, files: Files, *, initial: PlantState, balance_mwh: float, form: BidFormat
) -> None:
    now = wall_clock()
    inputs, request = market_day_inputs(config, day, files, initial=initial, balance_mwh=balance_mwh, now=now)
    problem = bid_problem(config, holding_what_is_awarded(config, inputs, day), request)
    with ChildSolver() as solver:
        bid = make_bid(config, request, problem, solver.solve(problem), now=now)

    if form is BidFormat.TABLE:
        _print_table(bid)
    elif form is BidFormat.CSV:
        print(bid_to_csv(bid), end="")
    else:
        print_json(bid_to_nord_pool(bid) if form is BidFormat.NORDPOOL else to_plain(bid))


def give_position(config: Config, day: date, path: Path | None, nothing_sold: bool) -> None:
    if (path is None) != nothing_sold:
        raise InputError("give either a FILE with the accepted volumes, or --nothing-sold")
    try:
        volumes_mw = None if path is None else _read_volumes(config, day, path)
        position = Position.of(config.plant, day, volumes_mw, now=wall_clock(), by=user_name())
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    store = Store(config.service.state_dir)
    store.market.add_position(position, config.plant.site.zone)
    if warning := position.against(
        store.market.trades(day, day).bid_for(day), InputDays(store.inputs.of("prices")).series
    ):
        log.warning("%s: %s", path, warning)
    hours = position.step_minutes / 60
    sold_mwh = sum(max(mw, 0.0) for mw in position.export_mw) * hours
    bought_mwh = sum(max(0.0, -mw) for mw in position.export_mw) * hours
    print(f"The position for {day}: {sold_mwh:,.1f} MWh sold and {bought_mwh:,.1f} MWh bought.")


def _read_volumes(config: Config, day: date, path: Path) -> Series | None:
    if path.suffix.lower() != ".json":
        table = read_volumes(path, config.plant, config.files.position)
        log.info("%s: %s", path, table.taken)
        return table.series
    return volumes_from_json(read_json(path), day)


def _print_table(bid: Bid) -> None:
    print(f"Bid for {bid.delivery_day} in {bid.bidding_zone}. Times are CET; the gate is at 12:00 the day before.")
    print("A volume is the net sale in MW, negative for a purchase, and holds until a tick below the next price.\n")
    rows = (
        [
            f"{curve.start.astimezone(MARKET_TIME):%H:%M}",
            f"{expected.wind_mw + expected.solar_mw:.1f}",
            f"{expected.price_eur_mwh:.2f}",
            f"{curve.cleared_mw(expected.price_eur_mwh):.1f}",
            _in_words(curve),
        ]
        for curve, expected in zip(bid.curves, bid.expected, strict=True)
    )
    print_table(["Time", "Forecast\nMW", "Expected\nprice", "Sold at\nthat price", "Curve"], rows, text_columns=(0, 4))
    print("\nWhere there is '...', the curve rises in several steps: --format csv has them all.")


def _in_words(curve: BidCurve) -> str:
    rises = [
        f"{later.export_mw:g} from {later.price_eur_mwh:.2f}"
        for earlier, later in pairwise(curve.points)
        if later.export_mw != earlier.export_mw
    ]
    if len(rises) > SHOWN_RISES:
        rises = [*rises[:2], "...", rises[-1]]
    return ", ".join([f"{curve.points[0].export_mw:g}", *rises])
