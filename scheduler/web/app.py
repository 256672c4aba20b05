"""The routes that anyone who reaches the address may read."""

import contextlib
import re
import time
from datetime import date
from functools import lru_cache
from typing import Any

from flask import Flask, Response, abort, jsonify, request
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from werkzeug.exceptions import HTTPException, NotFound

from adapters.formats import results_to_csv, steps_to_csv, to_json, to_plain
from adapters.store.database import StoreError
from model.errors import InputError
from model.operation.result import DayResults
from model.operation.telemetry import MAX_MESSAGE_BYTES, RefusedError
from model.schedule.plan import Plan
from scheduler.daemon.gauges import Gauges
from scheduler.daemon.service import Service
from scheduler.daemon.status import describe
from scheduler.web.control import control_routes
from scheduler.web.overview import overview

HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'",
}


def create_app(service: Service) -> Flask:
    app = Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = MAX_MESSAGE_BYTES
    app.register_blueprint(control_routes(service), url_prefix="/api/v1")
    _add_plan_routes(app, service)
    _add_result_routes(app, service)
    _add_health_routes(app, service)
    _add_error_handlers(app, service)

    @app.get("/")
    def page() -> Response:
        return app.send_static_file("index.html")

    @app.get("/api/v1/setpoint")
    def setpoint() -> Response:
        return _json(service.dispatcher.setpoint)

    @app.get("/api/v1/status")
    def status() -> Response:
        return _json(describe(service))

    @lru_cache(maxsize=4)
    def shared_overview(day: date | None, heartbeat: int, second: int) -> bytes:
        """However many screens show the page, it is built once for each setpoint, or each second if those stall."""
        return jsonify(overview(service, day)).get_data()

    @app.get("/page/overview")
    def page_overview() -> Response:
        day = _day(request.args["day"]) if "day" in request.args else None
        body = shared_overview(day, service.dispatcher.setpoint.heartbeat, int(time.monotonic()))
        return Response(body, mimetype="application/json")

    @app.after_request
    def add_headers(response: Response) -> Response:
        response.headers.update(HEADERS)
        return response

    return app


def _add_plan_routes(app: Flask, service: Service) -> None:
    def find(text: str) -> Plan:
        """The plan in force for a day, or with `?plan_id=` one of its earlier revisions."""
        day = _day(text)
        plan_id = request.args.get("plan_id")
        plan = service.persistence.plan(day, plan_id)
        return plan or abort(404, f"there is no such plan for {day}")

    @app.get("/api/v1/plans/<day>")
    def plan_json(day: str) -> Response:
        return _json(find(day))

    @app.get("/api/v1/plans/<day>.csv")
    def plan_csv(day: str) -> Response:
        plan = find(day)
        return _csv(steps_to_csv(plan.steps), str(plan.delivery_day))

    @app.get("/api/v1/plans/<day>/revisions")
    def revisions(day: str) -> Response:
        return jsonify(
            [to_plain(each) for each in service.persistence.use(lambda store: store.plans.revisions(_day(day)))]
        )


def _add_result_routes(app: Flask, service: Service) -> None:
    def find(text: str) -> DayResults:
        day = _day(text)
        found = service.persistence.results(day, day)
        return found[0] if found else abort(404, f"there are no results for {day}")

    @app.get("/api/v1/results/<day>")
    def results_json(day: str) -> Response:
        return _json(find(day))

    @app.get("/api/v1/results/<day>.csv")
    def results_csv(day: str) -> Response:
        results = find(day)
        return _csv(results_to_csv(results.steps), f"results-{results.delivery_day}")

    @app.get("/api/v1/alarms")
    def alarms() -> Response:
        by_id = {}
        with contextlib.suppress(StoreError):
            by_id = {alarm.id: alarm for alarm in service.persistence.use(lambda store: store.alarms.latest())}
        return _json(list((by_id | {alarm.id: alarm for alarm in service.alarms.recent}).values()))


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


def _json(value: object) -> Response:
    return Response(to_json(value), mimetype="application/json")


def _csv(text: str, name: str) -> Response:
    disposition = f'attachment; filename="h2sched-{name}.csv"'
    return Response(text, mimetype="text/csv", headers={"Content-Disposition": disposition})


def _day(text: str) -> date:
    with contextlib.suppress(ValueError):
        if re.fullmatch(r"2\d{3}-\d\d-\d\d", text):
            return date.fromisoformat(text)
    raise NotFound("there is no such day; write it as YYYY-MM-DD")
