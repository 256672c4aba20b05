"""`status`: ask the running daemon what it is doing."""

import http.client
import json
import re
from collections.abc import Iterator
from datetime import datetime
from http import HTTPStatus
from typing import Any, Literal
from zoneinfo import ZoneInfo

from adapters.secrets import Secrets
from adapters.settings import split_address
from model.errors import H2schedError
from scheduler.cli.options import Format
from scheduler.config.schema import Config
from scheduler.logs import one_line

_LOOPBACK = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def print_status(config: Config, form: Format) -> None:
    status = ask_the_daemon(config.service.listen)
    if form is Format.JSON:
        print(json.dumps(status, indent=1))
        return
    lines = [*_doing_now(status), *_links(status), *_needs_attention(status)]
    width = max(14, *(len(name) for name, _ in lines))
    for name, text in lines:
        print(f"{name:<{width}} {one_line(text)}")


def _doing_now(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    zone = status["timezone"]
    setpoint = status["setpoint"]
    change = status["next_change"]
    yield "Time", f"{_clock(status['time'], zone)} {zone}" + (" (DEMO)" if status["demo"] else "")
    yield "Now", ("FALLBACK: " if setpoint["fallback"] else "") + _doing(setpoint)
    yield "Next", f"{_clock(change['start'], zone)} {_doing(change)}" if change else "no change is planned"
    if len(status.get("stacks", ())) > 1:
        yield "Stacks", _stacks(status["stacks"])
    yield "Tank", f"{status['storage_kg']:,.0f} kg, {'measured' if status['storage_is_measured'] else 'calculated'}"
    yield "Delivered", _delivered(status)
    yield "Today", _plan(status["today"])
    yield "Tomorrow", _plan(status["tomorrow"])
    if status.get("rfnbo"):
        yield "RFNBO", _rfnbo(status["rfnbo"])
    if status.get("offer"):
        yield "Reserves", _reserves(setpoint)
        yield (
            "Offer",
            _tender(status, "offer") + ("; awarded" if status["offer"]["awards_known"] else ""),
        )
    if status.get("bid"):
        yield "Bid", _tender(status, "bid")
    if status.get("price_estimate"):
        yield "Price estimate", _estimate_error(status["price_estimate"])
    for override in status["overrides"]:
        period = f"{_clock(override['start'], zone)} to {_clock(override['end'], zone)}"
        yield f"Override {override['id']}", f"{override['description']}, {period}"


def _links(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for kind, sources in status["sources"].items():
        if sources:
            name = "imbalance prices" if kind == "imbalance" else kind.replace("_", " ")
            yield f"{name.capitalize()} from", _health(sources)
    if status["outputs"]:
        yield "Outputs", _health(status["outputs"])


def _needs_attention(status: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for notice in status["attention"]:
        number = f" (alarm {notice['alarm_id']})" if notice.get("alarm_id") else ""
        text = re.sub(r"\d{4}-\d\d-\d\dT[\d:]{8}Z", lambda time: _clock(time[0], status["timezone"]), notice["text"])
        yield notice["level"].upper(), text + number
    if not status["attention"]:
        yield "Attention", "nothing needs it"


def _stacks(stacks: list[dict[str, Any]]) -> str:
    by_mode: dict[str, list[str]] = {}
    for stack in stacks:
        by_mode.setdefault(stack["supervisor"] if stack["available_mw"] else "out", []).append(str(stack["id"]))
    return "; ".join(f"{mode.replace('_', ' ')}: {', '.join(ids)}" for mode, ids in by_mode.items())


def _rfnbo(month: dict[str, Any]) -> str:
    text = f"{month['mode']}; the month's balance is {month['balance_mwh']:+,.1f} MWh"
    totals = month["totals"]
    if totals is None or totals["rfnbo_share"] is None:
        return text
    return f"{text}, {totals['rfnbo_share']:.1%} qualifies, at {totals['emissions_g_mj']:.1f} g/MJ"


def _reserves(setpoint: dict[str, Any]) -> str:
    held = f"room for {setpoint['reserve_up_mw']:g} MW up and {setpoint['reserve_down_mw']:g} MW down in this hour"
    called_mw = setpoint["activation_mw"]
    return f"{held}; called {abs(called_mw):g} MW {'up' if called_mw > 0 else 'down'}" if called_mw else held


def _tender(status: dict[str, Any], kind: Literal["bid", "offer"]) -> str:
    made = status[kind]
    gate = _clock(made["gate_at"], status["timezone"])
    if its_id := made[f"{kind}_id"]:
        standing = "final" if made["final"] else "may still change"
        return f"{its_id} (revision {made['revision']}, {standing}); gate {gate}"
    if datetime.fromisoformat(status["time"]) >= datetime.fromisoformat(made["gate_at"]):
        return f"none for {made['delivery_day']}; the gate closed {gate}"
    return f"none yet for {made['delivery_day']}; due {_clock(made['due_at'], status['timezone'])}"


def _estimate_error(error: dict[str, Any]) -> str:
    own, repeated = error["error_eur_mwh"], error["last_day_error_eur_mwh"]
    days = "the last day" if error["days"] == 1 else f"the last {error['days']} days"
    return f"off by {own:.1f} EUR/MWh on average over {days}; the day before's prices were off by {repeated:.1f}"


def _delivered(status: dict[str, Any]) -> str:
    if status["delivered_today_kg"] is None:
        return "not known for today"
    demand = f", of a demand of {status['today']['demand_kg']:,.0f} kg" if status["today"] else ""
    return f"{status['delivered_today_kg']:,.0f} kg so far{demand}"


def _clock(moment: str, zone: str) -> str:
    return f"{datetime.fromisoformat(moment).astimezone(ZoneInfo(zone)):%a %d %b %H:%M}"


class NotLetInError(H2schedError):
    """The daemon answers, but reading needs a token."""


def ask_the_daemon(address: str) -> Any:
    token = Secrets.load().get("H2SCHED_API_TOKEN") or ""
    headers = {"Authorization": f"Bearer {token}".encode()} if token and token.isprintable() else {}
    host, port = split_address(address)
    connection = http.client.HTTPConnection(_LOOPBACK.get(host, host), port, timeout=5)
    try:
        connection.request("GET", "/api/v1/status", headers=headers)
        reply = connection.getresponse()
        if reply.status == HTTPStatus.UNAUTHORIZED and reply.getheader("Server") == "h2sched":
            cause = "refuses the token" if token else "lets no one read without a token"
            raise NotLetInError(f"the daemon {cause}; put yours in H2SCHED_API_TOKEN")
        status = json.load(reply)
    except (OSError, http.client.HTTPException, ValueError):
        status = None
    finally:
        connection.close()
    if not isinstance(status, dict) or "setpoint" not in status:
        raise H2schedError(f"no daemon answers at {address}; start it with `h2sched run`, or check service.listen")
    return status


def _doing(point: dict[str, Any]) -> str:
    return f"{point['state']} at {point['electrolyzer_mw']:.1f} MW: {point['reason']}"


def _plan(plan: dict[str, Any] | None) -> str:
    if plan is None:
        return "no plan yet"
    totals = plan["totals"]
    amounts = f"EUR {totals['profit_eur']:,.0f}, {totals['delivered_kg']:,.0f} kg"
    mark = ", PROVISIONAL" if plan["provisional"] else ""
    return f"{plan['plan_id']} (revision {plan['revision']}{mark}), planned: {amounts}"


def _health(parts: list[dict[str, Any]]) -> str:
    return ", ".join(part["name"] + ("" if part["up"] else " (DOWN)") for part in parts)
