"""Modbus on TCP: cutting each stream into requests, and keeping the connections few and alive."""

import asyncio
import contextlib
import socket
import struct
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from adapters.settings import ModbusSettings

HEADER = struct.Struct(">HHHB")
"""The transaction, the protocol, how many bytes follow these three, and the unit."""
MODBUS_PROTOCOL = 0
LONGEST_FRAME = 512
"""A request has at most 254 bytes. One that is somewhat longer still gets its exception."""
KEEP_ALIVE = {socket.TCP_KEEPIDLE: 30, socket.TCP_KEEPINTVL: 10, socket.TCP_KEEPCNT: 3}
"""A master that has vanished is noticed within a minute."""


@dataclass(eq=False)
class _Connection:
    writer: asyncio.StreamWriter
    peer: str
    requests: int = 0
    heard_at: float = field(default_factory=time.monotonic)


class ModbusServer:
    def __init__(self, settings: ModbusSettings, answer: Callable[[str, bytes], bytes]) -> None:
        """`answer` is given the master's address and its request."""
        self._settings = settings
        self._answer = answer
        self._connections: set[_Connection] = set()

    async def serve(self, listener: socket.socket, until: asyncio.Event) -> None:
        async with await asyncio.start_server(self._attend, sock=listener) as server:
            await until.wait()
            server.close()
            for connection in self._connections:
                connection.writer.transport.abort()

    async def _attend(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        connection = _Connection(writer, peer=(writer.get_extra_info("peername") or ["0.0.0.0"])[0])
        self._make_room()
        self._connections.add(connection)
        with contextlib.suppress(OSError, asyncio.IncompleteReadError, asyncio.CancelledError):
            _keep_alive(writer)
            while await self._answer_one(reader, connection):
                await asyncio.sleep(0)  # One master's backlog must not hold up the others.
        self._connections.discard(connection)
        writer.transport.abort()

    async def _answer_one(self, reader: asyncio.StreamReader, connection: _Connection) -> bool:
        """False if the stream is not Modbus, so that there is no telling where a request begins."""
        async with asyncio.timeout(self._settings.idle_seconds):
            transaction, protocol, length, unit = HEADER.unpack(await reader.readexactly(HEADER.size))
            if not 2 <= length <= LONGEST_FRAME:
                return False
            request = await reader.readexactly(length - 1)
            if protocol == MODBUS_PROTOCOL:
                connection.requests += 1
                connection.heard_at = time.monotonic()
                reply = self._answer(connection.peer, request)
                connection.writer.write(HEADER.pack(transaction, protocol, len(reply) + 1, unit) + reply)
                await connection.writer.drain()
        return True

    def _make_room(self) -> None:
        """A new master is always let in. Those that have never polled go first, then the one longest silent."""
        if len(self._connections) >= self._settings.max_connections:
            least_needed = min(self._connections, key=lambda each: (min(each.requests, 2), each.heard_at))
            self._connections.remove(least_needed)
            least_needed.writer.transport.abort()


def _keep_alive(writer: asyncio.StreamWriter) -> None:
    connection = writer.get_extra_info("socket")
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for option, value in KEEP_ALIVE.items():
        connection.setsockopt(socket.IPPROTO_TCP, option, value)
    writer.transport.set_write_buffer_limits(0)  # A reply has left before the connection can be closed.
