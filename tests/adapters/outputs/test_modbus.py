"""The Modbus output, byte by byte against the specification."""

import contextlib
import socket
import struct
import time
from datetime import UTC, datetime
from types import SimpleNamespace

import pytest

from adapters.outputs.base import Bulletin
from adapters.outputs.modbus import ModbusOutput
from adapters.settings import ModbusSettings
from tests.support.processes import free_port, wait_for
from tests.support.trial import Trial

READ_VERSION = "03 0000 0001"
VERSION = "03 02 0001"


@pytest.fixture(scope="module")
def bulletin(tmp_path_factory):
    with Trial(tmp_path_factory.mktemp("state")) as trial:
        return Bulletin(trial.setpoint, None, None, ())


@pytest.fixture
def server(request, bulletin):
    port, taken = free_port(), []
    settings = ModbusSettings(listen=f"127.0.0.1:{port}", write_from=["127.0.0.1"], **getattr(request, "param", {}))
    inbox = SimpleNamespace(
        submit=lambda _, message: taken.append(message) or SimpleNamespace(refused=message.get("wind_mw"))
    )
    with contextlib.ExitStack() as stack:
        output = stack.enter_context(contextlib.closing(ModbusOutput(settings, inbox, lambda: datetime.now(UTC))))
        output.publish(bulletin)
        wait_for(lambda: output.is_up)
        yield SimpleNamespace(
            connect=lambda: stack.enter_context(socket.create_connection(("127.0.0.1", port), timeout=30)), taken=taken
        )


def frame(data, transaction=1, unit=1, protocol=0):
    body = bytes.fromhex(data)
    return struct.pack(">HHHB", transaction, protocol, len(body) + 1, unit) + body


def receive(master, size):
    data = b""
    with contextlib.suppress(ConnectionResetError):
        while len(data) < size and (more := master.recv(size - len(data))):
            data += more
    return data


def is_served(master):
    with contextlib.suppress(ConnectionError):
        master.sendall(frame(READ_VERSION))
    return receive(master, 11) == frame(VERSION)


@pytest.mark.parametrize(
    ("asked", "answered"),
    [
        ("04 0000 0001", "04 02 0001"),
        ("06 006c 0003", "06 006c 0003"),
        ("10 0064 0002 04 0000 2328", "10 0064 0002"),
        ("17 0064 0002 0064 0002 04 0000 2328", "17 04 0000 2328"),
        ("03 03e8 0004", "03 08 0001 0000 020a 0000"),
        ("03 03e8 000b", "83 02"),
        ("17 07d0 0003 07d0 0003 06 0003 0000 1388", "17 06 0003 0000 1388"),
        ("06 07da 0003", "86 02"),
        ("03 0000 0000", "83 03"),
        ("03 0000 007e", "83 03"),
        ("03 0000 007d", "83 02"),
        ("03 ffff 0002", "83 02"),
        ("03 0000", "83 03"),
        ("03 0000 0001 00", "83 03"),
        ("06 0005 0000", "86 02"),
        ("10 0064 0000 00", "90 03"),
        ("10 0064 0002 02 0000", "90 03"),
        ("10 0064 007c f8" + "00" * 248, "90 03"),
        ("10 0065 0002 04 0000 0000", "90 02"),
        ("17 0032 0001 0064 0002 04 0000 2328", "97 02"),
        ("01 0000 0001", "81 01"),
        ("15 0d 06 0004 0007 0003 06af 04be 100d", "95 01"),
        ("16 006c 00f2 0025", "96 01"),
        ("18 04de", "98 01"),
        ("41", "c1 01"),
    ],
)
def test_each_request_gets_the_specifications_reply_and_only_a_good_write_counts(server, asked, answered):
    master = server.connect()
    master.sendall(frame(asked, transaction=0xBEEF, unit=255))
    expected = frame(answered, transaction=0xBEEF, unit=255)
    assert receive(master, len(expected)) == expected
    assert len(server.taken) == answered.startswith(("06", "10", "17"))
    assert is_served(master)


def test_a_refused_value_fails_a_write_but_not_the_read_that_comes_with_it(server):
    """This inbox refuses any wind."""
    master = server.connect()
    master.sendall(frame("10 0066 0002 04 0fff 0000") + frame("17 0000 0001 0066 0002 04 0fff 0000"))
    assert (receive(master, 20), len(server.taken)) == (frame("90 03") + frame("17 02 0001"), 2)


@pytest.mark.parametrize("piece", [1, 5, 17, 10_000])
def test_overlapping_requests_are_all_answered_in_order_however_they_are_split(server, piece):
    pairs = [("10 0064 0002 04 0000 2328", "10 0064 0002"), (READ_VERSION, VERSION), ("41", "c1 01")] * 6
    asked, answered = (b"".join(frame(pair[side], at) for at, pair in enumerate(pairs)) for side in (0, 1))
    master = server.connect()
    master.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    for first in range(0, len(asked), piece):
        master.sendall(asked[first : first + piece])
        time.sleep(0.001)
    master.shutdown(socket.SHUT_WR)
    assert receive(master, 10_000) == answered


def test_another_protocols_frame_is_passed_over_and_a_stream_without_frames_is_closed(server):
    master = server.connect()
    master.sendall(frame(READ_VERSION, protocol=7))
    assert is_served(master)
    master.sendall(b"GET / HTTP/1.1\r\n\r\n")
    assert receive(master, 1) == b""


def test_masters_that_vanish_make_room_for_new_ones_and_never_displace_one_that_polls(server):
    plc = server.connect()
    assert all(is_served(plc) for _ in range(2))
    gone = [server.connect() for _ in range(200)]
    assert is_served(server.connect())
    assert is_served(plc)
    assert sum(map(is_served, gone)) == 30


@pytest.mark.parametrize("server", [{"idle_seconds": 0.2}], indirect=True)
def test_a_silent_master_is_closed_even_in_mid_request(server):
    master = server.connect()
    master.sendall(frame(READ_VERSION)[:9])
    assert receive(master, 1) == b""
