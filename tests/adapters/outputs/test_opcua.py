"""The daemon's OPC UA server, and a client of another implementation."""

import asyncio
import json
import os
import subprocess
from datetime import datetime

import pytest
from asyncua import Client, ua
from pytest import approx

from adapters.users import UserFile
from model.days import HOUR, MINUTE, iso
from tests.support import ROOT
from tests.support.needs import lack, program
from tests.support.processes import free_port, h2sched, setting, wait_for
from tests.support.rig import Rig

PACKAGES = ROOT / ".venv/node/node_modules"


@pytest.fixture
def client(tmp_path):
    if not PACKAGES.exists():
        lack("needs node-opcua-client, which `make test` installs where there is npm")
    command = [program("node"), ROOT / "tests/support/opcua_client.js", tmp_path / "pki"]
    environment = os.environ | {"NODE_PATH": str(PACKAGES)}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as node:

        def call(name, who=None, **given):
            print(json.dumps({"call": name, "as": who, **given}), file=node.stdin, flush=True)
            return json.loads(node.stdout.readline())

        yield call


def serving(folder, *settings):
    address = f"127.0.0.1:{free_port()}"
    return Rig(folder, "opcua.enabled=true", f"opcua.listen={address}", *settings), f"opc.tcp://{address}"


def wait_until_up(rig):
    rig.step()
    wait_for(lambda: rig.service.dispatcher.outputs[0].is_up)


def add_user(rig, name, role):
    token = UserFile(rig.folder).add(name, role, now=rig.now(), by="test")
    rig.step()
    return {"user": name, "token": token}


async def read_without_encryption_or_a_user(url):
    """As a client would that ignores the endpoints."""
    client = Client(url)
    await client.connect_sessionless()
    try:
        await client.uaclient.create_session(ua.CreateSessionParameters(RequestedSessionTimeout=10_000))
        return await client.get_node("ns=2;s=setpoint.state").read_value()
    finally:
        client.disconnect_socket()


def test_a_control_system_reads_subscribes_and_writes(memory_path, client):
    rig, url = serving(memory_path, "electrolyzer.stacks=2", "service.initial_storage_kg=5000")
    with rig:
        wait_until_up(rig)
        plc, anna = add_user(rig, "plc", "plant"), add_user(rig, "anna", "operator")
        assert client("connect", "plc", url=url, **plc)["namespaces"][2] == "urn:h2sched"
        client("connect", "anna", url=url, policy="Aes256_Sha256_RsaPss", **anna)
        client("connect", "anyone", url=url, policy="Aes128_Sha256_RsaOaep")

        def read(path, field="value"):
            return client("read", "anyone", paths=[path])[0][field]

        def write(name, value, who="plc", **more):
            return client("write", who, path=f"measurements.{name}", value=value, **more)

        # Every field of the JSON, under its name.
        expected = rig.http.get("/api/v1/setpoint").json
        assert set(expected) <= set(client("browse", "anyone", path="setpoint"))
        for name in ("state", "reason", "plan_id", "fallback", "electrolyzer_mw", "wind_limit_mw"):
            assert read(f"setpoint.{name}") == expected[name]
        assert datetime.fromisoformat(read("setpoint.valid_until")) == datetime.fromisoformat(expected["valid_until"])
        assert read("setpoint.stacks.2.load_mw") == expected["stacks"][1]["load_mw"]
        assert (read("alarms.count"), read("alarms.kind")) == (0, [])
        assert read("setpoint.seconds_left") == approx(rig.service.context.config.setpoint.validity_seconds, abs=1)

        # Measurements, with their time and quality.
        measured_at = rig.now() - MINUTE
        assert write("storage_kg", 5100, time=iso(measured_at)) == "Good"
        assert write("storage_kg", 9000, quality="UncertainLastUsableValue") == "Good"
        assert write("storage_kg", 9000, quality="BadSensorFailure") == "Good"
        assert write("storage_kg", 9000, time=iso(rig.now() - HOUR)) == "BadInvalidTimestamp"
        assert write("storage_kg", 1e9) == "BadOutOfRange"
        assert write("storage_kg", "full", type="String") == "BadTypeMismatch"
        assert {write("storage_kg", 9000, who) for who in ("anna", "anyone")} == {"BadUserAccessDenied"}
        assert client("write", "plc", path="setpoint.electrolyzer_mw", value=1) == "BadNotWritable"
        assert write("stacks.2.load_mw", 12.5, type="Float") == write("remote", True, type="Boolean") == "Good"
        readings = rig.service.cache.readings
        assert (readings.value("storage_kg"), readings.amounts["storage_kg"].time) == (5100, measured_at)
        assert readings.stacks[2].value("electrolyzer_mw") == approx(12.5)

        # An alarm, and then a setpoint that expires.
        client("subscribe", "anyone", path="setpoint.state")
        for _ in range(3):
            write("remote", True, type="Boolean")
            write("stacks.1.state", "off", type="String")
            write("stacks.2.state", "off", type="String")
            rig.run(rig.tick_length)
        kinds = [each["kind"] for each in rig.http.get("/api/v1/alarms").json if each["active"]]
        assert kinds
        wait_for(lambda: sorted(read("alarms.kind")) == sorted(kinds))
        rig.true_time += HOUR
        assert (read("setpoint.electrolyzer_mw"), read("setpoint.electrolyzer_mw", "status")) == (None, "BadTimeout")
        wait_for(lambda: client("heard")[-1]["status"] == "BadTimeout")
        rig.step()
        wait_for(lambda: client("heard")[-1]["status"] == "Good")

        # Who is kept out.
        assert "error" in client("connect", "plain", url=url, policy="None")
        with pytest.raises(ua.uaerrors.BadSecurityPolicyRejected):
            asyncio.run(read_without_encryption_or_a_user(url))
        assert "AccessDenied" in client("connect", "other", url=url, **plc | {"user": "anna"})["error"]
        UserFile(rig.folder).remove("plc")
        rig.step()
        assert "AccessDenied" in write("storage_kg", 5000)["error"]
        assert rig.metric("access_refusals_total", channel="opcua") >= 3


