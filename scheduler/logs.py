"""Logging to stderr: one line an event, with a level that the journal understands, and no secret in it."""

import logging
import os
import sys
import traceback
from datetime import UTC, datetime

from adapters.secrets import Secrets
from model.days import iso

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3, logging.CRITICAL: 2}
_OWN = ("scheduler", "adapters")
_SILENCED = ("entsoe", "urllib3", "waitress.queue")
"""The first two log URLs with their keys. What the others have to say, the daemon reports in its own words."""


class _Handler(logging.Handler):
    def __init__(self, secrets: Secrets, with_time: bool) -> None:
        super().__init__()
        self._secrets = secrets
        self._with_time = with_time
        self._is_journal = _stderr_is_journal()

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if record.exc_info and (error := record.exc_info[1]):
            frames = traceback.extract_tb(error.__traceback__)[:-4:-1]
            text += f": {error!r} at " + " < ".join(f"{frame.filename}:{frame.lineno}" for frame in frames)
        text = one_line(self._secrets.redact(text))
        if self._is_journal:
            prefix = f"<{_PRIORITIES.get(record.levelno, 6)}>"
        elif self._with_time:
            prefix = f"{iso(datetime.fromtimestamp(record.created, UTC))} {record.levelname:<7} "
        else:
            prefix = "" if record.levelno <= logging.INFO else f"{record.levelname.lower()}: "
        try:
            sys.stderr.write(f"{prefix}{text}\n")
            sys.stderr.flush()
        except (OSError, ValueError):
            pass  # A log on a full disk must not stop the plant.


def set_up_logging(secrets: Secrets, level: str = "info", with_time: bool = False) -> None:
    root = logging.getLogger()
    root.handlers = [handler for handler in root.handlers if not isinstance(handler, _Handler)]
    root.addHandler(_Handler(secrets, with_time))
    root.setLevel(logging.ERROR)
    logging.captureWarnings(True)
    for name in _OWN:
        logging.getLogger(name).setLevel(level.upper())
    for name in _SILENCED:
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def one_line(text: str) -> str:
    """Text that can neither begin a new log line nor steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _stderr_is_journal() -> bool:
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
