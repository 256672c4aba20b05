"""Refuses every address but loopback. Being on PYTHONPATH, it also binds each Python process that a test starts."""

import ipaddress
import sys


class ForbiddenAddress(BaseException):
    """Not an Exception, so that no handler in the product can swallow it."""


def refuse_other_addresses(event, arguments):
    # A client that binds to ("", 0), as paho does, only leaves its own end to the kernel.
    if event in ("socket.connect", "socket.sendto", "socket.bind") and arguments[1] != ("", 0):
        host = arguments[1][0] if isinstance(arguments[1], tuple) else None
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        # Waitress parses its default address even when it is given a socket. That asks no name server.
        host = None if arguments[0] == "0.0.0.0" else arguments[0]
    else:
        return
    if host in (None, "localhost"):
        return
    try:
        if ipaddress.ip_address(host).is_loopback:
            return
    except ValueError:
        pass
    raise ForbiddenAddress(f"tests may use loopback only, not {host!r}")


sys.addaudithook(refuse_other_addresses)
