"""`offer` and `award`."""

import logging
from dataclasses import replace
from datetime import date
from pathlib import Path

from adapters.formats import to_plain
from adapters.offer_formats import offer_to_csv
from adapters.solver import ChildSolver
from adapters.store.store import Store
from model.days import MARKET_TIME
from model.errors import InputError
from model.market.award import Award, ByHour
from model.market.offer import Ladder, Offer
from model.plant.state import PlantState
from scheduler.awards import awards_from_json, awards_from_table
from scheduler.cli.files import Files
from scheduler.cli.inputs import from_the_store, market_day_inputs, read_json, read_table
from scheduler.cli.options import PlanFormat
from scheduler.cli.output import print_json, print_table
from scheduler.cli.state import user_name
from scheduler.clock import wall_clock
from scheduler.config.schema import Config
from scheduler.planning.experience import Experience, stored_experience
from scheduler.planning.offering import make_offer, offer_problem

log = logging.getLogger(__name__)


def print_offer(
    config: Config, day: date, files: Files, *, initial: PlantState, balance_mwh: float, form: PlanFormat
) -> None:
    if not config.sells_reserves:
        raise InputError("no reserve is offered; set how much, such as --set reserves.mfrr_up_mw=10")
    now = wall_clock()
    inputs, request = market_day_inputs(config, day, files, initial=initial, balance_mwh=balance_mwh, now=now)
    problem = offer_problem(config, inputs, request)
    experience = from_the_store(config, lambda store: stored_experience(config.plant, store, day)) or Experience()
    with ChildSolver() as solver:
        offer = make_offer(config, request, problem, solver.solve(problem), experience, now=now)
    if form is PlanFormat.TABLE:
        _print_table(config, offer)
    elif form is PlanFormat.CSV:
        print(offer_to_csv(offer), end="")
    else:
        print_json(to_plain(offer))


def give_award(config: Config, day: date, path: Path | None, nothing_sold: bool) -> None:
    if (path is None) != nothing_sold:
        raise InputError("give either a FILE with the awards, or --nothing-sold")
    try:
        mw, prices = ({}, {}) if path is None else _read_awards(config, day, path)
        award = Award.of(config.plant, day, mw, prices, now=wall_clock(), by=user_name())
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
    records = Store(config.service.state_dir).reserves
    records.add(award, config.plant.site.zone, config.reserves.missing_cost_factor)
    known = replace(records.between(day, day).reserves.on(day), given=award)
    if warning := known.beyond_the_offer():
        log.warning("%s: %s", path, warning)
    up_mw_h, down_mw_h = map(sum, zip(*known.held, strict=True))
    print(f"The awards for {day}: {up_mw_h:,g} MW·h up and {down_mw_h:,g} MW·h down.")


def _read_awards(config: Config, day: date, path: Path) -> tuple[ByHour, ByHour]:
    if path.suffix.lower() == ".json":
        return awards_from_json(read_json(path), day)
    return awards_from_table(read_table(config, "award", path), day)


def _print_table(config: Config, offer: Offer) -> None:
    gate = f"{offer.rules.gate:%H:%M}"
    print(
        f"Offer for {offer.delivery_day} in {offer.bidding_zone}. Times are CET; the gate is at {gate} the day before."
    )
    print("A ladder is MW at EUR/MW/h, each on top of the last. Its energy is in EUR/MWh.\n")
    products = offer.rules.products
    has_generators = bool(config.plant.generators)
    rows = (
        [
            f"{hour.start.astimezone(MARKET_TIME):%H:%M}",
            *(f"{mw:.1f}" for mw in (spread.forecast_mw, spread.firm_mw) if has_generators),
            *(cell for product in products for cell in _cells(hour.ladders.get(product.name))),
        ]
        for hour, spread in zip(offer.hours, offer.expected.generation, strict=True)
    )
    first = ["Time", *(["Forecast\nMW", "Firm\nMW"] if has_generators else [])]
    ladders = [name for product in products for name in (product.title, "Energy")]
    print_table([*first, *ladders], rows, text_columns=(0, *range(len(first), len(first) + len(ladders), 2)))


def _cells(ladder: Ladder | None) -> tuple[str, str]:
    if ladder is None:
        return "none", ""
    rungs = ", ".join(f"{rung.mw:g} at {rung.price_eur_mw_h:.2f}" for rung in ladder.rungs)
    return rungs, f"{ladder.energy_price_eur_mwh:.2f}"