def test_closed_reading_holds_here_too_and_the_certificate_and_a_subscription_outlast_a_restart(memory_path, client):
    rig, url = serving(memory_path, "service.read_needs_token=true", "opcua.allow_unencrypted=true")
    with rig:
        wait_until_up(rig)
        certificate = (memory_path / "opcua/certificate.der").read_bytes()
        assert (memory_path / "opcua/key.pem").stat().st_mode & 0o777 == 0o600
        client("connect", "wall", url=url, **add_user(rig, "wall", "viewer"))
        client("subscribe", "wall", path="setpoint.plan_id")
        wait_for(lambda: client("heard"))
        rig.stop()
        rig.start()
        wait_until_up(rig)
        rig.post("overrides", kind="outage", equipment="wind", end=iso(rig.now() + HOUR))
        rig.run(3 * rig.tick_length)
        assert rig.setpoint.plan_id != client("heard")[0]["value"]
        wait_for(lambda: client("heard")[-1]["value"] == rig.setpoint.plan_id)
        assert (memory_path / "opcua/certificate.der").read_bytes() == certificate
        assert "AccessDenied" in client("connect", "anyone", url=url)["error"]
        with pytest.raises(ua.uaerrors.BadSessionIdInvalid):
            asyncio.run(read_without_encryption_or_a_user(url))
        client("connect", "viewer", url=url, policy="None", **add_user(rig, "desk", "viewer"))
        assert client("read", "viewer", paths=["setpoint.state"])[0]["value"] == rig.setpoint.state


def test_check_opens_a_session_and_names_a_damaged_certificate(tmp_path):
    options = setting(
        "opcua.enabled=true", "opcua.listen=127.0.0.1:0", "service.listen=127.0.0.1:0", "service.state_dir=."
    )
    assert "an encrypted session works; the certificate will be made" in h2sched("check", "--offline", *options).stdout
    assert not (tmp_path / "opcua").exists()
    (tmp_path / "opcua").mkdir()
    (tmp_path / "opcua/certificate.der").write_text("damaged")
    assert "delete them to have new ones made" in h2sched("check", "--offline", *options, status=1).stdout
