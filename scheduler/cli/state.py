"""The commands that work on the store directly, whether or not the daemon is running. It takes them in at once."""

import getpass
import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from adapters.store.store import Store
from model.operation.telemetry import RefusedError, ranges, validate
from model.schedule.overrides import Override
from scheduler import instructions
from scheduler.cli.options import Format
from scheduler.cli.output import print_json, print_table
from scheduler.clock import wall_clock
from scheduler.config.schema import Config


def send_measurement(config: Config, message: Mapping[str, object]) -> None:
    store = _store(config)
    now = wall_clock()
    held = store.measurements.latest().amounts.get("storage_kg")
    is_overfull = held is not None and held.value > config.plant.max_storage_reading_kg
    try:
        limits = ranges(config.plant, held.value if held is not None and is_overfull else 0.0)
        judged = validate(message, limits, now, max_age=config.telemetry.max_age)
    except RefusedError as error:
        store.measurements.count(error.refusal)
        raise
    for refused in judged.refused.values():
        store.measurements.count(refused.refusal)
    if judged.readings.times:
        store.measurements.save(judged.readings, now)
        store.measurements.count("accepted")
        print(f"Accepted {', '.join(judged.readings.times)}.")
    if judged.error is not None:
        raise judged.error


def give_override(
    config: Config, request: Mapping[str, object], start: str | None = None, end: str | None = None
) -> None:
    plant = config.plant
    now = wall_clock().replace(microsecond=0)
    if end is not None:
        begins = instructions.parse_time(plant, "--from", start, now) if start else now
        request = {**request, "start": begins, "end": instructions.parse_time(plant, "--until", end, begins)}
    _print_overrides(config, [instructions.give(plant, _store(config), request, by=user_name(), now=now)])


def cancel_override(config: Config, override_id: int) -> None:
    now = wall_clock().replace(microsecond=0)
    _print_overrides(config, [_store(config).overrides.cancel(override_id, now, user_name())])


def print_overrides(config: Config, everything: bool, form: Format) -> None:
    now = wall_clock()
    overrides = [each for each in _store(config).overrides.all() if everything or each.is_standing(config.plant, now)]
    if form is Format.JSON:
        print_json([instructions.describe(config.plant, override, now) for override in overrides])
    elif overrides:
        _print_overrides(config, overrides)
    else:
        print("There are no overrides." if everything else "No override is active or pending.")


def back_up(config: Config, target: Path) -> None:
    if target.is_dir():
        target /= f"h2sched-{wall_clock():%Y%m%dT%H%M%SZ}.db"
    _store(config).database.back_up(target)
    print(target)


def _store(config: Config) -> Store:
    return Store(config.service.state_dir)


def _print_overrides(config: Config, overrides: list[Override]) -> None:
    def row(entry: dict[str, Any]) -> list[str]:
        times = (
            datetime.fromisoformat(entry[key]).astimezone(config.plant.site.zone)
            for key in ("start", "end", "created_at")
        )
        start, end, given = (f"{time:%Y-%m-%d %H:%M}" for time in times)
        status = entry["status"] + (f" by {entry['cancelled_by']}" if entry["cancelled_by"] else "")
        return [
            str(entry["id"]),
            entry["description"],
            start,
            end,
            status,
            f"{given}, {entry['created_by']}",
            entry["note"],
        ]

    rows = (row(instructions.describe(config.plant, override, wall_clock())) for override in overrides)
    print_table(["Id", "Override", "From", "Until", "Status", "Given", "Note"], rows, text_columns=range(7))


def user_name() -> str:
    try:
        name = os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        name = f"user {os.getuid()}"
    return f"{instructions.plain_text('the user name', name)} by command"
