"""The MQTT output against brokers that can do less than it would like."""

import contextlib
import socket
import subprocess
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import pytest

from adapters.outputs.base import Bulletin
from adapters.outputs.mqtt import MqttOutput
from adapters.outputs.mqtt_connection import connect
from adapters.settings import MqttSettings
from model.days import MINUTE
from model.errors import H2schedError
from tests.support.broker import Broker
from tests.support.needs import program
from tests.support.processes import running, wait_for
from tests.support.trial import Trial


@pytest.fixture(scope="module")
def bulletin(tmp_path_factory):
    with Trial(tmp_path_factory.mktemp("state")) as trial:
        trial.run(2 * MINUTE)
        return Bulletin(trial.setpoint, trial.service.dispatcher.control.plan, None, ())


@contextlib.contextmanager
def output_to(folder, *limits):
    broker, taken = Broker(folder, "allow_anonymous true", f"log_dest file {folder}/log", *limits), []
    inbox = SimpleNamespace(submit=lambda _, message, is_retained: taken.append(message))
    settings = MqttSettings(host="127.0.0.1", port=broker.port)
    with broker.up(), contextlib.closing(MqttOutput(settings, None, inbox)) as output:
        yield broker, output, taken


def test_a_topic_that_is_too_large_is_left_out_on_the_one_connection(tmp_path, bulletin):
    with output_to(tmp_path, "max_packet_size 10000") as (broker, output, _):
        wait_for(lambda: output.publish(bulletin) or (output.is_up and broker.retained("alarms") == "[]"))
        assert "h2sched/plan is left out: " in output.caveat
        assert "at most 10,000 bytes" in output.caveat
        assert broker.json("setpoint")["heartbeat"] == bulletin.setpoint.heartbeat
    assert (tmp_path / "log").read_text().count(" as h2sched ") == 1


@pytest.mark.parametrize("limits", [["retain_available false"], ["max_qos 0"], ["retain_available false", "max_qos 0"]])
def test_setpoints_and_measurements_pass_a_broker_without_retention_or_acknowledgements(tmp_path, bulletin, limits):
    setpoint = bulletin.setpoint

    def has_arrived():
        nonlocal setpoint
        later = timedelta(seconds=30)
        setpoint = replace(setpoint, issued_at=setpoint.issued_at + later, valid_until=setpoint.valid_until + later)
        output.publish(replace(bulletin, setpoint=setpoint))
        return subscriber.poll() == 0

    with output_to(tmp_path, *limits) as (broker, output, taken):
        command = (program("mosquitto_sub"), "-h", "127.0.0.1", "-p", broker.port, "-t", "h2sched/setpoint", "-C", 1)
        with running(*command, stdout=subprocess.DEVNULL) as subscriber:
            wait_for(has_arrived)
        broker.send({"storage_kg": 5}, "-q", "0")
        wait_for(lambda: taken == [b'{"storage_kg": 5}'])
        assert (output.is_up, output.trouble, output.caveat) == (True, None, None)


def test_an_answer_that_cannot_be_read_ends_the_connection_and_another_is_made(bulletin):
    accepted = bytes([0x20, 3, 0, 0, 0])
    too_large = bytes([0x40, 3, 0, 2, 0x95])  # No acknowledgement may give this reason, but mosquitto's do.
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        settings = MqttSettings(host="127.0.0.1", port=listener.getsockname()[1])
        with contextlib.closing(MqttOutput(settings, None, None)) as output, listener.accept()[0] as first:
            first.recv(1000)
            first.sendall(accepted)
            first.recv(1000)
            first.sendall(too_large)
            assert "lost the connection" in wait_for(lambda: output.publish(bulletin) or output.trouble)
            listener.accept()[0].close()


def test_only_a_refused_login_is_put_down_to_the_password(tmp_path):
    broker = Broker(tmp_path, "allow_anonymous false")
    with (
        broker.up(),
        pytest.raises(H2schedError, match=r"Not authorized; check mqtt\.username and H2SCHED_MQTT_PASSWORD"),
    ):
        connect(MqttSettings(host="127.0.0.1", port=broker.port), None)


def test_a_size_limit_that_the_broker_does_not_state_is_named_when_it_refuses(tmp_path, bulletin):
    with output_to(tmp_path, "message_size_limit 10000") as (_, output, _):
        said = wait_for(lambda: output.publish(bulletin) or output.caveat or output.trouble)
        assert ("h2sched/plan" in said, "limit" in said, "PASSWORD" in said) == (True, True, False)
