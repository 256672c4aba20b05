"""A real mosquitto on loopback."""

import contextlib
import json
import socket
import subprocess

from tests.support.needs import program
from tests.support.processes import free_port, running, wait_for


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
