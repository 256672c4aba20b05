"""The daemon with a real mosquitto and the mbpoll client."""

import re
import signal
import socket
import ssl
import subprocess
import threading
from datetime import UTC, datetime

import pytest

from adapters.outputs.mqtt_connection import connect
from adapters.settings import MqttSettings
from model.days import DAY, HOUR, iso
from model.errors import H2schedError
from model.market.award import hours_of
from tests.support.broker import Broker
from tests.support.certificates import make_certificates
from tests.support.market import DANISH
from tests.support.needs import program
from tests.support.processes import TOKEN, free_port, wait_for

TLS = ("certfile server.pem", "keyfile server.key")


def mbpoll(port, register, *more, kind="4"):
    command = [program("mbpoll"), "-1", "-0", "-B", "-p", port, "-r", register, "-t", kind, "127.0.0.1", *more]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    return done.stderr.strip() if done.returncode else [int(value) for value in re.findall(r"\]:\s+(\d+)", done.stdout)]


@pytest.fixture
def modbus_port(daemon):
    port = free_port()
    daemon.settings += ["modbus.enabled=true", f"modbus.listen=127.0.0.1:{port}"]
    return port


def test_setpoints_match_the_plan_on_both_links_and_survive_a_broker_restart(daemon, modbus_port, tmp_path):
    broker = Broker(tmp_path)

    def arrives():
        setpoint, plan = broker.json("setpoint"), broker.json("plan")
        steps = [step for step in plan.get("steps", ()) if step["start"] <= setpoint.get("issued_at", "") < step["end"]]
        is_same = steps and all(setpoint[key] == steps[0][key] for key in ("state", "electrolyzer_mw"))
        return (
            is_same and plan == daemon.plan() and broker.retained("status") == "online" and broker.json("plan/tomorrow")
        )

    with broker.up():
        daemon.start(*broker.settings)
        wait_for(arrives)
    wait_for(lambda: daemon.metric("output_up", output="mqtt") == 0)

    version, heartbeat, validity, fallback, provisional, state = mbpoll(modbus_port, 0, "-c", 6)
    assert (version, fallback, provisional, state) == (1, 0, 0, 3)
    assert 100 < validity <= 120
    assert mbpoll(modbus_port, 6, kind="4:int") == [1000 * daemon.setpoint()["electrolyzer_mw"]] == [52_250]
    wait_for(lambda: mbpoll(modbus_port, 1)[0] > heartbeat)

    with broker.up():
        wait_for(arrives)
        daemon.process.kill()
        wait_for(lambda: broker.retained("status") == "offline")


def test_an_activation_on_each_link_moves_the_load_on_all_of_them(daemon, modbus_port, tmp_path):
    broker = Broker(tmp_path)

    def is_followed(order_mw):
        loads_mw = [daemon.setpoint()["electrolyzer_mw"], broker.json("setpoint").get("electrolyzer_mw")]
        high, low = mbpoll(modbus_port, 32, "-c", 2)
        is_shown = (high << 16) + low == 1000 * order_mw % 2**32
        return is_shown and [*loads_mw, mbpoll(modbus_port, 6, kind="4:int")[0] / 1000] == [47.25 - order_mw] * 3

    with broker.up():
        daemon.start(*broker.settings, "modbus.write_from=127.0.0.1")
        for day in (datetime.now(DANISH).date(), datetime.now(DANISH).date() + DAY):
            hours = [{"start": iso(hour), "mfrr_up_mw": 10, "afrr_down_mw": 5} for hour in hours_of(day)]
            assert daemon.request("POST", f"/api/v1/awards/{day}", json=hours, headers=TOKEN).ok
        daemon.request("POST", "/api/v1/telemetry", json={"activation_mw": 10}, headers=TOKEN)
        wait_for(lambda: is_followed(10))
        broker.send({"activation_mw": 3})
        wait_for(lambda: is_followed(3))
        mbpoll(modbus_port, 124, "--", -4000, kind="4:int")
        wait_for(lambda: is_followed(-4))
        assert mbpoll(modbus_port, 28, "-c", 2, kind="4:int") == [10_000, 5000]


def test_a_stack_that_trips_on_one_link_is_out_of_the_setpoint_on_both(daemon, modbus_port, tmp_path):
    broker = Broker(tmp_path)

    def states():
        over_mqtt = [stack["state"] for stack in broker.json("setpoint").get("stacks", ())]
        return over_mqtt, [mbpoll(modbus_port, first)[0] for first in (1000, 1010, 1020)]

    with broker.up():
        daemon.start(*broker.settings, "modbus.write_from=127.0.0.1", "electrolyzer.stacks=3")
        wait_for(lambda: states() == (["on"] * 3, [3] * 3))
        assert mbpoll(modbus_port, 1011, kind="4:int") == [round(52_250 / 3)]
        broker.send({"stacks": [{"id": 2, "state": "off", "load_mw": 0}]})
        wait_for(lambda: states() == (["on", "off", "on"], [3, 0, 3]))
        assert mbpoll(modbus_port, 2020, 0) == []
        wait_for(lambda: states() == (["on", "off", "off"], [3, 0, 0]))
        trips = wait_for(lambda: [each["subject"] for each in broker.json("alarms") if each["kind"] == "trip"][1:])
    assert trips == ["stack 3"]
    assert [mbpoll(modbus_port, first + 3)[0] & 1 for first in (1000, 1010, 1020)] == [0, 1, 1]


