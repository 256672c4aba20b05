"""One connection to an MQTT broker, which knows whether the broker takes what it is sent.

Only MQTT 5 tells a client that a message was refused, so that is tried first. Nothing outlasts a connection: an old
setpoint must not arrive late.
"""

import contextlib
import ssl
import threading
from collections.abc import Callable
from typing import Any

from paho.mqtt.client import MQTT_LOG_ERR, Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from adapters.network import why_no_connection, why_no_tls
from adapters.outputs.mqtt_limits import Limits, cure_for
from adapters.settings import MqttSettings
from model.errors import H2schedError, InputError

KEEPALIVE_SECONDS = 15
ANSWER_SECONDS = 10
LARGE_BYTES = 4096
HOW_TO_TRUST = "set mqtt.ca_file to the CA that signed the broker's certificate"


class BrokerError(H2schedError):
    """There is no connection."""


class _NotUnderstoodError(BrokerError):
    """Perhaps for the version of MQTT."""


class _BeyondLimitsError(BrokerError):
    def __init__(self, message: str, limits: Limits) -> None:
        super().__init__(message)
        self.limits = limits


def tls_context(settings: MqttSettings) -> ssl.SSLContext:
    for key in ("ca_file", "cert_file", "key_file"):
        path = getattr(settings, key)
        try:
            if path is not None:
                path.open("rb").close()
        except OSError as error:
            cure = "keep it in /etc/h2sched, readable by the group h2sched"
            raise InputError(f"mqtt.{key}: {path} cannot be read ({error.strerror}); {cure}") from None
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
        if settings.cert_file:
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        cure = "they must be PEM files, and the key the certificate's own, without a passphrase"
        raise InputError(f"mqtt.ca_file, mqtt.cert_file or mqtt.key_file cannot be loaded: {error}; {cure}") from None
    return context


def connect(settings: MqttSettings, password: str | None, *, has_will: bool = True) -> "Connection":
    """Raises H2schedError, with the cause and its cure."""
    limits = Limits()
    while True:
        try:
            return Connection(settings, password, MQTTProtocolVersion.MQTTv5, limits, has_will=has_will)
        except _BeyondLimitsError as error:
            limits = error.limits
        except _NotUnderstoodError:
            return Connection(settings, password, MQTTProtocolVersion.MQTTv311, limits, has_will=has_will)


