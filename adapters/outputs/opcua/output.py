"""The OPC UA output, in a thread of its own. It serves the last bulletin, and keeps trying if it cannot listen."""

import asyncio
import contextlib
import logging
import threading
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from adapters.network import listen
from adapters.outputs.base import Bulletin, Door, Inbox
from adapters.settings import OpcUaSettings, split_address
from model.errors import H2schedError

log = logging.getLogger(__name__)

FOLDER = "opcua"
RETRY_SECONDS = 2
EXPIRY_SECONDS = 0.25
"""How late an expired setpoint may be marked."""


class OpcUaOutput:
    name = "opcua"
    caveat = None

    def __init__(
        self, settings: OpcUaSettings, state_dir: Path, *, inbox: Inbox, door: Door, now: Callable[[], datetime]
    ) -> None:
        self._settings = settings
        self._folder = state_dir / FOLDER
        self._inbox = inbox
        self._door = door
        self._now = now
        self._bulletin: Bulletin | None = None
        self._is_closing = False
        self.trouble: str | None = None
        self.is_up = False
        self._runner = asyncio.Runner(loop_factory=asyncio.new_event_loop)
        self._loop = self._runner.get_loop()
        self._news = asyncio.Event()
        self._thread = threading.Thread(target=self._run, name="opcua", daemon=True)
        self._thread.start()

    def publish(self, bulletin: Bulletin) -> None:
        self._bulletin = bulletin
        self._wake()

    def close(self) -> None:
        self._is_closing = True
        self._wake()
        self._thread.join()

    def _wake(self) -> None:
        with contextlib.suppress(RuntimeError):  # The loop has closed.
            self._loop.call_soon_threadsafe(self._news.set)

    def _run(self) -> None:
        with self._runner:
            self._runner.run(self._keep_serving())

    async def _keep_serving(self) -> None:
        while not self._is_closing:
            try:
                await self._serve()
            except H2schedError as error:
                self.trouble = str(error)
            except Exception as error:
                if self.trouble is None:
                    log.exception("the OPC UA server failed")
                self.trouble = f"the OPC UA server failed ({type(error).__name__}); see the log"
            self.is_up = False
            retry_at = self._loop.time() + RETRY_SECONDS
            while not self._is_closing and self._loop.time() < retry_at:
                await self._wait(EXPIRY_SECONDS)

    async def _serve(self) -> None:
        # Imported here, since it takes a second that the first setpoint must not wait for.
        from adapters.outputs.opcua import certificate
        from adapters.outputs.opcua.server import OpcUaServer

        listen(self._settings.listen, "opcua.listen").close()
        identity = certificate.stored_identity(self._folder)
        if identity is None:
            identity = certificate.new_identity(split_address(self._settings.listen)[0])
            certificate.store_identity(self._folder, identity)
            log.info("made the OPC UA certificate in %s, with the thumbprint %s", self._folder, identity.thumbprint)
        server = OpcUaServer(self._settings, identity, self._door, lambda: (self._bulletin, self._now()))
        try:
            await server.prepare(self._inbox)
            while not self._is_closing:
                if self._bulletin is not None:
                    await server.bring_up_to_date()
                    if not self.is_up:  # No client is told that a variable does not exist.
                        await server.listen()
                        self.trouble, self.is_up = None, True
                await self._wait(EXPIRY_SECONDS)
        finally:
            await server.stop()

    async def _wait(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._news.wait(), seconds)
        self._news.clear()
