"""One daemon per state folder."""

import contextlib
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path

from model.errors import H2schedError


@contextlib.contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Hold the folder, creating it if need be. The kernel lets go when the process ends, however it ends."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        # The folder itself is locked: that works on a full or read-only disk, and leaves no file to go stale.
        descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
    except OSError as error:
        raise H2schedError(
            f"the state folder {folder} is not usable: {error.strerror}; see service.state_dir"
        ) from None
    try:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise H2schedError(f"another h2sched is already running on {folder}; stop it first") from None
        yield
    finally:
        os.close(descriptor)
