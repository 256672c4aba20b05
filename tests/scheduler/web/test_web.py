import csv
import io

import pytest

from adapters.secrets import Secrets
from model.days import HOUR, iso
from tests.support.processes import TOKEN
from tests.support.rig import MORNING

WRITES = [
    ("POST", "/api/v1/telemetry"),
    ("POST", "/api/v1/overrides"),
    ("DELETE", "/api/v1/overrides/1"),
    ("POST", "/api/v1/alarms/1/acknowledge"),
    ("POST", "/page/preview"),
]


def test_a_plan_is_the_same_over_http_and_in_its_files(rig):
    rig.step()
    path = f"plans/{rig.today}"
    plan, text = rig.http.get(f"/api/v1/{path}").json, rig.http.get(f"/api/v1/{path}.csv").text
    assert text == (rig.folder / f"{path}.csv").read_text()
    assert [float(row["storage_kg"]) for row in csv.DictReader(io.StringIO(text))] == [
        step["storage_kg"] for step in plan["steps"]
    ]
    assert rig.http.get("/api/v1/setpoint").json["plan_id"] == plan["plan_id"]
    (rig.folder / f"{path}.json").unlink()
    rig.step()
    assert (rig.folder / f"{path}.json").exists()
    for wrong in ("2020-01-01", "2026-02-30.csv", "today", "9999-12-31", f"{rig.today}?plan_id=' OR 1=1 --"):
        assert rig.http.get(f"/api/v1/plans/{wrong}").status_code == 404


def test_writes_need_the_token_and_are_disabled_without_one(rig):
    for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer ÿ"}, {"Authorization": "Bearer "}):
        assert {rig.http.open(path, method=method, headers=headers).status_code for method, path in WRITES} == {401}
    rig.service.context.secrets = Secrets()
    assert {rig.http.open(path, method=method, headers=TOKEN).status_code for method, path in WRITES} == {403}
    assert rig.metric("measurements_total", outcome="forbidden") == 5


def test_oversized_and_deeply_nested_bodies_are_refused(rig):
    for _, path in WRITES[:2]:
        assert rig.http.post(path, data=" " * 20_000, headers=TOKEN).status_code == 413
        assert rig.http.post(path, data="[" * 16_000, headers=TOKEN).status_code == 400


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"kind": "holiday"}, "kind"),
        ({"kind": "hold", "state": "on"}, "end: Field required"),
        ({"kind": "hold", "end": iso(MORNING + HOUR)}, "give a state or a load"),
        ({"kind": "hold", "load_mw": 3, "end": iso(MORNING + HOUR)}, "from 7.8375 to 52.25"),
        ({"kind": "outage", "equipment": "wind", "end": iso(MORNING - HOUR)}, "after the start"),
        ({"kind": "outage", "equipment": "wind", "end": "9999-12-31T23:59:59-12:00"}, "ten years"),
        ({"kind": "demand", "day": "2026-01-01", "demand_kg": 1}, "the past"),
        ({"kind": "demand", "day": "2026-04-01", "demand_kg": 1, "note": "x" * 300}, "note"),
    ],
)
def test_a_wrong_override_is_refused_with_its_cause(rig, body, cause):
    reply = rig.post("overrides", **body)
    assert (reply.status_code, rig.http.get("/api/v1/overrides").json) == (400, [])
    assert cause in reply.json["error"]


def test_no_other_site_is_allowed_to_send_the_token(rig):
    asking = {"Origin": "http://other.example", "Access-Control-Request-Headers": "authorization"}
    for _, path in WRITES:
        assert not [name for name, _ in rig.http.options(path, headers=asking).headers if "Access-Control" in name]


def test_a_preview_shows_what_the_instruction_then_does_and_is_honest_beyond_the_forecast(rig):
    rig.step()
    demand = {"kind": "demand", "day": str(rig.today), "demand_kg": 40_000}
    today = rig.http.post("/page/preview", json=demand, headers=TOKEN).json["days"][0]
    far_off = rig.http.post("/page/preview", json=demand | {"day": "2026-06-01"}, headers=TOKEN).json
    assert (today["before"]["shortfall_kg"], far_off["days"], rig.http.get("/api/v1/overrides").json) == (0, [], [])

    rig.post("overrides", **demand)
    rig.step()
    assert today["after"]["shortfall_kg"] == pytest.approx(rig.plan().totals.shortfall_kg, abs=500)
