"""Which right each route needs. One that is not listed here is closed to all.

No cookie stands in for the token, and no reply allows another origin, so another site cannot make a browser write.
"""

import contextlib
from ipaddress import ip_address

from flask import Flask, abort, g, request

from model.operation.access import Caller, Right
from scheduler import instructions
from scheduler.daemon.doorkeeper import Doorkeeper
from scheduler.daemon.service import Service

READING = ("GET", "HEAD", "OPTIONS")
OPEN = {"/healthz", "/readyz", "/", "/static/<path:filename>"}
"""The page holds no data until it has asked for it. So it is the sign-in too."""
SIGN_IN = "/page/user"
READS = {
    SIGN_IN,
    "/page/overview",
    "/metrics",
    "/api/v1/setpoint",
    "/api/v1/status",
    "/api/v1/overrides",
    "/api/v1/alarms",
    "/api/v1/plans/<day>",
    "/api/v1/plans/<day>.csv",
    "/api/v1/plans/<day>/revisions",
    "/api/v1/results/<day>",
    "/api/v1/results/<day>.csv",
    "/api/v1/ledger/<month>",
    "/api/v1/ledger/<month>.csv",
    "/api/v1/bids/<day>",
    "/api/v1/bids/<day>.csv",
    "/api/v1/positions/<day>",
    "/api/v1/offers/<day>",
    "/api/v1/offers/<day>.csv",
    "/api/v1/awards/<day>",
}
WRITES = {
    ("POST", "/api/v1/telemetry"): Right.MEASURE,
    ("POST", "/api/v1/overrides"): Right.INSTRUCT,
    ("DELETE", "/api/v1/overrides/<int:override_id>"): Right.INSTRUCT,
    ("POST", "/api/v1/alarms/<int:alarm_id>/acknowledge"): Right.INSTRUCT,
    ("POST", "/page/preview"): Right.INSTRUCT,
    ("POST", "/api/v1/positions/<day>"): Right.TRADE,
    ("POST", "/api/v1/awards/<day>"): Right.TRADE,
}
_NOBODY_IS_KNOWN = "this is disabled, because H2SCHED_API_TOKEN is not set and there is no user; see `h2sched user add`"


def guard(app: Flask, service: Service) -> None:
    """Afterwards `g.caller` is known, wherever a token is needed."""
    door = service.doorkeeper

    @app.before_request
    def let_in() -> None:
        route = request.url_rule.rule if request.url_rule else None
        if request.method in READING and route in OPEN:
            return
        right = _right_for(route)
        if right is Right.READ and not _reading_needs_token(door, route):
            return
        token = token_in(request.headers.get("Authorization", ""))
        g.caller = caller = door.identify(token)
        if caller is not None and caller.may(right):
            return
        if right is Right.MEASURE:
            service.inbox.count_forbidden("http")
        if caller is not None:
            why = f"the user {caller.name} has the role {caller.role}, which may not {right}"
            door.note_refusal("http", _peer(), why)
            abort(403, why)
        if token:
            door.note_refusal("http", _peer(), "the token is nobody's")
        if right is not Right.READ and not door.knows_anyone:
            abort(403, _NOBODY_IS_KNOWN)
        abort(401, "this token is not known" if token else "send the header 'Authorization: Bearer TOKEN'")


def is_a_guess(door: Doorkeeper, method: str, path: str, authorization: str) -> bool:
    """A wrong token, where one is needed. Elsewhere a token is not looked at, so nothing is learned of it."""
    is_needed = method not in READING or (path not in OPEN and _reading_needs_token(door, path))
    token = token_in(authorization)
    return is_needed and bool(token) and door.identify(token) is None


def token_in(authorization: str) -> str:
    scheme, _, token = authorization.partition(" ")
    return token.strip().encode("latin-1").decode(errors="replace") if scheme.lower() == "bearer" else ""


def author(stated_name: object) -> str:
    """For the audit trail. A stated name comes first, so none can be made to end as a proven one does."""
    stated = instructions.plain_text("by", stated_name)
    caller: Caller = g.caller
    if caller.name is None:
        return f"{stated} by HTTP from {_peer()}".strip()
    return f"{caller.name} by HTTP from {_peer()}, signed in as {caller.role}"


def _right_for(route: str | None) -> Right:
    """Where no route matches, the error is all that there is to read."""
    if route is None:
        return Right.READ
    if request.method in READING and (route in READS or request.method == "OPTIONS"):
        return Right.READ
    return WRITES.get((request.method, route)) or abort(403, "this route has not been opened to anyone")


def _reading_needs_token(door: Doorkeeper, route: str | None) -> bool:
    return door.read_needs_token or route == SIGN_IN


def _peer() -> str:
    """A proxy on this machine states it, and could state anything."""
    with contextlib.suppress(ValueError):
        return str(ip_address((request.remote_addr or "").partition("%")[0]))
    return "an unknown address"
