"""The real clock. Everything else is handed the time."""

from datetime import UTC, datetime


def wall_clock() -> datetime:
    return datetime.now(UTC)
