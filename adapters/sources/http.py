"""HTTP requests with a limit on their whole time and size, and errors that never quote the URL or its key."""

import contextlib
import json
import re
import socket
import ssl
import threading
from datetime import datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import Any

import requests
from requests.adapters import HTTPAdapter

from adapters.network import why_no_connection
from adapters.sources.base import SourceError
from model.days import DAY, MINUTE

MAX_REPLY_BYTES = 8 * 2**20
CONNECT_SECONDS = 5
BAN = 10 * MINUTE
"""How long ENTSO-E shuts out a client that asks too often; assumed of any 429 without Retry-After."""


class StatusError(SourceError):
    def __init__(self, status: int, body: str, retry_after: timedelta | None) -> None:
        hints = {401: "the key was refused", 403: "access was refused", 429: "too many requests", 503: "unavailable"}
        hint = "redirected; set the new URL" if 300 <= status < 400 else hints.get(status)
        super().__init__(f"HTTP {status}" + (f" ({hint})" if hint else ""), retry_after)
        self.status = status
        self.body = body


class Http:
    """Makes the sources' sessions, and can cut all their connections at once."""

    def __init__(self, timeout_seconds: float) -> None:
        self.timeout_seconds = timeout_seconds
        self.sockets: list[socket.socket] = []
        self.is_closed = False

    def session(self, now: datetime) -> requests.Session:
        return _Session(self, now)

    def get_json(self, url: str, params: dict[str, str], now: datetime) -> Any:
        with self.session(now) as session:
            body = session.get(url, params=params).content
        try:
            return json.loads(body)
        except (ValueError, RecursionError):
            raise SourceError("the reply is not JSON" if body.strip() else "the reply is empty") from None

    def cut(self) -> None:
        """Make the request under way fail, wherever it is waiting."""
        for connection in list(self.sockets):
            with contextlib.suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self.is_closed = True
        self.cut()


class _Session(requests.Session):
    """Answers with a whole 200 reply or raises SourceError. requests' own timeout bounds only each single read."""

    def __init__(self, http: Http, now: datetime) -> None:
        super().__init__()
        self._http = http
        self._now = now
        for scheme in ("http://", "https://"):
            self.mount(scheme, _Adapter(http))

    def get_redirect_target(self, resp: requests.Response) -> None:
        """Follow no redirect: it would take the key to another host."""

    def send(self, request: requests.PreparedRequest, **kwargs: Any) -> requests.Response:
        http = self._http
        expired = threading.Event()
        if http.is_closed:
            raise SourceError("stopping")

        def expire() -> None:
            expired.set()
            http.cut()

        timer = threading.Timer(http.timeout_seconds, expire)
        timer.start()
        try:
            kwargs |= {"stream": True, "timeout": (min(CONNECT_SECONDS, http.timeout_seconds), http.timeout_seconds)}
            with super().send(request, **kwargs) as response:
                response._content = _read(response)
                response.encoding = "utf-8-sig"
        except requests.RequestException as error:
            if not expired.is_set():
                raise SourceError(_describe(error)) from None
        finally:
            timer.cancel()
            while http.sockets:
                http.sockets.pop().close()
        if expired.is_set():
            raise SourceError(f"no whole reply within {http.timeout_seconds:g} s")
        if response.status_code != 200:
            raise StatusError(response.status_code, response.text, self._retry_after(response))
        return response

    def _retry_after(self, response: requests.Response) -> timedelta | None:
        header = response.headers.get("Retry-After", "").strip()
        try:
            wait = timedelta(seconds=int(header)) if header.isdecimal() else parsedate_to_datetime(header) - self._now
        except (ValueError, TypeError, OverflowError):
            return BAN if response.status_code == 429 else None
        return min(max(wait, timedelta(0)), DAY)


class _Adapter(HTTPAdapter):
    """Trusts the system's CAs, and notes each new connection's socket, so that another thread can cut it."""

    def __init__(self, http: Http) -> None:
        super().__init__()
        self._http = http

    def get_connection_with_tls_context(self, request: Any, verify: Any, proxies: Any = None, cert: Any = None) -> Any:
        pool: Any = super().get_connection_with_tls_context(request, verify, proxies, cert)
        if pool.scheme == "https" and verify is True:
            # requests adds its own CAs to the system's. Where REQUESTS_CA_BUNDLE names some, only those count.
            pool.conn_kw["ssl_context"] = ssl.create_default_context()
        http = self._http

        class Noted(type(pool).ConnectionCls):  # type: ignore[misc]
            def _new_conn(self) -> socket.socket:
                connection: socket.socket = super()._new_conn()
                # A duplicate, because TLS takes the original over.
                http.sockets.append(connection.dup())
                if http.is_closed:
                    http.cut()
                return connection

        pool.ConnectionCls = Noted
        return pool


def _read(response: requests.Response) -> bytes:
    body = bytearray()
    for chunk in response.iter_content(2**16):
        body += chunk
        if len(body) > MAX_REPLY_BYTES:
            raise SourceError(f"the reply is larger than {MAX_REPLY_BYTES // 2**20} MB")
    return bytes(body)


def _describe(error: requests.RequestException) -> str:
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the reply broke off"
    cause = _root_cause(error)
    if isinstance(error, requests.exceptions.ProxyError):
        said = re.search(r"Tunnel connection failed: (\d+)", str(cause))
        return f"the proxy {f'says HTTP {said[1]}' if said else 'cannot be reached'}; check HTTPS_PROXY and NO_PROXY"
    if cause is not None:
        return why_no_connection(cause, "add its CA to the system's store with update-ca-certificates")
    return "timed out" if isinstance(error, requests.Timeout) else f"no reply ({type(error).__name__})"


def _root_cause(error: BaseException | None) -> OSError | None:
    """The socket's own error, which requests and urllib3 wrap in several layers."""
    found = None
    while error is not None:
        if isinstance(error, OSError) and not isinstance(error, requests.RequestException):
            found = error
        error = error.__cause__ or error.__context__
    return found
