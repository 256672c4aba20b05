"""Answering one Modbus request, as the Application Protocol Specification V1.1b3 has it.

Five functions on one block of registers take less code than bending a library's server would: pymodbus's drops
overlapping requests, answers functions that it does not carry out, and does not say who is asking.
"""

import struct
from collections.abc import Callable
from enum import IntEnum

READ_HOLDING, READ_INPUT, WRITE_ONE, WRITE_MANY, WRITE_AND_READ = 3, 4, 6, 16, 23
MOST_READ = 125
MOST_WRITTEN = 123
MOST_WRITTEN_WITH_A_READ = 121


class ExceptionCode(IntEnum):
    ILLEGAL_FUNCTION = 1
    ILLEGAL_ADDRESS = 2
    ILLEGAL_VALUE = 3
    DEVICE_FAILURE = 4
    DEVICE_BUSY = 6


class ModbusError(Exception):
    def __init__(self, code: ExceptionCode) -> None:
        super().__init__(code.name)
        self.code = code


Read = Callable[[int, int], list[int]]
"""Gives so many words from an address. Raises ModbusError."""
Write = Callable[[int, list[int]], None]
"""Puts the words at an address. Raises ModbusError."""


def answer(request: bytes, *, read: Read, write: Write) -> bytes:
    """From a function code with its data to the same for the reply."""
    function = request[0]
    try:
        return bytes([function]) + _carry_out(function, request[1:], read=read, write=write)
    except ModbusError as error:
        return exception_reply(function, error.code)


def exception_reply(function: int, code: ExceptionCode) -> bytes:
    return bytes([function | 0x80, code])


def _carry_out(function: int, data: bytes, *, read: Read, write: Write) -> bytes:
    """The function is checked first, then the counts, and then the addresses."""
    if function in (READ_HOLDING, READ_INPUT):
        address, count = _two_words(data)
        _check_count(count, MOST_READ)
        return _counted(read(address, count))
    if function == WRITE_ONE:
        address, word = _two_words(data)
        write(address, [word])
        return data
    if function == WRITE_MANY:
        write(*_to_write(data, MOST_WRITTEN))
        return data[:4]
    if function == WRITE_AND_READ:
        address, count = _two_words(data[:4])
        _check_count(count, MOST_READ)
        written = _to_write(data[4:], MOST_WRITTEN_WITH_A_READ)
        read(address, count)  # Nothing is written if the read would fail.
        try:
            write(*written)
        except ModbusError as error:
            # A bad measurement must not cost the master its setpoint.
            if error.code is not ExceptionCode.ILLEGAL_VALUE:
                raise
        return _counted(read(address, count))
    raise ModbusError(ExceptionCode.ILLEGAL_FUNCTION)


def _two_words(data: bytes) -> tuple[int, int]:
    if len(data) != 4:
        raise ModbusError(ExceptionCode.ILLEGAL_VALUE)
    first, second = struct.unpack(">HH", data)
    return first, second


def _check_count(count: int, most: int) -> None:
    if not 1 <= count <= most:
        raise ModbusError(ExceptionCode.ILLEGAL_VALUE)


def _to_write(data: bytes, most: int) -> tuple[int, list[int]]:
    """From an address, a count of words, a count of bytes, and the words."""
    address, count = _two_words(data[:4])
    _check_count(count, most)
    if len(data) != 5 + 2 * count or data[4] != 2 * count:
        raise ModbusError(ExceptionCode.ILLEGAL_VALUE)
    return address, list(struct.unpack(f">{count}H", data[5:]))


def _counted(words: list[int]) -> bytes:
    return struct.pack(f">B{len(words)}H", 2 * len(words), *words)
