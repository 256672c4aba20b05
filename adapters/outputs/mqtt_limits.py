"""What a broker says that it can do, and what to advise when it says no."""

from dataclasses import dataclass, replace

from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

HEADER_BYTES = 16
"""At most, of a message beside its topic and its payload."""
_LOG_IN = "check mqtt.username and H2SCHED_MQTT_PASSWORD, and that the broker lets this user in"
_CLIENT_ID = "give mqtt.client_id a name that the broker allows and no other client has"
_RAISE_LIMIT = "raise that limit at the broker"
_CURES = {
    "Bad user name or password": _LOG_IN,
    "Bad authentication method": _LOG_IN,
    "Not authorized": _LOG_IN,
    "Client identifier not valid": _CLIENT_ID,
    "Session taken over": _CLIENT_ID,
    "Topic name invalid": "check mqtt.topic_prefix",
    "Packet too large": _RAISE_LIMIT,
    "Quota exceeded": _RAISE_LIMIT,
    "Message rate too high": _RAISE_LIMIT,
}


@dataclass(frozen=True)
class Limits:
    qos: int = 1
    retains: bool = True
    packet_bytes: int | None = None

    def as_stated(self, properties: Properties | None) -> "Limits":
        """In the answer to a connection. Only MQTT 5 has one."""
        return Limits(
            qos=min(self.qos, getattr(properties, "MaximumQoS", 1)),
            retains=self.retains and bool(getattr(properties, "RetainAvailable", True)),
            packet_bytes=getattr(properties, "MaximumPacketSize", None),
        )

    def after(self, refusal: ReasonCode | None) -> "Limits":
        """A broker refuses the whole connection for a last will that is beyond it."""
        if refusal == "QoS not supported":
            return replace(self, qos=0)
        return replace(self, retains=False) if refusal == "Retain not supported" else self

    def takes(self, topic: str, payload: bytes) -> bool:
        return self.packet_bytes is None or HEADER_BYTES + len(topic.encode()) + len(payload) <= self.packet_bytes


def cure_for(refusal: ReasonCode, *, is_of_a_topic: bool = False) -> str:
    if is_of_a_topic and refusal == "Not authorized":
        return "allow it in the broker's ACL"
    return _CURES.get(str(refusal), "see the broker's log")
