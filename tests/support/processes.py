"""The real command, in real processes."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from datetime import datetime

import requests
from prometheus_client.parser import text_string_to_metric_families

from tests.support.market import DANISH, SECRETS

COMMAND = [sys.executable, "-m", "scheduler"]
TOKEN = {"Authorization": f"Bearer {SECRETS['H2SCHED_API_TOKEN']}"}


def h2sched(*arguments, status=0, env=None):
    command = [*COMMAND, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | (env or {}), timeout=300, check=False
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def setting(*assignments):
    return [part for assignment in assignments for part in ("--set", assignment)]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def wait_for(condition, seconds=60):
    """The condition's first true value. The limit only ends a test that has failed; it measures nothing."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with contextlib.suppress(requests.ConnectionError, ConnectionError):
            if value := condition():
                return value
        time.sleep(0.05)
    raise AssertionError(f"still not so after {seconds} s")


def metric(text, name, **labels):
    """The sum of the samples with this name and these labels."""
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    values = [
        each.value for each in samples if each.name == f"h2sched_{name}" and labels.items() <= each.labels.items()
    ]
    assert values, f"there is no h2sched_{name} with {labels}"
    return sum(values)


@contextlib.contextmanager
def running(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.kill()


class Daemon:
    def __init__(self, folder, market):
        market.steady()
        self.market, self.state_dir, self.port = market, folder / "state", free_port()
        self.config, self._log = folder / "plant.toml", folder / "daemon.log"
        self.config.write_text("[replan]\nmin_interval_seconds = 0\n")
        self.env, self.process = dict(SECRETS), None
        del self.env["ENTSOE_API_KEY"]  # Its client is slow to import, and most tests have no use for it.
        self.settings = [
            *market.settings,
            f"service.state_dir={self.state_dir}",
            f"service.listen=127.0.0.1:{self.port}",
        ]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.process:
            self.process.kill()
            self.process.wait()
            assert not any(secret in self.log for secret in SECRETS.values())
            assert "Traceback" not in self.log

    @property
    def options(self):
        return ["--config", str(self.config), *setting(*self.settings)]

    @property
    def log(self):
        return self._log.read_text()

    def start(self, *settings, until_planned=True, command=COMMAND, **options):
        self.settings += settings
        with self._log.open("a") as log:
            self.process = subprocess.Popen(
                [*command, "run", *self.options], stderr=log, env=os.environ | self.env, **options
            )
        if until_planned:
            wait_for(lambda: self.get("/readyz").ok and self.get("/api/v1/status").json()["tomorrow"])
        return self

    def command(self, *arguments, status=0):
        return h2sched(*arguments, *self.options, status=status, env=self.env)

    def get(self, path):
        return self.request("GET", path)

    def request(self, method, path, **options):
        assert self.process.poll() is None, self.log
        return requests.request(method, f"http://127.0.0.1:{self.port}{path}", timeout=30, **options)

    def setpoint(self):
        return self.get("/api/v1/setpoint").json()

    def plan(self):
        return self.get(f"/api/v1/plans/{datetime.now(DANISH).date()}").json()

    def metric(self, name, **labels):
        return metric(self.get("/metrics").text, name, **labels)

    def wait_for_tank(self, storage_kg):
        """Until a plan has been made from about this level; one step's flow lies between the two."""

        def is_planned():
            days = self.get("/page/overview").json()["days"]
            starts = [day["plan"]["revision"]["initial"]["storage_kg"] for day in days if day["plan"]]
            # In the day's last step, it is tomorrow's plan that begins with the next one.
            is_last_step = datetime.now(DANISH).strftime("%H:%M") >= "23:45"
            return abs(starts[is_last_step] - storage_kg) < 250

        wait_for(is_planned)
