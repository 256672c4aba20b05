"""The Modbus register map. Addresses count from 0; a 32-bit value has its high word first."""

import struct
from collections.abc import Mapping, Sequence
from datetime import datetime

from adapters.outputs.base import Bulletin
from model.operation.alarm import Alarm, AlarmKind, stack_subject
from model.operation.setpoint import Setpoint
from model.plant.state import State

MAP_VERSION = 1
STATE_CODES = (State.OFF, State.STANDBY, State.STARTING, State.ON)
FIRST_MEASUREMENT = 100
MEASUREMENTS = {
    # address: (quantity, words, register units in one of the quantity's)
    100: ("storage_kg", 2, 1),
    102: ("wind_mw", 2, 1000),
    104: ("electrolyzer_mw", 2, 1000),
    106: ("delivered_today_kg", 2, 1),
    108: ("state", 1, 1),
    109: ("export_mw", 2, 1000),
    111: ("solar_mw", 2, 1000),
    113: ("generation_mw", 2, 1000),
    115: ("hydrogen_kg_h", 2, 1000),
    117: ("remote", 1, 1),
    118: ("export_cap_mw", 2, 1000),
    # In grams, for a small plant. Where both are written, these count.
    120: ("storage_kg", 2, 1000),
    122: ("delivered_today_kg", 2, 1000),
    124: ("activation_mw", 2, 1000),
}
MEASUREMENT_WORDS = 26
NOT_MEASURED = 0xFFFF
FIRST_STACK_SETPOINT = 1000
FIRST_STACK_MEASUREMENT = 2000
STACK_WORDS = 10
"""Each stack has a block of so many, to read and to write."""
STACK_MEASUREMENTS = {0: ("state", 1, 1), 1: ("load_mw", 2, 1000)}
"""By their place in the block. Whatever is written to the rest of it is ignored."""


def readable_registers(bulletin: Bulletin, now: datetime) -> list[int]:
    unacknowledged = [alarm for alarm in bulletin.alarms if alarm.acknowledged_at is None]
    words = [*setpoint_registers(bulletin.setpoint, now), _alarm_bits(bulletin.alarms), _alarm_bits(unacknowledged)]
    setpoint = bulletin.setpoint
    for amount in (setpoint.solar_mw, setpoint.solar_limit_mw, setpoint.storage_in_kg_h, setpoint.storage_out_kg_h):
        words += divmod(round(1000 * amount), 2**16)
    for mw in (setpoint.reserve_up_mw, setpoint.reserve_down_mw, setpoint.activation_mw):
        words += divmod(round(1000 * mw) % 2**32, 2**16)
    return words


def stack_registers(bulletin: Bulletin) -> list[int]:
    words = []
    for stack in bulletin.setpoint.stacks:
        alarms = [alarm for alarm in bulletin.alarms if alarm.subject == stack_subject(stack.id)]
        own = [STATE_CODES.index(stack.state), *divmod(round(1000 * stack.load_mw), 2**16), _alarm_bits(alarms)]
        words += own + [0] * (STACK_WORDS - len(own))
    return words


def _alarm_bits(alarms: Sequence[Alarm]) -> int:
    kinds = {alarm.kind for alarm in alarms}
    return sum(2**bit for bit, kind in enumerate(AlarmKind) if kind in kinds)


def setpoint_registers(setpoint: Setpoint, now: datetime) -> list[int]:
    """Registers 0 to 17. The validity counts down between setpoints, so a stalled daemon shows in it."""
    validity = min(setpoint.valid_until - now, setpoint.valid_until - setpoint.issued_at).total_seconds()
    words = [
        MAP_VERSION,
        setpoint.heartbeat % 2**16,
        int(min(max(validity, 0), 0xFFFF)),
        int(setpoint.fallback),
        int(setpoint.provisional),
        STATE_CODES.index(setpoint.state),
    ]
    powers_mw = (setpoint.electrolyzer_mw, setpoint.compressor_mw, setpoint.wind_mw, setpoint.wind_limit_mw)
    for value in (*(1000 * mw for mw in powers_mw), setpoint.storage_in_kg_h, setpoint.storage_out_kg_h):
        words += divmod(round(value), 2**16)
    return words


def decode_measurements(address: int, words: list[int]) -> dict[str, object] | None:
    """The measurements in a write; None unless it covers whole measurement registers and nothing else."""
    if address < FIRST_STACK_MEASUREMENT:
        return _decoded(MEASUREMENTS, address, words)
    stacks = []
    while words:
        before, place = divmod(address - FIRST_STACK_MEASUREMENT, STACK_WORDS)
        own = _decoded(STACK_MEASUREMENTS, place, words[: max(3 - place, 0)])
        if own is None:
            return None
        stacks += [{"id": before + 1, **own}] if own else []
        address, words = address + STACK_WORDS - place, words[STACK_WORDS - place :]
    return {"stacks": stacks} if stacks else {}


def _decoded(layout: Mapping[int, tuple[str, int, int]], address: int, words: list[int]) -> dict[str, object] | None:
    message: dict[str, object] = {}
    while words:
        if address not in layout or len(words) < layout[address][1]:
            return None
        name, size, scale = layout[address]
        own = words[:size]
        words = words[size:]
        address = address + size
        if own == [NOT_MEASURED] * size:
            continue
        if name == "state":
            message[name] = STATE_CODES[own[0]] if own[0] < len(STATE_CODES) else own[0]
        elif name == "remote":
            message[name] = own[0]
        else:
            (number,) = struct.unpack(">i", struct.pack(">HH", *own))
            message[name] = number / scale
    return message
