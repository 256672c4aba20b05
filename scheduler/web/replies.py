"""What the routes share: replies in JSON and CSV, and days in paths."""

import contextlib
import re
from datetime import date

from flask import Response
from werkzeug.exceptions import NotFound

from adapters.formats import to_json


def json_reply(value: object) -> Response:
    return Response(to_json(value), mimetype="application/json")


def csv_reply(text: str, name: str) -> Response:
    disposition = f'attachment; filename="h2sched-{name}.csv"'
    return Response(text, mimetype="text/csv", headers={"Content-Disposition": disposition})


def day_in_path(text: str) -> date:
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"2\d{3}-\d\d-\d\d", text):
            return date.fromisoformat(text)
    raise NotFound("there is no such day; write it as YYYY-MM-DD, or a month as YYYY-MM")
