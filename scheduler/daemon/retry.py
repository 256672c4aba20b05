"""Waiting between attempts."""

from dataclasses import dataclass
from datetime import datetime, timedelta


@dataclass
class RetryTimer:
    """When something was last tried, and how often it has failed in a row."""

    first_retry: timedelta = timedelta(0)
    tried_at: datetime | None = None
    failures: int = 0

    def is_due(self, now: datetime, interval: timedelta) -> bool:
        """Retries come sooner than `interval` at first, and then ever later. A clock stepped back ends the wait."""
        if self.failures:
            interval = min(interval, self.first_retry * 2 ** min(self.failures - 1, 20))
        return self.tried_at is None or not timedelta(0) <= now - self.tried_at < interval

    def note(self, now: datetime, has_failed: bool = False) -> None:
        self.tried_at = now
        self.failures = self.failures + 1 if has_failed else 0
