"""Setpoints and plans out to an MQTT broker, and measurements in from it."""

import contextlib
import ssl
import threading
from dataclasses import replace
from typing import Any

from paho.mqtt.client import Client, ConnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from adapters.formats import to_json
from adapters.outputs.base import Bulletin, Inbox
from adapters.settings import MqttSettings
from model.errors import InputError
from model.operation.setpoint import Setpoint
from model.operation.telemetry import RefusedError

KEEPALIVE_SECONDS = 15
REFRESHES_PER_VALIDITY = 12
"""An unchanged setpoint is sent again this many times before it would expire."""


def tls_context(settings: MqttSettings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        raise InputError(f"mqtt.ca_file, mqtt.cert_file or mqtt.key_file cannot be loaded: {error}") from None
    return context


class MqttOutput:
    name = "mqtt"

    def __init__(self, settings: MqttSettings, password: str | None, inbox: Inbox) -> None:
        self._prefix = settings.topic_prefix.rstrip("/")
        self._inbox = inbox
        host = settings.host or ""
        port = settings.port or (8883 if settings.tls else 1883)
        self._broker = f"{host}:{port}"
        self.trouble: str | None = None
        self._sent_setpoint: Setpoint | None = None
        self._sent: dict[str, object] = {}
        self._has_reconnected = threading.Event()

        self._client = client = Client(CallbackAPIVersion.VERSION2, settings.client_id)
        if settings.username:
            client.username_pw_set(settings.username, password)
        if settings.tls:
            client.tls_set_context(tls_context(settings))
        client.will_set(f"{self._prefix}/status", "offline", qos=1, retain=True)
        client.reconnect_delay_set(1, 10)
        client.on_connect = self._on_connect
        client.on_message = self._on_message
        client.on_connect_fail = self._on_failure
        client.on_disconnect = self._on_disconnect
        client.suppress_exceptions = True
        client.connect_async(host, port, KEEPALIVE_SECONDS)
        client.loop_start()

    @property
    def is_up(self) -> bool:
        return self._client.is_connected()

    def publish(self, bulletin: Bulletin) -> None:
        # Nothing is queued while the broker is away: an old setpoint must not arrive late.
        if not self.is_up:
            return
        if self._has_reconnected.is_set():
            # The broker may have lost what it retained.
            self._has_reconnected.clear()
            self._sent_setpoint = None
            self._sent = {}
        if self._is_due(bulletin.setpoint):
            self._client.publish(f"{self._prefix}/setpoint", to_json(bulletin.setpoint), qos=0, retain=True)
            self._sent_setpoint = bulletin.setpoint
        self._retain("plan", bulletin.today)
        self._retain("plan/tomorrow", bulletin.tomorrow)
        self._retain("alarms", bulletin.alarms)
        self._retain("bid", bulletin.bid)

    def _retain(self, topic: str, value: object) -> None:
        """Send a value when it has changed. None clears the topic."""
        if topic in self._sent and (self._sent[topic] is value or self._sent[topic] == value):
            return
        self._client.publish(f"{self._prefix}/{topic}", b"" if value is None else to_json(value), qos=1, retain=True)
        self._sent[topic] = value

    def close(self) -> None:
        if self.is_up:
            # A clean disconnect discards the last will, so it is said here.
            with contextlib.suppress(RuntimeError, ValueError):
                self._client.publish(f"{self._prefix}/status", "offline", qos=1, retain=True).wait_for_publish(1)
        self._client.disconnect()
        # The network thread may be in a long connect; it ends by itself.
        stopper = threading.Thread(target=self._client.loop_stop, daemon=True)
        stopper.start()
        stopper.join(1)

    def _is_due(self, setpoint: Setpoint) -> bool:
        if (sent := self._sent_setpoint) is None:
            return True
        if abs(setpoint.issued_at - sent.issued_at) >= (sent.valid_until - sent.issued_at) / REFRESHES_PER_VALIDITY:
            return True
        return sent != replace(
            setpoint, heartbeat=sent.heartbeat, issued_at=sent.issued_at, valid_until=sent.valid_until
        )

    def _on_connect(self, client: Client, _: Any, flags: ConnectFlags, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            self.trouble = f"the broker {self._broker} refused the connection: {reason}"
            return
        self.trouble = None
        self._has_reconnected.set()
        client.publish(f"{self._prefix}/status", "online", qos=1, retain=True)
        client.subscribe(f"{self._prefix}/telemetry", qos=1)

    def _on_failure(self, *_: Any) -> None:
        self.trouble = f"no connection to the broker {self._broker}; check its address and, with TLS, its certificate"

    def _on_disconnect(self, *_: Any) -> None:
        self.trouble = self.trouble or f"lost the connection to the broker {self._broker}"

    def _on_message(self, client: Client, _: Any, message: MQTTMessage) -> None:
        # An empty message only clears the retained one.
        if message.payload:
            with contextlib.suppress(RefusedError):
                self._inbox.submit(self.name, bytes(message.payload), is_retained=message.retain)
