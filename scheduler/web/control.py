"""The routes that change something. Who may use them is in `access`."""

import logging
from typing import Any

from flask import Blueprint, Response, abort, jsonify, request
from pydantic import TypeAdapter, ValidationError

from adapters.formats import to_plain
from model.errors import InputError
from model.market.award import Award
from model.market.position import Position
from scheduler import instructions
from scheduler.awards import awards_from_json, describe_awards
from scheduler.daemon.service import Service
from scheduler.volumes import volumes_from_json
from scheduler.web.access import author
from scheduler.web.preview import preview
from scheduler.web.records import describe_position, reserves_on, trades_on
from scheduler.web.replies import day_in_path

log = logging.getLogger(__name__)

_OBJECT = TypeAdapter(dict[str, Any])
"""Unlike the standard library's, this parser refuses deep nesting early."""


def control_routes(service: Service) -> Blueprint:
    routes = Blueprint("control", __name__)

    _add_plant_routes(routes, service)
    _add_override_routes(routes, service)
    _add_trade_routes(routes, service)

    @routes.post("/page/preview")
    def page_preview() -> Response:
        return jsonify(preview(service, _body()))

    return routes


def _add_plant_routes(routes: Blueprint, service: Service) -> None:
    @routes.post("/api/v1/telemetry")
    def telemetry() -> Response:
        refused = service.inbox.submit("http", request.get_data()).refused
        if not refused:
            return jsonify(accepted=True)
        causes = {name: {"refusal": error.refusal, "error": str(error)} for name, error in refused.items()}
        return jsonify(accepted=True, refused=causes)

    @routes.post("/api/v1/alarms/<int:alarm_id>/acknowledge")
    def acknowledge(alarm_id: int) -> Response:
        given = _body() if request.get_data().strip() else {}
        by = author(request.args.get("by", given.get("by", "")))
        now = service.context.now().replace(microsecond=0)
        alarm = service.alarms.acknowledge(alarm_id, by, now)
        try:
            alarm = alarm or service.persistence.use(lambda store: store.alarms.acknowledge(alarm_id, now, by))
        except InputError as error:
            abort(404, str(error))
        service.persistence.sync()
        return jsonify(to_plain(alarm))


def _add_override_routes(routes: Blueprint, service: Service) -> None:
    context = service.context
    persistence = service.persistence

    @routes.get("/api/v1/overrides")
    def list_overrides() -> Response:
        overrides = persistence.use(lambda store: store.overrides.all())
        return jsonify([instructions.describe(context.config.plant, each, context.now()) for each in overrides])

    @routes.post("/api/v1/overrides")
    def add_override() -> tuple[Response, int]:
        fields = _body()
        by = author(fields.pop("by", ""))
        override = persistence.change(
            lambda store: instructions.give(context.config.plant, store, fields, by=by, now=context.now())
        )
        return jsonify(instructions.describe(context.config.plant, override, context.now())), 201

    @routes.delete("/api/v1/overrides/<int:override_id>")
    def cancel_override(override_id: int) -> Response:
        by = author(request.args.get("by", ""))
        now = context.now().replace(microsecond=0)
        try:
            override = persistence.change(lambda store: store.overrides.cancel(override_id, now, by))
        except InputError as error:
            abort(404, str(error))
        return jsonify(instructions.describe(context.config.plant, override, now))


def _add_trade_routes(routes: Blueprint, service: Service) -> None:
    @routes.post("/api/v1/positions/<day>")
    def give_position(day: str) -> Response:
        delivery_day = day_in_path(day)
        volumes_mw = volumes_from_json(request.get_data(), delivery_day)
        by = author(request.args.get("by", ""))
        plant = service.context.config.plant
        position = Position.of(plant, delivery_day, volumes_mw, now=service.context.now(), by=by)
        service.persistence.change(lambda store: store.market.add_position(position, plant.site.zone))
        bid = trades_on(service, delivery_day).bid_for(delivery_day)
        warning = position.against(bid, service.cache.snapshot.inputs.prices.series)
        if warning:
            log.warning("the position for %s: %s", delivery_day, warning)
        return jsonify(**describe_position(service, delivery_day) or {}, warning=warning)

    @routes.post("/api/v1/awards/<day>")
    def give_awards(day: str) -> Response:
        delivery_day = day_in_path(day)
        config = service.context.config
        mw, prices = awards_from_json(request.get_data(), delivery_day)
        by = author(request.args.get("by", ""))
        award = Award.of(config.plant, delivery_day, mw, prices, now=service.context.now(), by=by)
        service.persistence.change(
            lambda store: store.reserves.add(award, config.plant.site.zone, config.reserves.missing_cost_factor)
        )
        known = reserves_on(service, delivery_day)
        if warning := known.beyond_the_offer():
            log.warning("the awards for %s: %s", delivery_day, warning)
        return jsonify(**describe_awards(known), warning=warning)


def _body() -> dict[str, Any]:
    try:
        return _OBJECT.validate_json(request.get_data())
    except ValidationError:
        raise InputError("the body must be a JSON object") from None
