"""Telling systemd that the service is ready, alive or stopping (sd_notify). Outside systemd, nothing happens."""

import logging
import os
import socket

log = logging.getLogger(__name__)


def notify(*assignments: str) -> None:
    if not (address := os.environ.get("NOTIFY_SOCKET")):
        return
    if address.startswith("@"):
        address = "\0" + address[1:]
    try:
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as connection:
            connection.settimeout(1)
            connection.sendto("\n".join(assignments).encode(), address)
    except OSError as error:
        log.debug("systemd was not reached: %s", error)


def watchdog_seconds() -> float | None:
    """How long systemd waits for a sign of life, if it waits for one from this process."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    if not microseconds.isdecimal() or os.environ.get("WATCHDOG_PID", str(os.getpid())) != str(os.getpid()):
        return None
    return int(microseconds) / 1e6 or None
