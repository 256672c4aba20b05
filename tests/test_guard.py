"""The audit event is raised by hand, so that nothing is aimed anywhere even if the guard were broken."""

import subprocess
import sys

import pytest


def test_the_suite_refuses_every_address_but_loopback():
    sys.audit("socket.connect", None, ("127.0.0.1", 80))
    with pytest.raises(BaseException, match="loopback only"):
        sys.audit("socket.connect", None, ("192.0.2.1", 80))


def test_so_does_every_process_that_it_starts():
    script = "import sys; sys.audit('socket.getaddrinfo', 'prices.invalid', 443, 0, 0, 0)"
    assert (
        "loopback only"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False).stderr
    )
