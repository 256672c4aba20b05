"""`status`: ask the running daemon what it is doing."""

import http.client
import json
from datetime import datetime
from typing import Any

from adapters.settings import split_address
from model.errors import H2schedError
from scheduler.cli.options import Format
from scheduler.config.schema import Config
from scheduler.logs import one_line

_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def print_status(config: Config, form: Format) -> None:
    status = _ask(config.service.listen)
    if form is Format.JSON:
        print(json.dumps(status, indent=1))
        return

    def clock(text: str) -> str:
        return f"{datetime.fromisoformat(text).astimezone(config.site.zone):%a %d %b %H:%M}"

    setpoint = status["setpoint"]
    change = status["next_change"]
    lines = [
        ("Time", f"{clock(status['time'])} {config.site.timezone}" + " (DEMO)" * status["demo"]),
        ("Now", "FALLBACK: " * setpoint["fallback"] + _doing(setpoint)),
        ("Next", f"{clock(change['start'])} {_doing(change)}" if change else "no change is planned"),
        ("Tank", f"{status['storage_kg']:,.0f} kg, {'measured' if status['storage_is_measured'] else 'calculated'}"),
        ("Today", _plan(status["today"])),
        ("Tomorrow", _plan(status["tomorrow"])),
        *((f"{kind.capitalize()} from", _health(sources)) for kind, sources in status["sources"].items()),
        *([("Outputs", _health(status["outputs"]))] if status["outputs"] else []),
        *(
            (f"Override {o['id']}", f"{o['description']}, {clock(o['start'])} to {clock(o['end'])}")
            for o in status["overrides"]
        ),
        *((notice["level"].upper(), notice["text"]) for notice in status["attention"]),
        *([] if status["attention"] else [("Attention", "nothing needs it")]),
    ]
    print("\n".join(f"{name:<12} {one_line(text)}" for name, text in lines))


def _ask(address: str) -> Any:
    host, port = split_address(address)
    connection = http.client.HTTPConnection(_LOOPBACK.get(host, host), port, timeout=5)
    try:
        connection.request("GET", "/api/v1/status")
        status = json.load(connection.getresponse())
    except (OSError, http.client.HTTPException, ValueError):
        status = None
    finally:
        connection.close()
    if not isinstance(status, dict) or "setpoint" not in status:
        raise H2schedError(f"no daemon answers at {address}; start it with `h2sched run`, or check service.listen")
    return status


def _doing(order: dict[str, Any]) -> str:
    return f"{order['state']} at {order['electrolyzer_mw']:.1f} MW: {order['reason']}"


def _plan(plan: dict[str, Any] | None) -> str:
    if plan is None:
        return "no plan yet"
    totals = plan["totals"]
    amounts = f"EUR {totals['profit_eur']:,.0f}, {totals['delivered_kg']:,.0f} kg delivered"
    return f"{plan['plan_id']} (revision {plan['revision']}{', PROVISIONAL' * plan['provisional']}): {amounts}"


def _health(parts: list[dict[str, Any]]) -> str:
    return ", ".join(part["name"] + ("" if part["up"] else " (DOWN)") for part in parts)