class Connection:
    """Topics are named without their prefix."""

    def __init__(
        self,
        settings: MqttSettings,
        password: str | None,
        version: MQTTProtocolVersion,
        limits: Limits,
        *,
        has_will: bool,
    ) -> None:
        self._prefix = settings.topic_prefix.rstrip("/")
        port = settings.port or (8883 if settings.tls else 1883)
        self._broker = f"the broker {settings.host}:{port}"
        self._limits = limits
        self._refusal: ReasonCode | None = None
        self._last_error = ""
        self._answered = threading.Event()
        self.ended = threading.Event()
        self._lock = threading.Lock()
        self._topics: dict[int, str] = {}
        self._answers: dict[int, ReasonCode] = {}
        self.verdicts: dict[str, ReasonCode] = {}
        """What the broker last said of each topic."""
        self._sizes: dict[str, int] = {}
        """Of the last message on each topic, in bytes."""
        self._unanswered: set[str] = set()
        self._left_out: set[str] = set()

        self._client = client = Client(
            CallbackAPIVersion.VERSION2, settings.client_id, protocol=version, reconnect_on_failure=False
        )
        if settings.username:
            client.username_pw_set(settings.username, password)
        if settings.tls:
            client.tls_set_context(tls_context(settings))
        if has_will:
            client.will_set(f"{self._prefix}/status", "offline", qos=limits.qos, retain=limits.retains)
        client.on_connect = self._on_connect
        client.on_disconnect = self._on_disconnect
        client.on_publish = lambda client, _, number, reason, properties: self._pair(number, answer=reason)
        client.on_subscribe = lambda client, _, number, reasons, properties: self._pair(number, answer=reasons[0])
        client.on_log = self._on_log
        client.suppress_exceptions = True
        self._open(settings.host or "", port)

    def publish(
        self, topic: str, payload: bytes | str, *, retain: bool = True, expires_seconds: int | None = None
    ) -> MQTTMessageInfo:
        """A message that is too large for the broker only clears its topic, so that no older one stays there."""
        name = f"{self._prefix}/{topic}"
        body = payload.encode() if isinstance(payload, str) else payload
        self._sizes[topic] = len(body)
        if self._limits.takes(name, body):
            self._left_out.discard(topic)
        else:
            self._left_out.add(topic)
            body = b""
        properties = None
        if expires_seconds is not None and self._client.protocol == MQTTProtocolVersion.MQTTv5:
            properties = Properties(PacketTypes.PUBLISH)  # type: ignore[no-untyped-call]
            properties.MessageExpiryInterval = expires_seconds
        with self._lock:
            self._unanswered.add(topic)  # The broker may hang up on it before its number is known.
        is_retained = retain and self._limits.retains
        sent = self._client.publish(name, body, qos=self._limits.qos, retain=is_retained, properties=properties)
        self._pair(sent.mid, topic=topic)
        return sent

    def subscribe(self, topic: str, receive: Callable[[MQTTMessage], None]) -> None:
        self._client.on_message = lambda client, _, message: receive(message)
        _, number = self._client.subscribe(f"{self._prefix}/{topic}", qos=self._limits.qos)
        if number is not None:
            self._pair(number, topic=topic)

    def is_refused(self, topic: str) -> bool:
        """By the broker, which may change its mind."""
        verdict = self.verdicts.get(topic)
        return verdict is not None and verdict.is_failure

    def trouble_with(self, topic: str) -> str | None:
        name = f"{self._prefix}/{topic}"
        if topic in self._left_out:
            sizes = f"{self._limits.packet_bytes:,} bytes, and it has {self._sizes[topic]:,}"
            return f"the topic {name} is left out: {self._broker} takes at most {sizes}; raise that limit at the broker"
        if not self.is_refused(topic):
            return None
        verdict = self.verdicts[topic]
        return f"{self._broker} refuses the topic {name} ({verdict}); {cure_for(verdict, is_of_a_topic=True)}"

    @property
    def why_it_ended(self) -> str:
        if self._refusal is not None:
            return f"{self._broker} refused the connection: {self._refusal}; {cure_for(self._refusal)}"
        if "SSL" in self._last_error:
            return f"{self._broker}: {why_no_tls(self._last_error, HOW_TO_TRUST)}"
        if refused := next(filter(self.is_refused, list(self.verdicts)), None):
            return self.trouble_with(refused) or ""  # Some brokers hang up after a refusal.
        with self._lock:
            size, topic = max(((self._sizes[each], each) for each in self._unanswered), default=(0, ""))
        if size > LARGE_BYTES:
            cure = "check whether the broker limits the size of a message"
            return (
                f"lost the connection to {self._broker} while sending {size:,} bytes to {self._prefix}/{topic}; {cure}"
            )
        if self.verdicts:
            cure = "check the broker and the network, and that no other client has this mqtt.client_id"
        else:
            cure = "check mqtt.tls, any client certificate, and that no other client has this mqtt.client_id"
        return f"lost the connection to {self._broker}; {cure}"

    def close(self) -> None:
        self._client.disconnect()
        with contextlib.suppress(AttributeError):  # paho raises it if its thread ends just then.
            self._client.loop_stop()

    def _open(self, host: str, port: int) -> None:
        try:
            self._client.connect(host, port, KEEPALIVE_SECONDS)
        except ConnectionResetError:
            raise BrokerError(f"{self._broker} hung up; check that the port speaks TLS if mqtt.tls is set") from None
        except OSError as error:
            raise BrokerError(f"{self._broker}: {why_no_connection(error, HOW_TO_TRUST)}") from None
        except ValueError:
            raise BrokerError(f"{self._broker}: mqtt.host is not a host's name") from None
        self._client.loop_start()
        has_answered = self._answered.wait(ANSWER_SECONDS)
        if self._client.is_connected():
            return
        self.close()
        if not has_answered:
            raise BrokerError(f"{self._broker} does not answer; check mqtt.port and mqtt.tls")
        if (narrower := self._limits.after(self._refusal)) != self._limits:
            raise _BeyondLimitsError(self.why_it_ended, narrower)
        is_understood = self._refusal is not None and self._refusal != "Unsupported protocol version"
        raise (BrokerError if is_understood else _NotUnderstoodError)(self.why_it_ended)

    def _pair(self, number: int, *, topic: str | None = None, answer: ReasonCode | None = None) -> None:
        """The answer to a message may come before its number is known to its sender."""
        with self._lock:
            if topic is not None:
                self._topics[number] = topic
            if answer is not None:
                self._answers[number] = answer
            if number in self._topics and number in self._answers:
                self._unanswered.discard(self._topics[number])
                self.verdicts[self._topics.pop(number)] = self._answers.pop(number)

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        if reason.is_failure:
            self._refusal = reason
        else:
            self._limits = self._limits.as_stated(properties)
        self._answered.set()

    def _on_disconnect(self, client: Client, _: Any, flags: Any, reason: ReasonCode, properties: Any) -> None:
        if flags.is_disconnect_packet_from_server and reason.is_failure:
            self._refusal = reason
        self.ended.set()
        self._answered.set()

    def _on_log(self, client: Client, _: Any, level: int, text: str) -> None:
        """paho tells of an error after the handshake, such as a refused client certificate, in no other way."""
        if level == MQTT_LOG_ERR:
            self._last_error = text
