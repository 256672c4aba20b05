"""What is published as files in the state folder. They also rebuild a database that has been lost."""

import json
import logging
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import TypeVar

from adapters.bid_formats import bid_to_csv, bid_to_nord_pool, why_no_order
from adapters.formats import from_json, steps_to_csv, to_json
from adapters.offer_formats import offer_to_csv
from model.market.award import Award
from model.market.bid import Bid
from model.market.offer import Offer
from model.market.position import Position
from model.operation.alarm import Alarm
from model.operation.result import DayResults
from model.operation.stack_record import AllStacks, StackRecords
from model.schedule.overrides import Override
from model.schedule.plan import Plan

log = logging.getLogger(__name__)
T = TypeVar("T")
_DAY_PATTERN = "[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9]"


def write_atomically(path: Path, data: bytes) -> None:
    """Readers, and a restart after a power cut, see the old file or the new one and never a part."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


class PublishedFiles:
    def __init__(self, state_dir: Path) -> None:
        self.folder = state_dir / "plans"
        self._overrides = state_dir / "overrides.json"
        self._alarms = state_dir / "alarms.json"
        self._stacks = state_dir / "stacks.json"
        self._results = state_dir / "results"
        self._bids = state_dir / "bids"
        self._positions = state_dir / "positions"
        self._offers = state_dir / "offers"
        self._awards = state_dir / "awards"

    def write_plan(self, plan: Plan) -> None:
        # The JSON comes last, so a JSON that is up to date vouches for the CSV.
        write_atomically(self.folder / f"{plan.delivery_day}.csv", steps_to_csv(plan.steps).encode())
        write_atomically(self.folder / f"{plan.delivery_day}.json", to_json(plan, indent=1) + b"\n")

    def has_plan(self, day: date) -> bool:
        return all((self.folder / f"{day}.{suffix}").exists() for suffix in ("json", "csv"))

    def write_overrides(self, overrides: Sequence[Override]) -> None:
        write_atomically(self._overrides, to_json(overrides) + b"\n")

    def write_bid(self, bid: Bid) -> None:
        if why_no_order(bid.rules, bid.bidding_zone) is None:
            order = json.dumps(bid_to_nord_pool(bid)).encode()
            write_atomically(self._bids / "nordpool" / f"{bid.delivery_day}.json", order + b"\n")
        write_atomically(self._bids / f"{bid.delivery_day}.csv", bid_to_csv(bid).encode())
        write_atomically(self._bids / f"{bid.delivery_day}.json", to_json(bid) + b"\n")

    def write_position(self, position: Position) -> None:
        write_atomically(self._positions / f"{position.delivery_day}.json", to_json(position) + b"\n")

    def read_bids(self, first: date) -> Iterator[Bid]:
        return _read_each(Bid, _days_from(self._bids, first), "bid")

    def write_offer(self, offer: Offer) -> None:
        write_atomically(self._offers / f"{offer.delivery_day}.csv", offer_to_csv(offer).encode())
        write_atomically(self._offers / f"{offer.delivery_day}.json", to_json(offer) + b"\n")

    def read_offers(self, except_days: Collection[date]) -> Iterator[Offer]:
        return _read_each(Offer, _days_but(self._offers, except_days), "offer")

    def write_award(self, award: Award) -> None:
        write_atomically(self._awards / f"{award.delivery_day}.json", to_json(award) + b"\n")

    def read_awards(self) -> Iterator[Award]:
        return _read_each(Award, _days_from(self._awards, date.min), "award")

    def read_positions(self) -> Iterator[Position]:
        return _read_each(Position, self._positions.glob(f"{_DAY_PATTERN}.json"), "position")

    def write_alarms(self, alarms: Sequence[Alarm]) -> None:
        write_atomically(self._alarms, to_json(alarms) + b"\n")

    def write_stacks(self, records: StackRecords) -> None:
        write_atomically(self._stacks, to_json(AllStacks(dict(records))) + b"\n")

    def read_stacks(self) -> StackRecords:
        return next((each.by_id for each in _read_each(AllStacks, [self._stacks], "list of stacks")), {})

    def write_results(self, results: DayResults) -> None:
        write_atomically(self._results / f"{results.delivery_day}.json", to_json(results) + b"\n")

    def has_results(self, day: date) -> bool:
        return (self._results / f"{day}.json").exists()

    def read_results(self, except_days: Collection[date]) -> Iterator[DayResults]:
        return _read_each(DayResults, _days_but(self._results, except_days), "day of results")

    def read_alarms(self) -> list[Alarm]:
        return [alarm for alarms in _read_each(list[Alarm], [self._alarms], "list of alarms") for alarm in alarms]

    def read_plans(self) -> Iterator[Plan]:
        return _read_each(Plan, self.folder.glob(f"{_DAY_PATTERN}.json"), "plan")

    def read_overrides(self) -> list[Override]:
        return [
            each for listed in _read_each(list[Override], [self._overrides], "list of overrides") for each in listed
        ]

    def remove_before(self, day: date) -> None:
        """Results stay."""
        for folder in (self.folder, self._bids, self._bids / "nordpool", self._positions, self._offers, self._awards):
            for path in folder.glob(f"{_DAY_PATTERN}.*"):
                if path.stem < str(day) and path.suffix in (".json", ".csv"):
                    path.unlink()


def _days_from(folder: Path, first: date) -> list[Path]:
    return [path for path in folder.glob(f"{_DAY_PATTERN}.json") if path.stem >= str(first)]


def _days_but(folder: Path, days: Collection[date]) -> list[Path]:
    known = {str(day) for day in days}
    return [path for path in folder.glob(f"{_DAY_PATTERN}.json") if path.stem not in known]


def _read_each(kind: type[T], paths: Iterable[Path], what: str) -> Iterator[T]:
    for path in sorted(paths):
        try:
            yield from_json(kind, path.read_bytes())
        except FileNotFoundError:
            continue
        except (OSError, ValueError):
            log.warning("%s is not a readable %s", path, what)
