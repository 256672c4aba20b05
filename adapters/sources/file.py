"""Prices or a bought wind forecast from a table that someone else keeps up to date."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from adapters.sources.base import Reply, SourceError
from adapters.tables.table import SHORTAGE, Table
from model.errors import InputError

log = logging.getLogger(__name__)


@dataclass
class FileSource:
    path: Path
    read: Callable[[Path], Table]
    name: str = "file"
    _taken: str = ""

    def fetch(self, start: datetime, end: datetime, now: datetime) -> Reply:
        try:
            table = self.read(self.path)
            modified = datetime.fromtimestamp(self.path.stat().st_mtime, UTC)
        except (InputError, OSError) as error:
            raise SourceError(str(error)) from None
        if table.taken != self._taken:
            self._taken = table.taken
            log.info("%s: %s", self.path, table.taken)
        return Reply(
            [table.series.between(start, end)],
            issued_at=min(modified, now),
            shortage=table.beside.get(SHORTAGE),
            named={name: series.between(start, end) for name, series in table.beside.items()},
        )
