"""The daemon with a real mosquitto and the mbpoll client."""

import contextlib
import json
import re
import signal
import socket
import subprocess
from datetime import UTC, datetime

import pytest

from model.days import HOUR, iso
from tests.support.needs import program
from tests.support.processes import TOKEN, free_port, running, wait_for


class Broker:
    def __init__(self, folder, *settings, client=()):
        self.port, self._config, self._client = free_port(), folder / "mosquitto.conf", client
        lines = [f"listener {self.port} 127.0.0.1", "user root", *(settings or ["allow_anonymous true"])]
        self._config.write_text("\n".join(lines) + "\n")
        self.settings = ["mqtt.host=127.0.0.1", f"mqtt.port={self.port}"]

    @contextlib.contextmanager
    def up(self):
        with running(program("mosquitto"), "-c", self._config, stderr=subprocess.DEVNULL):
            wait_for(lambda: socket.create_connection(("127.0.0.1", self.port)).close() is None)
            yield

    def _run(self, name, topic, *more):
        command = [
            program(name),
            "-h",
            "127.0.0.1",
            "-p",
            str(self.port),
            "-t",
            f"h2sched/{topic}",
            *self._client,
            *more,
        ]
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()

    def retained(self, topic):
        return self._run("mosquitto_sub", topic, "-C", "1", "-W", "1", "--retained-only")

    def json(self, topic):
        return json.loads(self.retained(topic) or "{}")

    def send(self, message, *more):
        self._run("mosquitto_pub", "telemetry", "-q", "1", "-m", json.dumps(message), *more)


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
    make_certificate = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key.pem -out ca.pem"
    names = ["-subj", "/CN=127.0.0.1", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([program("openssl"), *make_certificate.split(), *names], check=True, capture_output=True)
    subprocess.run([program("mosquitto_passwd"), "-b", "-c", "passwords", "plant", "s3cret-pw"], check=True)
    client = ("--cafile", "ca.pem", "-u", "plant", "-P", "s3cret-pw")
    broker = Broker(tmp_path, "certfile ca.pem", "keyfile key.pem", "password_file passwords", client=client)
    daemon.env["H2SCHED_MQTT_PASSWORD"] = "s3cret-pw"
    with broker.up():
        daemon.start(*broker.settings, "mqtt.tls=true", "mqtt.username=plant")
        wait_for(lambda: "certificate" in daemon.log)
        daemon.config.write_text('[mqtt]\nca_file = "ca.pem"\n')
        daemon.process.send_signal(signal.SIGHUP)
        wait_for(lambda: broker.json("setpoint").get("state") == "on")
    assert "s3cret-pw" not in daemon.log


def test_an_alarm_reaches_both_links_the_metrics_and_the_log(daemon, modbus_port, tmp_path):
    broker = Broker(tmp_path)
    with broker.up():
        daemon.start(*broker.settings)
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