def test_measurements_sent_each_way_move_the_plan(daemon, modbus_port, tmp_path):
    broker = Broker(tmp_path)
    with broker.up():
        broker.send({"storage_kg": 20_000}, "--retain")
        daemon.start(*broker.settings, "modbus.write_from=127.0.0.1")
        wait_for(lambda: daemon.metric("measurements_total", channel="mqtt", outcome="stale") == 1)
        assert daemon.plan()["initial"]["storage_kg"] == 0

        broker.send({"storage_kg": 1, "time": iso(datetime.now(UTC) - HOUR)})
        broker.send({"storage_kg": 4000})
        daemon.wait_for_tank(4000)
    assert mbpoll(modbus_port, 100, 8000, kind="4:int") == []
    daemon.wait_for_tank(8000)
    assert daemon.request("POST", "/api/v1/telemetry", json={"storage_kg": 12_000}, headers=TOKEN).ok
    daemon.wait_for_tank(12_000)
    daemon.command("telemetry", "--storage-kg", 16_000)
    daemon.wait_for_tank(16_000)

    assert "Illegal data value" in mbpoll(modbus_port, 100, 99_000, kind="4:int")
    assert "outside" in daemon.command("telemetry", "--storage-kg", 99_000, status=2).stderr
    wait_for(lambda: daemon.metric("measurements_total", outcome="implausible") == 2)
    assert daemon.metric("measurements_total", outcome="accepted") == 4


def test_meters_a_cap_and_hand_mode_come_by_every_link(daemon, modbus_port, tmp_path):
    names = ("generation_mw", "hydrogen_kg_h", "export_cap_mw", "remote")

    def shown(*names):
        measured = daemon.get("/api/v1/status").json()["measurements"]
        return [measured.get(name, {}).get("value") for name in names]

    broker = Broker(tmp_path)
    with broker.up():
        daemon.start(*broker.settings, "modbus.write_from=127.0.0.1")
        wait_for(lambda: daemon.metric("output_up", output="mqtt") == 1)
        broker.send(dict(zip(names, (40.5, 300, 12, False), strict=True)))
        wait_for(lambda: shown(*names) == [40.5, 300, 12, False] and "by hand" in daemon.get("/api/v1/setpoint").text)
    message = dict(zip(names, (41, 301, 13, True), strict=True))
    assert daemon.request("POST", "/api/v1/telemetry", json=message, headers=TOKEN).ok
    assert shown(*names) == [41, 301, 13, True]
    for address, value in ((113, 42_500), (115, 302_250), (118, 0), (120, 1_234_567), (122, 1500)):
        assert mbpoll(modbus_port, address, value, kind="4:int") == []
    assert mbpoll(modbus_port, 117, 0) == []
    assert shown(*names, "storage_kg", "delivered_today_kg") == [42.5, 302.25, 0, False, 1234.567, 1.5]
    assert "Illegal data value" in mbpoll(modbus_port, 117, 2)


def test_setpoint_registers_are_read_only_and_measurements_need_a_listed_address(daemon, modbus_port):
    daemon.start("modbus.write_from=127.0.0.2")
    assert "Illegal data address" in mbpoll(modbus_port, 5, 0)
    assert "Illegal function" in mbpoll(modbus_port, 100, 8000, kind="4:int")
    assert daemon.metric("measurements_total", channel="modbus", outcome="forbidden") == 1
    assert mbpoll(modbus_port, 5) == [3]


def test_ports_in_use_cost_only_their_own_output_until_they_are_free(daemon, modbus_port):
    with socket.create_server(("127.0.0.1", daemon.port)):
        with socket.create_server(("127.0.0.1", modbus_port)):
            daemon.start(until_planned=False)
            wait_for(
                lambda: "the modbus output is down" in daemon.log and f"listen on 127.0.0.1:{daemon.port}" in daemon.log
            )
        wait_for(lambda: mbpoll(modbus_port, 3) == [0])
    wait_for(lambda: daemon.get("/readyz").ok)


