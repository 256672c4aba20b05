"""What all the daemon's jobs share."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime

from adapters.secrets import Secrets
from model.days import day_of
from scheduler.clock import wall_clock
from scheduler.config.schema import Config
from scheduler.daemon.counters import Counters
from scheduler.logs import one_line

log = logging.getLogger(__name__)

MAX_MESSAGE_LENGTH = 700


@dataclass
class Context:
    config: Config
    """Replaced as a whole on a reload, like the secrets."""
    secrets: Secrets
    now: Callable[[], datetime] = wall_clock
    demo: bool = False
    last_day: date | None = None
    """Where a demo ends."""
    counters: Counters = field(default_factory=Counters)
    is_stopping: bool = False
    _troubles: dict[str, str] = field(default_factory=dict)
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def today(self) -> date:
        return day_of(self.now(), self.config.plant.site.zone)

    @property
    def troubles(self) -> dict[str, str]:
        """What is wrong now, by subject."""
        with self._lock:
            return dict(self._troubles)

    def report(self, subject: str, message: str, level: int = logging.WARNING) -> None:
        """Note a trouble. It is logged when it begins or changes, not each time that it is met."""
        message = one_line(self.secrets.redact(message))[:MAX_MESSAGE_LENGTH]
        with self._lock:
            if self.is_stopping or self._troubles.get(subject) == message:
                return
            self._troubles[subject] = message
        log.log(level, "%s", message)

    def resolve(self, subject: str, message: str | None = None) -> None:
        with self._lock:
            was_troubled = self._troubles.pop(subject, None) is not None
        if was_troubled and message:
            log.info("%s", message)
