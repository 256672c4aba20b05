"""The configured outputs. A client library is imported only if its output is in use."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from adapters.outputs.base import Door, Inbox, Output
from adapters.settings import ModbusSettings, MqttSettings, OpcUaSettings


def check_outputs(mqtt: MqttSettings) -> None:
    """Raises InputError if a file that an output needs is not usable."""
    if mqtt.host and mqtt.tls:
        from adapters.outputs.mqtt_connection import tls_context

        tls_context(mqtt)


def open_outputs(
    mqtt: MqttSettings,
    modbus: ModbusSettings,
    opcua: OpcUaSettings,
    *,
    mqtt_password: str | None,
    state_dir: Path,
    inbox: Inbox,
    door: Door,
    now: Callable[[], datetime],
) -> list[Output]:
    outputs: list[Output] = []
    if mqtt.host:
        from adapters.outputs.mqtt import MqttOutput

        outputs.append(MqttOutput(mqtt, mqtt_password, inbox))
    if modbus.enabled:
        from adapters.outputs.modbus import ModbusOutput

        outputs.append(ModbusOutput(modbus, inbox, now))
    if opcua.enabled:
        from adapters.outputs.opcua.output import OpcUaOutput

        outputs.append(OpcUaOutput(opcua, state_dir, inbox=inbox, door=door, now=now))
    return outputs
