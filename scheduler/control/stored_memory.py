"""The stored form of the controller's memory: versioned JSON, which is brought up to date as it is read.

To rename or move a field of `Memory`, add a step to `UPGRADES`. A new field needs only a default.
"""

import json
from collections.abc import Callable
from typing import Any

from adapters.formats import from_json, to_plain
from scheduler.control.memory import Memory

Json = dict[str, Any]
_POWERS = (
    *("wind_mw", "solar_mw", "curtailed_mw", "electrolyzer_mw"),
    *("stack_mw", "compressor_mw", "export_mw", "import_mw"),
)


def dump_memory(memory: Memory) -> bytes:
    return json.dumps({"version": len(UPGRADES), **to_plain(memory)}).encode()


def load_memory(saved: bytes) -> Memory:
    """Raises ValueError if it is damaged, or from a newer h2sched."""
    try:
        fields = json.loads(saved)
        version = fields.get("version", 0)
        if version > len(UPGRADES):
            raise ValueError(f"it is of version {version}, from a newer h2sched")
        for upgrade in UPGRADES[version:]:
            fields = upgrade(fields)
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"it is damaged: {error!r}") from None
    return from_json(Memory, json.dumps(fields))


def _with_a_stack_and_books(old: Json) -> Json:
    estimate = old["estimate"]
    meter = estimate["meter"] | {"stuck_at_kg": (estimate["meter"]["stream"]["last"] or {}).get("value", 0.0)}
    start = old["unrecorded_start"]
    return old | {
        "stack": {
            "sensors": {name: estimate[name] for name in ("load", "report", "load_fall_mw", "doubted_load")},
            **{name: old[name] for name in ("supervisor", "commanded", "following")},
        },
        "estimate": estimate | {"tank": _with_a_standstill(estimate["tank"]), "meter": meter},
        "books": {
            "recording": old["recording"] and _as_sums(old["recording"]),
            "balance": old["balance"],
            "unrecorded_starts": {start: 1} if start else {},
        },
    }


def _with_a_standstill(tank: Json) -> Json:
    at_kg = tank["unchanged_kg"]
    standstill = None if at_kg is None else {"at_kg": at_kg, "mean_kg": at_kg, "moved_kg": tank["moved_kg"]}
    return tank | {"standstill": standstill}


def _as_sums(recording: Json) -> Json:
    """The step under way used to be kept as its result."""
    result: Json = recording["result"]
    return {
        **recording,
        **result,
        "energy_mwh": {name: result[name] * result["hours"] for name in _POWERS},
        "made_kg": result["hydrogen_kg"],
        "starts": {"cold": result["cold_starts"], "warm": result["warm_starts"]},
    }


UPGRADES: tuple[Callable[[Json], Json], ...] = (_with_a_stack_and_books,)
"""Entry n takes version n to n + 1. The first release that had a memory wrote no version, which counts as 0."""
