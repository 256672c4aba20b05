"""Users, roles and closed reading."""

import http.client
import json
import logging
import re
import threading

import pytest

from adapters.secrets import Secrets
from adapters.users import UserFile
from model.days import HOUR, iso
from scheduler.web import server
from scheduler.web.app import create_app
from scheduler.web.server import WebServer
from tests.support.processes import TOKEN, h2sched, setting, wait_for
from tests.support.rig import Rig

ROLES = ("viewer", "operator", "trader", "plant")
WHO_MAY_WRITE = {
    "POST /api/v1/telemetry": {"operator", "plant"},
    "POST /api/v1/overrides": {"operator"},
    "DELETE /api/v1/overrides/1": {"operator"},
    "POST /api/v1/alarms/1/acknowledge": {"operator"},
    "POST /page/preview": {"operator"},
    "POST /api/v1/positions/1": {"trader"},
    "POST /api/v1/awards/1": {"trader"},
}
ALWAYS_OPEN = {"/", "/static/1", "/healthz", "/readyz"}


def bearing(token):
    return {"Authorization": f"Bearer {token}"}


def ask(url, path, body, headers):
    connection = http.client.HTTPConnection(url[7:-1], timeout=60)
    try:
        connection.request("POST" if body else "GET", path, body, headers)
        return connection.getresponse().status
    finally:
        connection.close()


def add_users(rig):
    tokens = {role: UserFile(rig.folder).add(f"{role}-1", role, now=rig.now(), by="test") for role in ROLES}
    rig.step()
    return {role: bearing(token) for role, token in tokens.items()}


@pytest.mark.parametrize("is_closed", [False, True], ids=["open", "closed"])
def test_every_route_lets_in_just_those_whom_it_should(memory_path, is_closed):
    with Rig(memory_path, f"service.read_needs_token={str(is_closed).lower()}") as rig:
        known = add_users(rig) | {"shared": TOKEN}
        callers = known | {"nobody": {}, "a guesser": bearing("guess")}
        walked = set()
        for rule in rig.http.application.url_map.iter_rules():
            path = re.sub("<.*?>", "1", rule.rule)
            for method in rule.methods - {"OPTIONS"}:
                codes = {
                    who: rig.http.open(path, method=method, headers=own).status_code for who, own in callers.items()
                }
                if method not in ("GET", "HEAD"):
                    let_in = WHO_MAY_WRITE[f"{method} {path}"] | {"shared"}
                elif path == "/page/user" or (is_closed and path not in ALWAYS_OPEN):
                    let_in = set(known)
                else:
                    let_in = set(callers)
                refused = {who: 403 if who in known else 401 for who in callers if who not in let_in}
                assert {who: code for who, code in codes.items() if code in (401, 403)} == refused, (method, path)
                walked.add(f"{method} {path}")
        assert walked > set(WHO_MAY_WRITE)


def test_a_new_route_is_closed_until_it_is_opened(rig):
    app = create_app(rig.service)
    app.add_url_rule("/api/v1/new", view_func=lambda: "open", methods=["GET", "POST"])
    assert {
        app.test_client().open("/api/v1/new", method=each, headers=TOKEN).status_code for each in ("GET", "POST")
    } == {403}


def test_the_trail_has_the_proven_name_whatever_is_stated(rig):
    users = add_users(rig)
    rig.service.context.secrets = Secrets()
    outage = {"kind": "outage", "equipment": "wind", "end": iso(rig.now() + HOUR), "by": "someone else"}
    given = rig.http.post("/api/v1/overrides", json=outage, headers=users["operator"]).json
    assert given["created_by"] == "operator-1 by HTTP from 127.0.0.1, signed in as operator"
    refused = rig.http.delete("/api/v1/overrides/1", headers=users["plant"]).json
    assert refused["error"].startswith("the user plant-1 has the role plant, which may not give instructions")


def test_the_commands_add_list_and_remove_and_store_no_token(rig):
    options = setting(f"service.state_dir={rig.folder}")
    (token,) = h2sched("user", "add", "anna", "--role", "trader", *options).stdout.splitlines()
    assert "already" in h2sched("user", "add", "Anna", "--role", "viewer", *options, status=2).stderr
    assert "is no name" in h2sched("user", "add", "=cmd|", "--role", "viewer", *options, status=2).stderr
    (listed,) = json.loads(h2sched("user", "list", "--format", "json", *options).stdout)
    assert (listed["name"], listed["role"], set(listed)) == ("anna", "trader", {"name", "role", "added_at", "added_by"})
    rig.step()
    assert rig.http.get("/page/user", headers=bearing(token)).json == {"name": "anna", "role": "trader"}
    assert not any(token.encode() in path.read_bytes() for path in rig.folder.rglob("*") if path.is_file())
    h2sched("user", "remove", "anna", *options)
    rig.step()
    refusal = rig.http.get("/page/user", headers=bearing(token))
    assert (refusal.status_code, refusal.json["error"]) == (401, "this token is not known")


def test_a_damaged_file_is_reported_and_locks_no_one_out_and_is_not_overwritten(rig):
    users = add_users(rig)
    (rig.folder / "users.json").write_text("[{")
    rig.step()
    assert rig.http.post("/api/v1/telemetry", json={"wind_mw": 5}, headers=users["plant"]).status_code == 200
    assert any("users.json is damaged" in each["text"] for each in rig.http.get("/api/v1/status").json["attention"])
    h2sched("user", "add", "anna", "--role", "viewer", *setting(f"service.state_dir={rig.folder}"), status=1)
    assert (rig.folder / "users.json").read_text() == "[{"


def test_guesses_are_logged_once_and_wait_while_the_plant_is_served(rig, monkeypatch, caplog):
    release, waiting, codes = threading.Event(), [], []
    monkeypatch.setattr(server, "_delay", lambda: waiting.append(True) or release.wait(60))
    rig.step()
    with WebServer(rig.service) as web, caplog.at_level(logging.WARNING):
        web.listen("127.0.0.1:0")

        def post(headers):
            return ask(web.url, "/api/v1/telemetry", b'{"wind_mw": 5}', headers)

        guessers = [threading.Thread(target=lambda: codes.append(post(bearing("my-guess")))) for _ in range(8)]
        for each in guessers:
            each.start()
        wait_for(lambda: waiting)
        assert (post(TOKEN), ask(web.url, "/api/v1/setpoint", None, bearing("an old one")), codes) == (200, 200, [])
        release.set()
        for each in guessers:
            each.join()
    assert (codes, rig.metric("access_refusals_total", channel="http")) == ([401] * 8, 8)
    assert (caplog.text.count("refused 127.0.0.1 by http"), "my-guess" in caplog.text) == (1, False)


def test_status_and_check_work_beside_a_daemon_whose_reading_is_closed(memory_path):
    with Rig(memory_path, "service.read_needs_token=true") as rig:
        token = add_users(rig)["viewer"]["Authorization"].split()[1]
        with WebServer(rig.service) as web:
            web.listen("127.0.0.1:0")
            options = setting(f"service.listen={web.url[7:-1]}")
            assert "put yours in H2SCHED_API_TOKEN" in h2sched("status", *options, status=1).stderr
            assert "the running daemon listens" in h2sched("check", "--offline", *options).stdout
            assert rig.setpoint.reason in h2sched("status", *options, env={"H2SCHED_API_TOKEN": token}).stdout
