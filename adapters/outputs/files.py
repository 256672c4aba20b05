"""Plans and overrides as files in the state folder. They also rebuild a database that has been lost."""

import logging
import os
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path

from adapters.formats import from_json, steps_to_csv, to_json
from model.schedule.overrides import Override
from model.schedule.plan import Plan

log = logging.getLogger(__name__)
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

    def write_plan(self, plan: Plan) -> None:
        # The JSON comes last, so a JSON that is up to date vouches for the CSV.
        write_atomically(self.folder / f"{plan.delivery_day}.csv", steps_to_csv(plan.steps).encode())
        write_atomically(self.folder / f"{plan.delivery_day}.json", to_json(plan, indent=1) + b"\n")

    def has_plan(self, day: date) -> bool:
        return all((self.folder / f"{day}.{suffix}").exists() for suffix in ("json", "csv"))

    def write_overrides(self, overrides: Sequence[Override]) -> None:
        write_atomically(self._overrides, b"[" + b",\n".join(map(to_json, overrides)) + b"]\n")

    def read_plans(self) -> Iterator[Plan]:
        for path in sorted(self.folder.glob(f"{_DAY_PATTERN}.json")):
            try:
                yield from_json(Plan, path.read_bytes())
            except (OSError, ValueError):
                log.warning("%s is not a readable plan", path)

    def read_overrides(self) -> list[Override]:
        try:
            return from_json(list[Override], self._overrides.read_bytes())
        except FileNotFoundError:
            return []
        except (OSError, ValueError):
            log.warning("%s is not a readable list of overrides", self._overrides)
            return []

    def remove_before(self, day: date) -> None:
        for path in self.folder.glob(f"{_DAY_PATTERN}.*"):
            if path.stem < str(day) and path.suffix in (".json", ".csv"):
                path.unlink()
