"""A notify socket in the place of systemd's."""

import socket


class NotifySocket:
    def __init__(self, path):
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self._socket.bind(str(path))
        path.chmod(0o666)
        self._socket.settimeout(60)
        self.env = {"NOTIFY_SOCKET": str(path), "WATCHDOG_USEC": "600000"}

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._socket.close()

    def until(self, wanted):
        """Every assignment received, up to the message that has this one."""
        received = []
        while wanted not in received:
            received += self._socket.recv(4096).decode().splitlines()
        return received

    def drain(self):
        self._socket.settimeout(0)
        received = []
        try:
            while True:
                received += self._socket.recv(4096).decode().splitlines()
        except BlockingIOError:
            self._socket.settimeout(60)
            return received
