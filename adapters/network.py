"""Listening on a port, and what to tell a person when that or a connection fails."""

import errno
import socket
import ssl

from adapters.settings import split_address
from model.errors import H2schedError

_TLS_CURES = {
    "key usage": "make the CA anew with keyUsage=critical,keyCertSign, which Python 3.13 and later insist on",
    "key identifier": "issue the certificates anew with key identifiers, which Python 3.13 and later insist on",
    "basic constraints": "make the CA anew with basicConstraints=critical,CA:TRUE",
    "mismatch": "connect by a name that is in the certificate's subjectAltName",
    "expired": "renew the certificate, or check this machine's clock",
    "not yet valid": "check this machine's clock",
    "certificate required": "the server asks for a client certificate",
    "alert": "the server refused us; check any client certificate",
    "wrong version": "that port does not speak TLS",
    "eof": "the server hung up; check that the port speaks TLS",
}
"""By words of OpenSSL's message. Any other is taken for a CA that is not trusted."""


class PortInUseError(H2schedError):
    """Another socket has the port."""


def listen(address: str, key: str) -> socket.socket:
    """Raises H2schedError. `key` is the setting that gives the address."""
    host, port = split_address(address)
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = f"cannot listen on {address}: {(error.strerror or '').partition(' (')[0]}"
        if error.errno == errno.EADDRINUSE:
            raise PortInUseError(f"{cause}; free it, or change {key}") from None
        if error.errno == errno.EACCES:
            cure = f"a port below 1024 needs CAP_NET_BIND_SERVICE (see docs/operations.md), or change {key}"
            raise H2schedError(f"{cause}; {cure}") from None
        raise H2schedError(f"{cause}; set {key} to an address of this machine") from None


def why_no_connection(error: OSError, how_to_trust: str) -> str:
    """The cause and its cure. It never quotes a URL, which may hold a key."""
    if isinstance(error, ssl.SSLError):
        reason = getattr(error, "verify_message", None) or error.reason or "the handshake broke off (eof)"
        return why_no_tls(reason, how_to_trust)
    if isinstance(error, socket.gaierror):
        return f"the host's name is not found ({error.strerror}); check it, and this machine's DNS"
    if isinstance(error, TimeoutError):
        return "timed out; check the address, and any firewall or proxy on the way"
    return f"no connection ({error.strerror or 'it was closed'}); check the address, and any firewall or proxy"


def why_no_tls(reason: str, how_to_trust: str) -> str:
    plain = reason.replace("_", " ").rstrip(".")
    cure = next((cure for words, cure in _TLS_CURES.items() if words in plain.lower()), how_to_trust)
    return f"TLS failed: {plain}; {cure}"
