"""Setpoints and plans out to an MQTT broker, and measurements in from it."""

import contextlib
import threading
import time
from dataclasses import dataclass, field, replace

from paho.mqtt.client import MQTTMessage

from adapters.formats import to_json
from adapters.outputs.base import Bulletin, Inbox
from adapters.outputs.mqtt_connection import ANSWER_SECONDS, BrokerError, Connection, connect
from adapters.settings import MqttSettings
from model.errors import H2schedError
from model.operation.setpoint import Setpoint
from model.operation.telemetry import RefusedError

REFRESHES_PER_VALIDITY = 12
"""An unchanged setpoint is sent again this many times before it would expire."""
LONGEST_PAUSE_SECONDS = 10
"""Between attempts to connect, or to send what was refused."""


@dataclass
class _Session:
    """A connection, and what has been sent on it. A new one sends it all again, since the broker may have lost it."""

    connection: Connection
    setpoint: Setpoint | None = None
    retained: dict[str, object] = field(default_factory=dict)
    retried_at: float = field(default_factory=time.monotonic)


class MqttOutput:
    name = "mqtt"

    def __init__(self, settings: MqttSettings, password: str | None, inbox: Inbox) -> None:
        self._settings = settings
        self._password = password
        self._inbox = inbox
        self._session: _Session | None = None
        self._why_not_connected: str | None = None
        self._is_closed = threading.Event()
        self._thread = threading.Thread(target=self._stay_connected, name="mqtt", daemon=True)
        self._thread.start()

    @property
    def is_up(self) -> bool:
        """The broker has taken the last setpoint."""
        session = self._session
        return session is not None and "setpoint" in session.connection.verdicts and self.trouble is None

    @property
    def trouble(self) -> str | None:
        session = self._session
        return session.connection.trouble_with("setpoint") if session else self._why_not_connected

    @property
    def caveat(self) -> str | None:
        session = self._session
        if session is None:
            return None
        in_use = ["telemetry", *(topic for topic, value in dict(session.retained).items() if value is not None)]
        return ". And ".join(filter(None, map(session.connection.trouble_with, in_use))) or None

    def publish(self, bulletin: Bulletin) -> None:
        session = self._session
        if session is None:
            return
        setpoint = bulletin.setpoint
        if _is_due(setpoint, session.setpoint):
            # It expires at the broker too, so that none is kept for a subscriber until it is out of date.
            validity_seconds = round((setpoint.valid_until - setpoint.issued_at).total_seconds())
            session.connection.publish("setpoint", to_json(setpoint), expires_seconds=validity_seconds)
            session.setpoint = setpoint
        if time.monotonic() - session.retried_at > LONGEST_PAUSE_SECONDS:
            session.retried_at = time.monotonic()
            for topic in [topic for topic in session.retained if session.connection.is_refused(topic)]:
                del session.retained[topic]
        _retain(session, "status", "online")
        _retain(session, "plan", bulletin.today)
        _retain(session, "plan/tomorrow", bulletin.tomorrow)
        _retain(session, "alarms", bulletin.alarms)
        _retain(session, "bid", bulletin.bid)
        _retain(session, "offer", bulletin.offer)

    def close(self) -> None:
        self._is_closed.set()
        session = self._session
        if session is not None:
            # A clean disconnect discards the last will, so it is said here.
            with contextlib.suppress(RuntimeError, ValueError):
                session.connection.publish("status", "offline").wait_for_publish(1)
            session.connection.ended.set()
        self._thread.join(1)  # It may be in a long connect, and then ends by itself.

    def _stay_connected(self) -> None:
        pause_seconds = 1
        while not self._is_closed.is_set():
            try:
                connection = connect(self._settings, self._password)
            except H2schedError as error:
                self._why_not_connected = str(error)
                has_lasted = False
            else:
                began = time.monotonic()
                self._use(connection)
                has_lasted = time.monotonic() - began > LONGEST_PAUSE_SECONDS
            pause_seconds = 1 if has_lasted else min(2 * pause_seconds, LONGEST_PAUSE_SECONDS)
            self._is_closed.wait(pause_seconds)

    def _use(self, connection: Connection) -> None:
        """Until it ends."""
        connection.subscribe("telemetry", self._receive)
        self._session = _Session(connection)
        if not self._is_closed.is_set():
            connection.ended.wait()
        self._why_not_connected = connection.why_it_ended
        self._session = None
        connection.close()

    def _receive(self, message: MQTTMessage) -> None:
        # An empty message only clears the retained one.
        if message.payload:
            with contextlib.suppress(RefusedError):
                self._inbox.submit(self.name, bytes(message.payload), is_retained=message.retain)


def _retain(session: _Session, topic: str, value: object) -> None:
    """Send a value when it has changed. None clears the topic."""
    sent = session.retained
    if topic in sent and (sent[topic] is value or sent[topic] == value):
        return
    session.connection.publish(topic, b"" if value is None else value if isinstance(value, str) else to_json(value))
    sent[topic] = value


def _is_due(setpoint: Setpoint, sent: Setpoint | None) -> bool:
    if sent is None:
        return True
    if abs(setpoint.issued_at - sent.issued_at) >= (sent.valid_until - sent.issued_at) / REFRESHES_PER_VALIDITY:
        return True
    return sent != replace(setpoint, heartbeat=sent.heartbeat, issued_at=sent.issued_at, valid_until=sent.valid_until)


def try_the_broker(settings: MqttSettings, password: str | None, *, is_daemon_running: bool) -> None:
    """Connect beside any daemon, and repeat its status without retaining it. Raises H2schedError."""
    beside = settings.model_copy(update={"client_id": f"{settings.client_id}-check"})
    with contextlib.closing(connect(beside, password, has_will=False)) as connection:
        sent = connection.publish("status", "online" if is_daemon_running else "offline", retain=False)
        with contextlib.suppress(RuntimeError):
            sent.wait_for_publish(ANSWER_SECONDS)
        if "status" not in connection.verdicts:
            raise BrokerError(connection.why_it_ended)
        if refusal := connection.trouble_with("status"):
            raise BrokerError(refusal)
