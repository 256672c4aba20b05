"""The routes that read what is on record: plans, bids, positions, offers, awards, results, alarms and the ledger."""

import contextlib
from datetime import date
from itertools import pairwise
from typing import Any

from flask import Flask, Response, abort, jsonify, request

from adapters.bid_formats import bid_to_csv, bid_to_nord_pool
from adapters.formats import ledger_to_csv, results_to_csv, steps_to_csv, to_plain
from adapters.offer_formats import offer_to_csv
from adapters.store.database import StoreError
from adapters.store.entries import Trades
from model.days import edges_between, iso
from model.errors import InputError
from model.market.award import ReserveDay
from model.market.bid import Bid
from model.market.ledger import Ledger
from model.market.offer import Offer
from model.operation.result import DayResults
from model.schedule.plan import Plan
from scheduler.awards import describe_awards
from scheduler.daemon.service import Service
from scheduler.web.replies import csv_reply, day_in_path, json_reply


def add_plan_routes(app: Flask, service: Service) -> None:
    def find(text: str) -> Plan:
        """The plan in force for a day, or with `?plan_id=` one of its earlier revisions."""
        day = day_in_path(text)
        plan_id = request.args.get("plan_id")
        plan = service.persistence.plan(day, plan_id)
        return plan or abort(404, f"there is no such plan for {day}")

    @app.get("/api/v1/plans/<day>")
    def plan_json(day: str) -> Response:
        return json_reply(find(day))

    @app.get("/api/v1/plans/<day>.csv")
    def plan_csv(day: str) -> Response:
        plan = find(day)
        return csv_reply(steps_to_csv(plan.steps), str(plan.delivery_day))

    @app.get("/api/v1/plans/<day>/revisions")
    def revisions(day: str) -> Response:
        return jsonify(
            [to_plain(each) for each in service.persistence.use(lambda store: store.plans.revisions(day_in_path(day)))]
        )


def add_result_routes(app: Flask, service: Service) -> None:
    def find(text: str) -> DayResults:
        day = day_in_path(text)
        found = service.persistence.results(day, day)
        return found[0] if found else abort(404, f"there are no results for {day}")

    @app.get("/api/v1/results/<day>")
    def results_json(day: str) -> Response:
        return json_reply(find(day))

    @app.get("/api/v1/results/<day>.csv")
    def results_csv(day: str) -> Response:
        results = find(day)
        return csv_reply(results_to_csv(results.steps), f"results-{results.delivery_day}")

    @app.get("/api/v1/alarms")
    def alarms() -> Response:
        by_id = {}
        with contextlib.suppress(StoreError):
            by_id = {alarm.id: alarm for alarm in service.persistence.use(lambda store: store.alarms.latest())}
        return json_reply(list((by_id | {alarm.id: alarm for alarm in service.alarms.recent}).values()))


def add_ledger_routes(app: Flask, service: Service) -> None:
    def find(month: str) -> Ledger:
        return service.bookkeeper.ledger(day_in_path(f"{month}-01")) or abort(404, f"there are no results for {month}")

    @app.get("/api/v1/ledger/<month>")
    def ledger_json(month: str) -> Response:
        return json_reply(find(month))

    @app.get("/api/v1/ledger/<month>.csv")
    def ledger_csv(month: str) -> Response:
        ledger = find(month)
        return csv_reply(ledger_to_csv([ledger]), f"ledger-{ledger.month}")


def add_market_routes(app: Flask, service: Service) -> None:
    def find(text: str) -> Bid:
        """The bid in force for a day, or with `?bid_id=` one of its earlier revisions."""
        day = day_in_path(text)
        bid_id = request.args.get("bid_id")
        if bid_id is None:
            bid = trades_on(service, day).bid_for(day)
        else:
            found = service.persistence.use(lambda store: store.market.bid_by_id(bid_id))
            bid = found[0] if found and found[0].delivery_day == day else None
        return bid or abort(404, f"there is no such bid for {day}")

    @app.get("/api/v1/bids/<day>")
    def bid_json(day: str) -> Response:
        form = request.args.get("format", "json")
        if form not in ("json", "nordpool"):
            raise InputError("format: give json or nordpool")
        return json_reply(find(day)) if form == "json" else jsonify(bid_to_nord_pool(find(day)))

    @app.get("/api/v1/bids/<day>.csv")
    def bid_csv(day: str) -> Response:
        bid = find(day)
        return csv_reply(bid_to_csv(bid), f"bid-{bid.delivery_day}")

    @app.get("/api/v1/positions/<day>")
    def position(day: str) -> Response:
        return jsonify(describe_position(service, day_in_path(day)) or abort(404, f"nothing has cleared for {day}"))


def add_reserve_routes(app: Flask, service: Service) -> None:
    def find(text: str) -> Offer:
        """The offer in force for a day, or with `?offer_id=` one of its earlier revisions."""
        day = day_in_path(text)
        offer_id = request.args.get("offer_id")
        if offer_id is None:
            offer = reserves_on(service, day).offer
        else:
            found = service.persistence.use(lambda store: store.reserves.offer_by_id(offer_id))
            offer = found[0] if found and found[0].delivery_day == day else None
        return offer or abort(404, f"there is no such offer for {day}")

    @app.get("/api/v1/offers/<day>")
    def offer_json(day: str) -> Response:
        return json_reply(find(day))

    @app.get("/api/v1/offers/<day>.csv")
    def offer_csv(day: str) -> Response:
        offer = find(day)
        return csv_reply(offer_to_csv(offer), f"offer-{offer.delivery_day}")

    @app.get("/api/v1/awards/<day>")
    def awards(day: str) -> Response:
        known = reserves_on(service, day_in_path(day))
        return jsonify(
            describe_awards(known) if known.offer or known.given else abort(404, f"nothing was offered for {day}")
        )


def reserves_on(service: Service, day: date) -> ReserveDay:
    """Raises StoreError only for a day that is not in memory."""
    held = service.cache.snapshot.market.reserves
    if day not in held.days:
        held = service.persistence.use(lambda store: store.reserves.between(day, day)).reserves
    return held.on(day)


def trades_on(service: Service, day: date) -> Trades:
    """Raises StoreError only for a day that is not in memory."""
    held = service.cache.snapshot.market
    if held.name_of(day):
        return held
    return service.persistence.use(lambda store: store.market.trades(day, day))


def describe_position(service: Service, day: date) -> dict[str, Any] | None:
    trades = trades_on(service, day)
    sold_mw = trades.sold_mw(day, service.cache.snapshot.inputs.prices.series)
    if sold_mw is None or not sold_mw.covers(sold_mw.start, sold_mw.end):
        return None
    accepted = trades.positions.get(day)
    spans = pairwise(edges_between(sold_mw.start, sold_mw.end, sold_mw.step))
    return {
        "delivery_day": str(day),
        "source": "accepted" if accepted else "bid",
        "given_by": accepted.given_by if accepted else None,
        "steps": [
            {"start": iso(start), "end": iso(end), "export_mw": mw}
            for (start, end), mw in zip(spans, sold_mw.values.tolist(), strict=True)
        ],
    }
