"""Plans, results, overrides and alarms as files in the state folder. They also rebuild a database that is lost."""

import logging
import os
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from pathlib import Path
from typing import TypeVar

from adapters.formats import from_json, steps_to_csv, to_json
from model.operation.alarm import Alarm
from model.operation.result import DayResults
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
        self._results = state_dir / "results"

    def write_plan(self, plan: Plan) -> None:
        # The JSON comes last, so a JSON that is up to date vouches for the CSV.
        write_atomically(self.folder / f"{plan.delivery_day}.csv", steps_to_csv(plan.steps).encode())
        write_atomically(self.folder / f"{plan.delivery_day}.json", to_json(plan, indent=1) + b"\n")

    def has_plan(self, day: date) -> bool:
        return all((self.folder / f"{day}.{suffix}").exists() for suffix in ("json", "csv"))

    def write_overrides(self, overrides: Sequence[Override]) -> None:
        write_atomically(self._overrides, to_json(overrides) + b"\n")

    def write_alarms(self, alarms: Sequence[Alarm]) -> None:
        write_atomically(self._alarms, to_json(alarms) + b"\n")

    def write_results(self, results: DayResults) -> None:
        write_atomically(self._results / f"{results.delivery_day}.json", to_json(results) + b"\n")

    def read_results(self, except_days: Collection[date]) -> Iterator[DayResults]:
        known = {str(day) for day in except_days}
        paths = [path for path in self._results.glob(f"{_DAY_PATTERN}.json") if path.stem not in known]
        return _read_each(DayResults, paths, "day of results")

    def read_alarms(self) -> list[Alarm]:
        return [alarm for alarms in _read_each(list[Alarm], [self._alarms], "list of alarms") for alarm in alarms]

    def read_plans(self) -> Iterator[Plan]:
        return _read_each(Plan, self.folder.glob(f"{_DAY_PATTERN}.json"), "plan")

    def read_overrides(self) -> list[Override]:
        return [
            each for listed in _read_each(list[Override], [self._overrides], "list of overrides") for each in listed
        ]

    def remove_before(self, day: date) -> None:
        for path in self.folder.glob(f"{_DAY_PATTERN}.*"):
            if path.stem < str(day) and path.suffix in (".json", ".csv"):
                path.unlink()


def _read_each(kind: type[T], paths: Iterable[Path], what: str) -> Iterator[T]:
    for path in sorted(paths):
        try:
            yield from_json(kind, path.read_bytes())
        except FileNotFoundError:
            continue
        except (OSError, ValueError):
            log.warning("%s is not a readable %s", path, what)
