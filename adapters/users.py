"""The named users, in a file of their own, so that the plant is let in whatever the store is doing."""

import contextlib
import fcntl
import hashlib
import os
import re
import secrets
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from model.errors import H2schedError, InputError
from model.operation.access import Role

_NAME = re.compile(r"\w[\w.@-]{0,63}")


@dataclass(frozen=True)
class User:
    name: str
    role: Role
    token_sha256: str
    """A token is 256 random bits, so a slower hash would add nothing."""
    added_at: datetime
    added_by: str


_USERS = TypeAdapter(list[User])


def hash_of(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


class UserFile:
    def __init__(self, state_dir: Path) -> None:
        self.path = state_dir / "users.json"

    def read(self) -> list[User]:
        try:
            return _USERS.validate_json(self.path.read_bytes())
        except FileNotFoundError:
            return []
        except OSError as error:
            raise H2schedError(f"{self.path} cannot be read: {error.strerror}") from None
        except ValidationError:
            raise H2schedError(f"{self.path} is damaged; restore it, or delete it and add the users again") from None

    def add(self, name: str, role: str, *, now: datetime, by: str) -> str:
        """Returns the new token, which is kept nowhere."""
        if not _NAME.fullmatch(name):
            raise InputError(f"{name[:70]!r} is no name: use up to 64 letters and digits, with . _ - or @ among them")
        token = f"h2s_{secrets.token_hex(32)}"
        with self._changing() as users:
            if taken := [each.name for each in users if each.name.casefold() == name.casefold()]:
                raise InputError(f"there is a user {taken[0]} already; for a new token or role, remove it first")
            users.append(User(name, Role(role), hash_of(token), added_at=now, added_by=by))
        return token

    def remove(self, name: str) -> None:
        with self._changing() as users:
            if all(each.name != name for each in users):
                raise InputError(f"there is no user {name[:70]!r}; see `h2sched user list`")
            users[:] = [each for each in users if each.name != name]

    @contextlib.contextmanager
    def _changing(self) -> Iterator[list[User]]:
        """One command at a time, or a user who was removed could come back."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            lock = os.open(self.path.with_name(".users.lock"), os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o644)
            try:
                fcntl.flock(lock, fcntl.LOCK_EX)
                users = self.read()
                yield users
                self._write(users)
            finally:
                os.close(lock)
        except OSError as error:
            raise H2schedError(f"{self.path} cannot be written: {error.strerror}") from None

    def _write(self, users: list[User]) -> None:
        """Root gives it to the folder's owner, as whom the daemon reads it."""
        descriptor, partial = tempfile.mkstemp(prefix=".users.", dir=self.path.parent)
        try:
            with os.fdopen(descriptor, "wb") as file:
                if os.geteuid() == 0:
                    folder = self.path.parent.stat()
                    os.fchown(descriptor, folder.st_uid, folder.st_gid)
                os.fchmod(descriptor, 0o640)
                file.write(_USERS.dump_json(users, indent=1) + b"\n")
                file.flush()
                os.fsync(descriptor)
            Path(partial).replace(self.path)
        finally:
            Path(partial).unlink(missing_ok=True)