def test_mqtt_over_tls_with_a_password(daemon, tmp_path):
    make_certificates()
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", "passwords", "plant", "s3cret-pw"], check=True)
    client = ("--cafile", "ca.pem", "-u", "plant", "-P", "s3cret-pw")
    broker = Broker(tmp_path, *TLS, "password_file passwords", client=client)
    daemon.env["H2SCHED_MQTT_PASSWORD"] = "s3cret-pw"
    with broker.up():
        daemon.start(*broker.settings, "mqtt.tls=true", "mqtt.username=plant")
        wait_for(lambda: "set mqtt.ca_file to the CA" in daemon.log)
        daemon.config.write_text('[mqtt]\nca_file = "ca.pem"\n')
        daemon.process.send_signal(signal.SIGHUP)
        wait_for(lambda: broker.json("setpoint").get("state") == "on")
    assert "s3cret-pw" not in daemon.log


def test_an_alarm_reaches_both_links_the_metrics_and_the_log(daemon, modbus_port, tmp_path):
    broker = Broker(tmp_path)
    with broker.up():
        # With an empty tank, a trip late in the day would put the demand at risk too.
        daemon.start(*broker.settings, "service.initial_storage_kg=5000")
        wait_for(lambda: daemon.setpoint()["state"] == "on")
        reply = daemon.request("POST", "/api/v1/telemetry", json={"state": "off", "wind_mw": 900}, headers=TOKEN)
        assert reply.json()["refused"]["wind_mw"]["refusal"] == "implausible"
        wait_for(lambda: [alarm["kind"] for alarm in broker.json("alarms")] == ["trip"])
        assert (mbpoll(modbus_port, 18, "-c", 2), daemon.metric("alarm_active", kind="trip")) == ([1, 1], 1)

        daemon.config.write_text("[wind]\ncapacity_mv = 80\n")
        status = daemon.command("status")
        assert ("tripped" in status.stdout, "capacity_mv" in status.stderr) == (True, True)
        wait_for(lambda: "trip" in daemon.command("alarms").stdout)
        daemon.command("acknowledge", 1)
        wait_for(lambda: broker.retained("alarms") == "[]")
    assert "alarm 1 (trip) was acknowledged by" in daemon.log


def test_a_broker_that_denies_our_publishing_is_down_with_the_cause_until_it_allows_it(daemon, tmp_path):
    (tmp_path / "acl").write_text("topic read #\n")
    broker = Broker(tmp_path, "allow_anonymous true", "acl_file acl")
    with broker.up():
        daemon.start(*broker.settings)
        wait_for(lambda: "refuses the topic h2sched/setpoint (Not authorized); allow it" in daemon.log)
        assert daemon.metric("output_up", output="mqtt") == 0
        assert "ACL" in daemon.command("check", status=1).stdout
    (tmp_path / "acl").write_text("topic readwrite h2sched/setpoint\ntopic write h2sched/status\n")
    with broker.up():
        wait_for(lambda: daemon.metric("output_up", output="mqtt") == 1)
        wait_for(lambda: "refuses the topic h2sched/plan" in daemon.get("/api/v1/status").text)
        assert "takes what is published" in daemon.command("check").stdout


def test_a_key_that_cannot_be_read_costs_only_its_own_output(daemon, modbus_port):
    daemon.start("mqtt.host=127.0.0.1", "mqtt.tls=true", "mqtt.cert_file=gone.pem")
    wait_for(lambda: "the mqtt output is down: mqtt.cert_file: gone.pem cannot be read" in daemon.log)
    wait_for(lambda: mbpoll(modbus_port, 3) == [0])
    assert "gone.pem" in daemon.command("check", "--config-only", status=2).stderr


@pytest.mark.parametrize(
    ("listener", "is_strict", "cure"),
    [
        (TLS, True, "CA cert does not include key usage extension; make the CA anew"),
        ((*TLS, "cafile ca.pem", "require_certificate true"), False, "client certificate"),
        ((), False, "speaks TLS"),
    ],
)
def test_a_failed_handshake_is_explained(tmp_path, monkeypatch, listener, is_strict, cure):
    def as_in_python_3_13(**options):
        context = create(**options)
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
        context.verify_flags |= ssl.VERIFY_X509_STRICT if is_strict else 0
        return context

    create = ssl.create_default_context
    monkeypatch.setattr(ssl, "create_default_context", as_in_python_3_13)
    make_certificates(has_key_usage=False)
    broker = Broker(tmp_path, "allow_anonymous true", *listener)
    with broker.up(), pytest.raises(H2schedError, match=cure):
        connect(MqttSettings(host="127.0.0.1", port=broker.port, tls=True, ca_file="ca.pem"), None)


def test_a_broker_that_knows_only_mqtt_3_is_spoken_to_in_that():
    versions = []

    def serve():
        for _ in range(2):
            with listener.accept()[0] as client:
                versions.append(client.recv(1000)[8])
                client.sendall(bytes([0x20, 2, 0, versions[-1] != 4]))
                client.recv(1000)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        connect(MqttSettings(host="127.0.0.1", port=listener.getsockname()[1]), None).close()
    assert versions == [5, 4]
