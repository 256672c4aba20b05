"""A Modbus TCP server from which a PLC polls the setpoint, and to which it writes measurements."""

import asyncio
import contextlib
import threading
from collections.abc import Callable
from datetime import datetime
from ipaddress import IPv6Address, ip_address, ip_network
from types import SimpleNamespace
from typing import Any

from pymodbus.constants import ExcCodes
from pymodbus.server import ModbusTcpServer
from pymodbus.server.requesthandler import ServerRequestHandler
from pymodbus.simulator import SimData, SimDevice

from adapters.outputs import registers
from adapters.outputs.base import Bulletin, Inbox
from adapters.settings import ModbusSettings, split_address
from model.operation.telemetry import RefusedError

READS = (3, 4, 6, 23)
"""Function codes that read registers; 6 and 23 do so for their reply."""
WRITES = (6, 16, 23)
RETRY_SECONDS = 2


class ModbusOutput:
    name = "modbus"

    def __init__(self, settings: ModbusSettings, inbox: Inbox, now: Callable[[], datetime]) -> None:
        self._settings = settings
        self._inbox = inbox
        self._now = now
        self._writers = [ip_network(network) for network in settings.write_from]
        self._bulletin: Bulletin | None = None
        self._written = [registers.NOT_MEASURED] * registers.MEASUREMENT_WORDS
        self.trouble: str | None = None
        self.is_up = False
        self._loop = asyncio.new_event_loop()
        self._stop = asyncio.Event()
        self._thread = threading.Thread(target=self._loop.run_until_complete, args=(self._serve(),), daemon=True)
        self._thread.start()

    def publish(self, bulletin: Bulletin) -> None:
        self._bulletin = bulletin

    def close(self) -> None:
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()
        self._loop.close()

    def read(self, function: int, address: int, count: int) -> list[int] | ExcCodes:
        if function not in READS:
            return ExcCodes.ILLEGAL_FUNCTION
        if address >= registers.FIRST_MEASUREMENT:
            block = self._written
            address = address - registers.FIRST_MEASUREMENT
        elif self._bulletin is None:
            return ExcCodes.DEVICE_BUSY
        else:
            block = registers.readable_registers(self._bulletin, self._now())
        return block[address : address + count] if address + count <= len(block) else ExcCodes.ILLEGAL_ADDRESS

    def write(self, peer: str, function: int, address: int, words: list[int]) -> ExcCodes | None:
        if function not in WRITES:
            return ExcCodes.ILLEGAL_FUNCTION
        if (message := registers.decode_measurements(address, words)) is None:
            return ExcCodes.ILLEGAL_ADDRESS
        sender = ip_address(peer)
        if isinstance(sender, IPv6Address):
            sender = sender.ipv4_mapped or sender
        if not any(sender in network for network in self._writers):
            self._inbox.count_forbidden(self.name)
            return ExcCodes.ILLEGAL_FUNCTION
        try:
            if message and self._inbox.submit(self.name, message).refused:
                return ExcCodes.ILLEGAL_VALUE
        except RefusedError:
            return ExcCodes.ILLEGAL_VALUE
        first = address - registers.FIRST_MEASUREMENT
        self._written[first : first + len(words)] = words
        return None

    async def _serve(self) -> None:
        while not self._stop.is_set():
            server = _Server(self, split_address(self._settings.listen))
            self.is_up = await server.listen()
            self.trouble = None if self.is_up else f"cannot listen on {self._settings.listen}; is the port in use?"
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._stop.wait(), None if self.is_up else RETRY_SECONDS)
            await server.shutdown()  # type: ignore[no-untyped-call]
        self.is_up = False


class _Server(ModbusTcpServer):
    """pymodbus's datastore is not told who is asking, so each connection gets a view of the registers that knows."""

    def __init__(self, output: ModbusOutput, address: tuple[str, int]) -> None:
        super().__init__(SimDevice(0, simdata=[SimData(0)]), address=address)
        self._output = output

    def callback_new_connection(self) -> ServerRequestHandler:
        handler: Any = super().callback_new_connection()  # type: ignore[no-untyped-call]

        async def get_values(device: int, function: int, address: int, count: int = 1) -> list[int] | ExcCodes:
            return self._output.read(function, address, count)

        async def set_values(device: int, function: int, address: int, words: list[int]) -> ExcCodes | None:
            return self._output.write(handler.transport.get_extra_info("peername")[0], function, address, list(words))

        context = SimpleNamespace(async_getValues=get_values, async_setValues=set_values)
        handler.server = SimpleNamespace(context=context, broadcast_enable=False, ignore_missing_devices=False)
        return handler  # type: ignore[no-any-return]
