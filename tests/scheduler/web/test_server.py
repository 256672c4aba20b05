"""The real web server, beside a store that is locked."""

import contextlib
import http.client
import select
import sqlite3

from scheduler.web.server import WORKERS, WebServer
from tests.support.processes import TOKEN, free_port
from tests.support.trial import Trial


def test_the_plant_and_the_status_are_served_while_every_other_worker_waits_for_the_store(tmp_path):
    port = free_port()

    def ask(path, body=None):
        connection = stack.enter_context(contextlib.closing(http.client.HTTPConnection("127.0.0.1", port, timeout=60)))
        connection.request("POST" if body else "GET", path, body, TOKEN)
        return connection

    with Trial(tmp_path) as trial, WebServer(trial.service) as server, contextlib.ExitStack() as stack:
        server.listen(f"127.0.0.1:{port}")
        with contextlib.closing(sqlite3.connect(tmp_path / "h2sched.db", isolation_level=None)) as holder:
            holder.execute("BEGIN EXCLUSIVE")
            pages = [ask(f"/page/overview?day=2026-01-{day + 1:02}") for day in range(WORKERS["other"] + 1)]
            urgent = [ask("/api/v1/setpoint"), ask("/api/v1/status"), ask("/api/v1/telemetry", '{"storage_kg": 9}')]
            assert [each.getresponse().status for each in urgent] == [200, 200, 200]
            assert select.select([page.sock for page in pages], [], [], 0)[0] == []
        assert {page.getresponse().status for page in pages} == {200}
