"""Whose a token is, on every link, and the record of those that are nobody's."""

import hmac
import logging
import threading
from datetime import datetime

from adapters.users import UserFile, hash_of
from model.days import MINUTE
from model.errors import H2schedError
from model.operation.access import Caller
from scheduler.daemon.context import Context

log = logging.getLogger(__name__)

LOGGED_PEERS = 20
"""In a minute, each once. The others are only counted."""


class Doorkeeper:
    """It answers from memory, so no request waits for the disk."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._file = UserFile(context.config.service.state_dir)
        self._by_hash: dict[str, Caller] = {}
        self._logged_at: dict[tuple[str, str], datetime] = {}
        self._lock = threading.Lock()
        self.refresh()

    @property
    def has_users(self) -> bool:
        return bool(self._by_hash)

    @property
    def knows_anyone(self) -> bool:
        return self.has_users or self._shared_token is not None

    @property
    def read_needs_token(self) -> bool:
        return self._context.config.service.read_needs_token

    def refresh(self) -> None:
        try:
            self._by_hash = {user.token_sha256: Caller(user.name, user.role) for user in self._file.read()}
        except H2schedError as error:
            self._context.report("users", f"{error}. Until then, the users stay as they were")
        else:
            self._context.resolve("users", "the users can be read again")

    def identify(self, token: str) -> Caller | None:
        hashed = hash_of(token)
        if self._shared_token is not None and hmac.compare_digest(hashed, hash_of(self._shared_token)):
            return Caller()
        return self._by_hash.get(hashed)

    def note_refusal(self, channel: str, peer: str, why: str) -> None:
        self._context.counters.access_refusals.labels(channel).inc()
        now = self._context.now()
        with self._lock:
            self._logged_at = {who: at for who, at in self._logged_at.items() if abs(now - at) < MINUTE}
            if (peer, why) in self._logged_at or len(self._logged_at) >= LOGGED_PEERS:
                return
            self._logged_at[peer, why] = now
        log.warning("refused %s by %s: %s", peer, channel, why)

    @property
    def _shared_token(self) -> str | None:
        return self._context.secrets.get("H2SCHED_API_TOKEN")
