"""Serving the web application on waitress, in a thread of its own."""

import threading
import time
from collections.abc import Callable
from typing import Any, Self

from waitress import wasyncore
from waitress.channel import HTTPChannel
from waitress.server import create_server
from waitress.task import ThreadedTaskDispatcher

from adapters.network import listen
from model.operation.access import GUESS_SECONDS
from model.operation.telemetry import MAX_MESSAGE_BYTES
from scheduler.daemon.doorkeeper import Doorkeeper
from scheduler.daemon.service import Service
from scheduler.web.access import is_a_guess
from scheduler.web.app import create_app

LANES = {
    "/api/v1/setpoint": "plant",
    "/api/v1/telemetry": "plant",
    "/healthz": "plant",
    "/readyz": "plant",
    "/api/v1/status": "status",
}
"""These never touch the store. They have workers of their own, so that they never wait behind a request that does."""
WORKERS = {"plant": 2, "status": 1, "other": 4, "guesses": 1}
MOST_WAITING_GUESSES = 20
"""More are refused at once, since their connections would keep out the plant's."""


def _delay() -> None:
    time.sleep(GUESS_SECONDS)


class _Guess:
    """A request with a wrong token, which is answered late."""

    def __init__(self, channel: Any, is_slowed: Callable[[], bool]) -> None:
        self._channel = channel
        self._is_slowed = is_slowed

    def service(self) -> None:
        if self._is_slowed():
            _delay()
        self._channel.service()

    def cancel(self) -> None:
        self._channel.cancel()


class _Lanes:
    """In place of waitress's one queue of requests."""

    def __init__(self, door: Doorkeeper) -> None:
        self._door = door
        self._queues = {lane: ThreadedTaskDispatcher() for lane in WORKERS}
        for lane, queue in self._queues.items():
            queue.set_thread_count(WORKERS[lane])

    def add_task(self, channel: Any) -> None:
        first = channel.requests[0] if channel.requests else None
        path = getattr(first, "path", "")
        guesses = self._queues["guesses"]
        if first and is_a_guess(
            self._door, getattr(first, "command", ""), path, first.headers.get("AUTHORIZATION", "")
        ):
            guess: Any = _Guess(channel, is_slowed=lambda: len(guesses.queue) < MOST_WAITING_GUESSES)
            guesses.add_task(guess)
        else:
            self._queues[LANES.get(path, "other")].add_task(channel)

    def shutdown(self, cancel_pending: bool = True, timeout: int = 5) -> None:
        for queue in self._queues.values():
            queue.shutdown(cancel_pending, timeout)


class _Channel(HTTPChannel):
    def writable(self) -> bool:
        # A worker sends its reply itself. Waitress's loop would spin beside it, and starve every other thread.
        is_backed_up = self.total_outbufs_len > self.adj.outbuf_high_watermark
        return (is_backed_up or not self.requests) and bool(super().writable())


class WebServer:
    def __init__(self, service: Service) -> None:
        self._app = create_app(service)
        self._door = service.doorkeeper
        self._server: Any = None
        self._channels: dict[int, Any] = {}
        self.url = ""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._server:
            self._server.task_dispatcher.shutdown(timeout=2)
            self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
            self._thread.join(2)

    def listen(self, address: str) -> None:
        """Begin to serve, unless that has been done. Raises H2schedError."""
        if self._server:
            return
        listener = listen(address, "service.listen")
        self._server = create_server(
            self._app,
            map=self._channels,
            sockets=[listener],
            ident="h2sched",
            _dispatcher=_Lanes(self._door),  # type: ignore[arg-type]
            # For the audit trail, a proxy on this machine may say whom it serves.
            trusted_proxy="127.0.0.1",
            trusted_proxy_headers={"x-forwarded-for"},
            connection_limit=500,
            channel_timeout=30,
            asyncore_use_poll=True,
            # Waitress refuses a body that reaches this size from its header alone, before reading any of it.
            max_request_body_size=MAX_MESSAGE_BYTES + 1,
            max_request_header_size=MAX_MESSAGE_BYTES,
            # Replies stay in memory, so a full disk does not break them.
            outbuf_overflow=2**26,
        )
        self._server.channel_class = _Channel
        self._thread = threading.Thread(target=self._server.run, name="web", daemon=True)
        self._thread.start()
        self.url = f"http://{address.rpartition(':')[0]}:{listener.getsockname()[1]}/"
