"""`make docs`: the tables of keys in docs/configuration.md, from the schema."""

import json
from collections import defaultdict
from datetime import date
from itertools import groupby

from scheduler.config.keys import all_keys
from tests.support import ROOT

PAGE = ROOT / "docs/configuration.md"
MARK = "<!-- The rest of this page is generated from the schema by `make docs`. -->\n"


def _plain(value):
    return str(value) if isinstance(value, date) else f"{value:%H:%M}"


def _row(key, field):
    is_shown = field.default_factory is None and field.default is not None and key != "wind.power_curve"
    default = f"`{json.dumps(field.default, default=_plain)}`" if is_shown else ""
    return f"| `{key.rpartition('.')[2]}` | {default} | {field.description} |"


def _table(title, rows, *words):
    return ["", f"### {title}", "", *words, "| Key | Default | Meaning |", "|---|---|---|", *rows]


def _files(sections):
    """Each key once, with the files that have it."""
    kinds_by_row = defaultdict(list)
    for section, rows in sections.items():
        for row in rows:
            kinds_by_row[row].append(f"`{section.removeprefix('files.')}`")
    rows = [
        row if len(kinds) == len(sections) else f"{row[:-1]}Only for {', '.join(kinds)}. |"
        for row, kinds in kinds_by_row.items()
    ]
    every_kind = ", ".join(max(kinds_by_row.values(), key=len))
    return _table("[files.KIND]", rows, f"How a [table](files.md) is read. KIND is one of {every_kind}.", "")


def with_current_keys(page):
    by_section = groupby(all_keys().items(), key=lambda item: item[0].rpartition(".")[0])
    sections = {section: [_row(*each) for each in keys] for section, keys in by_section}
    files = {section: sections.pop(section) for section in list(sections) if section.startswith("files.")}
    lines = [line for section, rows in sections.items() for line in _table(f"[{section}]", rows)]
    return page.partition(MARK)[0] + MARK + "\n".join([*lines, *_files(files)]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(with_current_keys(PAGE.read_text()))
