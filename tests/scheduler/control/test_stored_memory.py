"""The stored form of the controller's memory. A change that fails these needs a step in `UPGRADES`."""

import json
from pathlib import Path

import pytest

from model import Plant
from scheduler.control.stored_memory import dump_memory, load_memory
from tests.support import ROOT

RELEASED = sorted(ROOT.glob("tests/released/*/memories/*.json"))
PRESENT_NAMES = Path(__file__).with_name("stored_memory_names.txt")
each_memory = pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.stem)


def leaves(value, path=""):
    if not isinstance(value, dict):
        return {path: value}
    return {name: leaf for key, inner in value.items() for name, leaf in leaves(inner, f"{path}.{key}").items()}


@each_memory
def test_a_released_memory_is_taken_over_whole(path):
    old = json.loads(path.read_text())
    new = json.loads(dump_memory(load_memory(path.read_bytes())))
    sensors = ("load", "report", "load_fall_mw", "doubted_load")
    moved = {
        "estimate": new["estimate"] | {name: new["stack"]["sensors"][name] for name in sensors},
        **{name: new["stack"][name] for name in ("supervisor", "commanded", "following")},
        **{name: new[name] for name in ("lull", "is_brimful", "surprise", "command")},
        "balance": new["books"]["balance"],
    }
    # What a point was chosen for is no longer a part of it.
    dropped = {f".command.point.{name}" for name in ("reason", "hydrogen_value_eur_kg", "credit_eur_mwh")}
    dropped |= {".command.holds_until", ".estimate.export_mw"}  # The validity says the one, the next reading the other.
    standstill = new["estimate"]["tank"]["standstill"]
    moved["estimate"]["tank"] |= {"unchanged_kg": standstill["at_kg"], "moved_kg": standstill["moved_kg"]}
    kept = {name: leaf for name, leaf in leaves({name: old[name] for name in moved}).items() if name not in dropped}
    assert {name: leaves(moved)[name] for name in kept} == kept


@each_memory
def test_the_step_under_way_gives_the_result_that_the_release_had(path):
    old, memory = json.loads(path.read_text())["recording"]["result"], load_memory(path.read_bytes())
    result = memory.books.recording.result(Plant(), old["demand_kg"])
    amounts = {name: value for name, value in old.items() if isinstance(value, int | float)}
    assert {name: getattr(result, name) for name in amounts} == pytest.approx(amounts, abs=0.011)
    assert (result.state, result.basis) == (old["state"], old["basis"])


@pytest.mark.parametrize(("start", "counts"), [(None, (0, 0)), ("cold", (1, 0)), ("warm", (0, 1))])
def test_a_start_that_was_not_yet_recorded_is_taken_over(start, counts):
    old = json.loads(RELEASED[0].read_text()) | {"unrecorded_start": start, "recording": None}
    starts = load_memory(json.dumps(old).encode()).books.unrecorded_starts
    assert (starts.cold, starts.warm) == counts


@each_memory
def test_a_memory_comes_back_as_it_was_saved(path):
    memory = load_memory(path.read_bytes())
    assert load_memory(dump_memory(memory)) == memory


def test_no_name_of_the_present_stored_form_is_lost():
    names = {name for path in RELEASED for name in leaves(json.loads(dump_memory(load_memory(path.read_bytes()))))}
    assert set(PRESENT_NAMES.read_text().split()) - names == set()


@pytest.mark.parametrize("saved", [b"", b"[]", b"{}", b'{"version": "one"}', b'{"version": 1}', b'{"version": 99}'])
def test_a_damaged_or_a_newer_memory_is_refused(saved):
    with pytest.raises(ValueError):
        load_memory(saved)
