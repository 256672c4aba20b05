"""The Modbus output, from which a PLC polls the setpoint, and to which it writes measurements."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable
from datetime import datetime
from functools import partial
from ipaddress import IPv6Address, ip_address, ip_network

from adapters.network import listen
from adapters.outputs import registers
from adapters.outputs.base import Bulletin, Inbox
from adapters.outputs.modbus_protocol import ExceptionCode, ModbusError, answer, exception_reply
from adapters.outputs.modbus_server import ModbusServer
from adapters.settings import ModbusSettings
from model.errors import H2schedError
from model.operation.telemetry import RefusedError

log = logging.getLogger(__name__)

RETRY_SECONDS = 2


class ModbusOutput:
    name = "modbus"
    caveat = None

    def __init__(self, settings: ModbusSettings, inbox: Inbox, now: Callable[[], datetime]) -> None:
        self._settings = settings
        self._inbox = inbox
        self._now = now
        self._writers = [ip_network(network) for network in settings.write_from]
        self._bulletin: Bulletin | None = None
        self._written: dict[int, int] = {}
        self._has_failed = False
        self.trouble: str | None = None
        self.is_up = False
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._loop = self._runner.get_loop()
        self._stop = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="modbus", daemon=True)
        self._thread.start()

    def publish(self, bulletin: Bulletin) -> None:
        self._bulletin = bulletin

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()

    def _read(self, address: int, count: int) -> list[int]:
        wanted = range(address, address + count)
        if self._is_of_measurements(wanted):
            return [self._written.get(each, registers.NOT_MEASURED) for each in wanted]
        if self._bulletin is None:
            raise ModbusError(ExceptionCode.DEVICE_BUSY)
        if address >= registers.FIRST_STACK_SETPOINT:
            block = registers.stack_registers(self._bulletin)[address - registers.FIRST_STACK_SETPOINT :]
        else:
            block = registers.readable_registers(self._bulletin, self._now())[address:]
        if count > len(block):
            raise ModbusError(ExceptionCode.ILLEGAL_ADDRESS)
        return block[:count]

    def _is_of_measurements(self, addresses: range) -> bool:
        stacks = len(self._bulletin.setpoint.stacks) if self._bulletin else 0
        blocks = (
            (registers.FIRST_MEASUREMENT, registers.MEASUREMENT_WORDS),
            (registers.FIRST_STACK_MEASUREMENT, stacks * registers.STACK_WORDS),
        )
        return any(first <= addresses.start and addresses.stop <= first + words for first, words in blocks)

    def _write(self, peer: str, address: int, words: list[int]) -> None:
        message = registers.decode_measurements(address, words)
        if message is None or not self._is_of_measurements(range(address, address + len(words))):
            raise ModbusError(ExceptionCode.ILLEGAL_ADDRESS)
        if not self._may_write(peer):
            self._inbox.count_forbidden(self.name)
            raise ModbusError(ExceptionCode.ILLEGAL_FUNCTION)
        try:
            if message and self._inbox.submit(self.name, message).refused:
                raise ModbusError(ExceptionCode.ILLEGAL_VALUE)
        except RefusedError:
            raise ModbusError(ExceptionCode.ILLEGAL_VALUE) from None
        self._written.update(enumerate(words, address))

    def _may_write(self, peer: str) -> bool:
        sender = ip_address(peer)
        if isinstance(sender, IPv6Address):
            sender = sender.ipv4_mapped or sender
        return any(sender in network for network in self._writers)

    def _answer(self, peer: str, request: bytes) -> bytes:
        try:
            return answer(request, read=self._read, write=partial(self._write, peer))
        except Exception:  # A defect costs one request, not the connection.
            if not self._has_failed:
                log.exception("a Modbus request could not be answered")
            self._has_failed = True
            return exception_reply(request[0], ExceptionCode.DEVICE_FAILURE)

    def _run(self) -> None:
        with self._runner:
            self._runner.run(self._serve())

    async def _serve(self) -> None:
        while not self._stop.is_set():
            try:
                listener = listen(self._settings.listen, "modbus.listen")
            except H2schedError as error:
                self.trouble = str(error)
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._stop.wait(), RETRY_SECONDS)
            else:
                self.trouble = None
                self.is_up = True
                await ModbusServer(self._settings, self._answer).serve(listener, until=self._stop)
        self.is_up = False
