"""The SQLite file: its schema, its transactions, and what happens when it is damaged or newer than this program."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from datetime import datetime
from itertools import count
from pathlib import Path

from adapters.store.rows import UnreadableRowError
from model.errors import H2schedError, InputError

FILE_NAME = "h2sched.db"
BUSY_SECONDS = 10.0
"""How long another writer is waited for."""
MIGRATIONS = (
    """
    CREATE TABLE plans (
        sequence INTEGER PRIMARY KEY AUTOINCREMENT,
        plan_id TEXT NOT NULL UNIQUE,
        day TEXT NOT NULL,
        provisional INTEGER NOT NULL,
        summary TEXT NOT NULL,
        basis TEXT,
        plan BLOB NOT NULL,
        problem BLOB
    );
    CREATE INDEX plans_by_day ON plans (day, sequence);
    CREATE TABLE inputs (kind TEXT, day TEXT, body TEXT NOT NULL, PRIMARY KEY (kind, day));
    CREATE TABLE overrides (id INTEGER PRIMARY KEY AUTOINCREMENT, last_day TEXT NOT NULL, body TEXT NOT NULL);
    CREATE TABLE history (quantity TEXT, time INTEGER, value REAL NOT NULL, PRIMARY KEY (time, quantity)) WITHOUT ROWID;
    CREATE TABLE notes (name TEXT PRIMARY KEY, body TEXT NOT NULL)
    """,
    """
    CREATE TABLE alarms (id INTEGER PRIMARY KEY, day TEXT NOT NULL, is_active INTEGER NOT NULL, body TEXT NOT NULL);
    CREATE TABLE results (start INTEGER PRIMARY KEY, day TEXT NOT NULL, body TEXT NOT NULL);
    CREATE INDEX results_by_day ON results (day);
    CREATE TABLE bids (
        sequence INTEGER PRIMARY KEY AUTOINCREMENT,
        bid_id TEXT NOT NULL UNIQUE,
        day TEXT NOT NULL,
        fingerprint TEXT,
        bid BLOB NOT NULL,
        problem BLOB
    );
    CREATE INDEX bids_by_day ON bids (day, sequence);
    CREATE TABLE positions (sequence INTEGER PRIMARY KEY AUTOINCREMENT, day TEXT NOT NULL, body TEXT NOT NULL)
    """,
    """
    CREATE TABLE offers (
        sequence INTEGER PRIMARY KEY AUTOINCREMENT,
        offer_id TEXT NOT NULL UNIQUE,
        day TEXT NOT NULL,
        fingerprint TEXT,
        offer BLOB NOT NULL,
        problem BLOB
    );
    CREATE INDEX offers_by_day ON offers (day, sequence);
    CREATE TABLE awards (sequence INTEGER PRIMARY KEY AUTOINCREMENT, day TEXT NOT NULL, body TEXT NOT NULL);
    CREATE TABLE capacity_prices (sequence INTEGER PRIMARY KEY AUTOINCREMENT, day TEXT NOT NULL, body TEXT NOT NULL)
    """,
)
"""Entry n takes the schema from version n to n + 1. Add to the end; never change a released one."""
SCHEMA_VERSION = len(MIGRATIONS)


class StoreError(H2schedError):
    """The store cannot be read or written just now."""


class DamagedStoreError(StoreError):
    """The database file is not, or no longer, a sound h2sched database."""


class Database:
    """Opens a connection for each transaction, so a disk that was full or read-only works again once it is mended.

    The rollback journal is used rather than a write-ahead log, which could not even be read on such a disk.
    """

    def __init__(self, folder: Path, *, is_durable: bool = True) -> None:
        self.path = folder / FILE_NAME
        self._is_durable = is_durable
        """A simulation need not outlast a power cut, and would spend most of its time waiting for the disk."""

    def prepare(self) -> None:
        """Create the database or bring it up to date. One from a newer version is left untouched."""
        with self._connect("rwc") as connection:
            version = self._version(connection)
            self._check(connection)
            self._migrate(connection, version)

    def check(self) -> None:
        """Raise what `prepare` would, changing nothing."""
        with self._connect("rw") as connection:
            self._version(connection)
            self._check(connection)

    @contextlib.contextmanager
    def transaction(self, write: bool = False, needs_version: int = 1) -> Iterator[sqlite3.Connection]:
        """Only the daemon migrates a store, so that a command never takes it from an older one that still runs."""
        if not self.path.exists():
            raise DamagedStoreError(f"there is no store at {self.path}; check service.state_dir, or start the daemon")
        with self._connect("rw") as connection:
            connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
            version = self._version(connection)
            if version == 0:
                raise DamagedStoreError(f"{self.path} is empty; start the daemon to prepare it")
            if version < needs_version:
                raise StoreError(f"{self.path} is from an earlier h2sched; restart the daemon to bring it up to date")
            try:
                yield connection
            except UnreadableRowError as error:
                raise DamagedStoreError(f"{self.path} is damaged: {error}") from None
            connection.execute("COMMIT")

    def set_aside(self, now: datetime) -> Path | None:
        """Keep a damaged file, with its journal, under a name that nothing will write to."""
        if not self.path.exists():
            return None
        names = (self.path.with_name(f"{FILE_NAME}.damaged-{now:%Y%m%dT%H%M%SZ}-{number}") for number in count(1))
        kept = next(name for name in names if not name.exists())
        try:
            with contextlib.suppress(FileNotFoundError):
                Path(f"{self.path}-journal").rename(f"{kept}-journal")
            return self.path.rename(kept)
        except OSError as error:
            raise StoreError(f"{self.path} is damaged and cannot be set aside: {error.strerror}") from None

    def damaged_files(self) -> list[Path]:
        return sorted(self.path.parent.glob(f"{FILE_NAME}.damaged-*[0-9]"))

    def back_up(self, target: Path) -> None:
        """Write a consistent copy, which appears whole or not at all. Safe while the daemon runs."""
        if target.exists():
            raise InputError(f"{target} exists already; name a new file")
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        try:
            with self.transaction() as source, contextlib.closing(_open_copy(partial)) as copy:
                source.backup(copy)
                self._check(copy)
            partial.rename(target)
        finally:
            partial.unlink(missing_ok=True)

    def _migrate(self, connection: sqlite3.Connection, version: int) -> None:
        for number, script in enumerate(MIGRATIONS[version:], version + 1):
            connection.executescript(f"BEGIN IMMEDIATE; {script}; PRAGMA user_version = {number}; COMMIT")

    def _check(self, connection: sqlite3.Connection) -> None:
        if connection.execute("PRAGMA quick_check(1)").fetchone()[0] != "ok":
            raise DamagedStoreError(f"{self.path} is damaged: it fails SQLite's check")

    def _version(self, connection: sqlite3.Connection) -> int:
        version: int = connection.execute("PRAGMA user_version").fetchone()[0]
        if version > SCHEMA_VERSION:
            raise H2schedError(
                f"{self.path} is from a newer h2sched (schema {version}; this one knows {SCHEMA_VERSION}). "
                "Upgrade h2sched, or restore a backup made by this version"
            )
        return version

    @contextlib.contextmanager
    def _connect(self, mode: str) -> Iterator[sqlite3.Connection]:
        uri = f"{self.path.absolute().as_uri()}?mode={mode}"
        try:
            with contextlib.closing(
                sqlite3.connect(uri, uri=True, timeout=BUSY_SECONDS, isolation_level=None)
            ) as connection:
                # A commit ends by deleting the journal, and only EXTRA waits until that is on the disk.
                connection.execute(f"PRAGMA synchronous = {'EXTRA' if self._is_durable else 'OFF'}")
                yield connection
        except sqlite3.DatabaseError as error:
            if getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
                raise DamagedStoreError(f"{self.path} is damaged: {error}") from None
            raise StoreError(f"{self.path}: {error}") from None


def _open_copy(path: Path) -> sqlite3.Connection:
    try:
        return sqlite3.connect(path)
    except sqlite3.OperationalError:
        raise InputError(
            f"cannot write in {path.parent}; name a file in a folder that exists and is writable"
        ) from None
