"""Where in a table something went wrong."""

from dataclasses import dataclass
from pathlib import Path

from model.errors import InputError


@dataclass(frozen=True)
class Place:
    path: Path
    section: str
    """The configuration section with the options for this file."""

    def error(self, line: int | None, cause: str, option: str | None = None) -> InputError:
        """An error that names the file, the line, the cause and, as `key=value`, the option that settles it."""
        where = f"{self.path}, line {line}" if line else str(self.path)
        return InputError(f"{where}: {cause}" + (f" (--set {self.section}.{option})" if option else ""))


def quote(cell: str) -> str:
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
