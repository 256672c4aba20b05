"""The web application: the page, the present state, health and errors."""

import time
from datetime import date
from functools import lru_cache
from typing import Any

from flask import Flask, Response, g, jsonify, request
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from werkzeug.exceptions import HTTPException

from adapters.store.database import StoreError
from model.errors import InputError
from model.operation.telemetry import MAX_MESSAGE_BYTES, RefusedError
from scheduler.daemon.gauges import Gauges
from scheduler.daemon.service import Service
from scheduler.daemon.status import describe
from scheduler.web.access import guard
from scheduler.web.control import control_routes
from scheduler.web.overview import overview
from scheduler.web.records import (
    add_ledger_routes,
    add_market_routes,
    add_plan_routes,
    add_reserve_routes,
    add_result_routes,
)
from scheduler.web.replies import day_in_path, json_reply

HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "no-referrer",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
}


def create_app(service: Service) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = MAX_MESSAGE_BYTES
    guard(app, service)
    app.register_blueprint(control_routes(service))
    add_plan_routes(app, service)
    add_market_routes(app, service)
    add_reserve_routes(app, service)
    add_result_routes(app, service)
    add_ledger_routes(app, service)
    _add_health_routes(app, service)
    _add_error_handlers(app, service)

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/page/user")
    def page_user() -> Response:
        return json_reply(g.caller)

    @app.get("/api/v1/setpoint")
    def setpoint() -> Response:
        return json_reply(service.dispatcher.setpoint)

    @app.get("/api/v1/status")
    def status() -> Response:
        return json_reply(describe(service))

    @lru_cache(maxsize=4)
    def shared_overview(day: date | None, heartbeat: int, second: int) -> bytes:
        """However many screens show the page, it is built once for each setpoint, or each second if those stall."""
        return jsonify(overview(service, day)).get_data()

    @app.get("/page/overview")
    def page_overview() -> Response:
        day = day_in_path(request.args["day"]) if "day" in request.args else None
        body = shared_overview(day, service.dispatcher.setpoint.heartbeat, int(time.monotonic()))
        return Response(body, mimetype="application/json")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    return app


def _add_health_routes(app: Flask, service: Service) -> None:
    registry = service.context.counters.registry
    registry.register(Gauges(service))

    @app.get("/healthz")
    def healthz() -> tuple[Response, int]:
        stalled = service.stalled_jobs()
        return jsonify(healthy=not stalled, stalled_jobs=stalled), 503 if stalled else 200

    @app.get("/readyz")
    def readyz() -> tuple[Response, int]:
        current = service.dispatcher.setpoint
        is_ready = not current.fallback and service.context.now() < current.valid_until
        return jsonify(ready=is_ready), 200 if is_ready else 503

    @app.get("/metrics")
    def metrics() -> Response:
        return Response(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)


def _add_error_handlers(app: Flask, service: Service) -> None:
    def failure(status: int, message: object, **more: Any) -> Response:
        response = jsonify(error=service.context.secrets.redact(str(message)), **more)
        response.status_code = status
        if status == 401:
            response.headers["WWW-Authenticate"] = "Bearer"
        return response

    app.register_error_handler(HTTPException, lambda error: failure(error.code, error.description))
    app.register_error_handler(RefusedError, lambda error: failure(400, error, refusal=error.refusal))
    app.register_error_handler(InputError, lambda error: failure(400, error))
    app.register_error_handler(StoreError, lambda error: failure(503, error))
