"""`make docs`: the tables of keys in docs/configuration.md, from the schema."""

import json
from datetime import date
from itertools import groupby

from scheduler.config.keys import all_keys
from tests.support import ROOT

PAGE = ROOT / "docs/configuration.md"
MARK = "<!-- The rest of this page is generated from the schema by `make docs`. -->\n"


def _plain(value):
    return str(value) if isinstance(value, date) else f"{value:%H:%M}"


def with_current_keys(page):
    lines = []
    for section, keys in groupby(all_keys().items(), key=lambda item: item[0].rpartition(".")[0]):
        lines += ["", f"### [{section}]", "", "| Key | Default | Meaning |", "|---|---|---|"]
        for key, field in keys:
            is_shown = field.default_factory is None and field.default is not None and key != "wind.power_curve"
            default = f"`{json.dumps(field.default, default=_plain)}`" if is_shown else ""
            lines.append(f"| `{key.rpartition('.')[2]}` | {default} | {field.description} |")
    return page.partition(MARK)[0] + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(with_current_keys(PAGE.read_text()))
