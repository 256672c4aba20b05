"""The configured outputs. A client library is imported only if its output is in use."""

from collections.abc import Callable
from datetime import datetime

from adapters.outputs.base import Inbox, Output
from adapters.settings import ModbusSettings, MqttSettings


def check_outputs(mqtt: MqttSettings) -> None:
    """Raises InputError if a file that an output needs is not usable."""
    if mqtt.host and mqtt.tls:
        from adapters.outputs.mqtt_connection import tls_context

        tls_context(mqtt)


def open_outputs(
    mqtt: MqttSettings, modbus: ModbusSettings, mqtt_password: str | None, inbox: Inbox, now: Callable[[], datetime]
) -> list[Output]:
    outputs: list[Output] = []
    if mqtt.host:
        from adapters.outputs.mqtt import MqttOutput

        outputs.append(MqttOutput(mqtt, mqtt_password, inbox))
    if modbus.enabled:
        from adapters.outputs.modbus import ModbusOutput

        outputs.append(ModbusOutput(modbus, inbox, now))
    return outputs
