"""ENTSO-E, Energinet and Open-Meteo on loopback, answering as the real ones do, with faults on request."""

import contextlib
import json
import ssl
import threading
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

import numpy as np

from model import Plant
from model.days import DAY, HOUR, MINUTE, QUARTER_HOUR, day_bounds, day_of, days_between, edges_between
from model.plant.wind import farm_power_mw
from model.series import Series
from scheduler.simulation.scenario import Scenario

DANISH = ZoneInfo("Europe/Copenhagen")
DK2 = "10YDK-2--------M"
SECRETS = {
    "ENTSOE_API_KEY": "entsoe-k3y/+x",
    "OPEN_METEO_API_KEY": "meteo-k3y-77",
    "H2SCHED_API_TOKEN": "t0ken-4-writes",
}
PRICE_SOURCES = ("entsoe", "energinet")
NO_DATA = (
    '<Acknowledgement_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:7:0"><Reason>'
    "<code>999</code><text>No matching data found for this query</text></Reason></Acknowledgement_MarketDocument>"
)


def time_series(series, value_tag, header, curve="A03"):
    points = "".join(
        f"<Point><position>{at + 1}</position><{value_tag}>{value:.2f}</{value_tag}></Point>"
        for at, value in enumerate(series.values)
        if curve == "A01" or at == 0 or value != series.values[at - 1]
    )
    interval = f"<start>{series.start:%Y-%m-%dT%H:%MZ}</start><end>{series.end:%Y-%m-%dT%H:%MZ}</end>"
    period = f"<timeInterval>{interval}</timeInterval><resolution>PT{series.step // MINUTE}M</resolution>{points}"
    return f"<TimeSeries>{header}<curveType>{curve}</curveType><Period>{period}</Period></TimeSeries>"


def price_series(series, curve="A03", sequence=None):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    header = f"<in_Domain.mRID>{DK2}</in_Domain.mRID><currency_Unit.name>EUR</currency_Unit.name>"
    header += "<price_Measure_Unit.name>MWH</price_Measure_Unit.name>" + (
        f"<{tag}>{sequence}</{tag}>" if sequence else ""
    )
    return time_series(series, "price.amount", header, curve)


def document(*series, kind="A44"):
    root, namespace = "Publication_MarketDocument", "urn:iec62325.351:tc57wg16:451-3:publicationdocument:7:3"
    return (
        f'<?xml version="1.0"?><{root} xmlns="{namespace}"><type>{kind}</type>{"".join(series)}</{root}>'
        if series
        else NO_DATA
    )


DATASETS = {
    "ImbalancePrice": "imbalance",
    "mFRRCapacityMarket": "mfrr",
    "AfrrReservesNordic": "afrr",
    "MfrrEnergyActivationMarket": "activation",
}


def danish_span(query):
    return [datetime.fromisoformat(query[key]).replace(tzinfo=DANISH).astimezone(UTC) for key in ("start", "end")]


@dataclass
class Answer:
    body: str = ""
    status: int = 200
    headers: dict = field(default_factory=dict)
    drips: bool = False
    repeats: int = 1
    """A huge body is sent in pieces, so that the soak does not count this server's copies as the daemon's memory."""


class Market:
    """`faults` maps a source's name to a function from the right answer to the one given; None drops the connection."""

    def __init__(self, clock=lambda: datetime.now(UTC), seed=1, forecast_error=0.0):
        self.clock, self.plant = clock, Plant()
        self.scenario = Scenario.synthetic(self.plant, seed, forecast_error)
        self.faults, self.edit_prices, self.requests = {}, {}, []
        self.published_at_hour, self.missing_days, self.wind_unit = 13, set(), "m/s"
        self.imbalance_price = lambda moment: 50.0
        self.capacity_price, self.procured_mw = lambda market, way, hour: 20.0, 100.0
        self.activation_price = lambda way, moment: None
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.market = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    @property
    def settings(self):
        names = {"entsoe": "entsoe", "energinet": "energinet", "open_meteo": "open-meteo"}
        return [f"sources.{key}.url={self.url}/{name}" for key, name in names.items()]

    def use_tls(self, certificate, key):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate, key)
        self._server.socket = context.wrap_socket(self._server.socket, server_side=True)
        self.url = self.url.replace("http:", "https:")

    def steady(self, price_eur_mwh=10.0, wind_mw=80.0):
        """Weather in which the electrolyzer runs flat out, at whatever time of day a test runs."""

        def prices(start, end):
            wavy = synthetic.prices_eur_mwh(start, end)
            return Series(start, wavy.step, (price_eur_mwh + wavy.values / 100).round(2))

        def wind(start, end):
            return Series(start, HOUR, np.full((end - start) // HOUR, wind_mw))

        synthetic = Scenario.synthetic(self.plant, 1, 0.0)
        self.scenario, self.published_at_hour = Scenario("steady", prices, wind), 0

    def asked(self, source):
        return [moment for name, moment, _ in self.requests if name == source]

    def answer(self, path, query):
        source = path.split("/")[1]
        source = DATASETS.get(path.rpartition("/")[2], source)
        self.requests.append((source, self.clock(), query))
        del self.requests[:-2000]
        answer = {
            "imbalance": self._imbalance,
            "mfrr": lambda query: self._capacity("mfrr", query, published_at=timedelta(hours=13.5)),
            "afrr": lambda query: self._capacity("afrr", query, published_at=timedelta(hours=9.5)),
            "activation": self._activation,
            "entsoe": self._entsoe,
            "energinet": self._energinet,
            "open-meteo": self._open_meteo,
        }[source](query)
        return self.faults.get(source, lambda right: right)(answer)

    def _published_days(self, start, end, hour):
        now = self.clock().astimezone(DANISH)
        last = min(day_of(end - MINUTE, DANISH), now.date() + (now.hour >= hour) * DAY)
        return [
            day_bounds(day, DANISH) for day in days_between(day_of(start, DANISH), last) if day not in self.missing_days
        ]

    def _prices(self, source, start, end):
        edit = self.edit_prices.get(source, lambda day: [day])
        days = self._published_days(start, end, self.published_at_hour)
        return [part for bounds in days for part in edit(self.scenario.prices_eur_mwh(*bounds))]

    def _entsoe(self, query):
        if query.get("securityToken") != SECRETS["ENTSOE_API_KEY"]:
            return Answer("<html><body>Unauthorized</body></html>", 401)
        start, end = (datetime.strptime(query[key] + "Z", "%Y%m%d%H%M%z") for key in ("periodStart", "periodEnd"))
        if query["documentType"] == "A44":
            body = document(*map(price_series, self._prices("entsoe", start, end)))
        else:
            kind = query.get("psrType", "B18")
            zone_mw = {"B18": 1000, "B19": 500}[kind]
            header = (
                f"<inBiddingZone_Domain.mRID>{DK2}</inBiddingZone_Domain.mRID><MktPSRType><psrType>{kind}</psrType>"
            )
            header += "</MktPSRType><quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name>"
            days = (self.scenario.wind_mw(*bounds) for bounds in self._published_days(start, end, 18))
            zonal = (Series(day.start, day.step, day.values * zone_mw / self.plant.wind.capacity_mw) for day in days)
            body = document(*(time_series(day, "quantity", header) for day in zonal), kind="A69")
        return Answer(body, headers={"Content-Type": "text/xml"})

    def _energinet(self, query):
        start, end = (datetime.fromisoformat(query[key]).replace(tzinfo=DANISH) for key in ("start", "end"))
        (area,) = json.loads(query["filter"])["PriceArea"]
        records = [
            {"TimeUTC": f"{day.start + at * day.step:%Y-%m-%dT%H:%M:%S}", "PriceArea": area, "DayAheadPriceEUR": value}
            for day in self._prices("energinet", start, end)
            if area in ("DK1", "DK2", "DE", "NO2", "SE3", "SE4")
            for at, value in enumerate(day.values.astype(np.float32).tolist())
        ]
        limit = int(query.get("limit", 100)) or None
        return Answer(json.dumps({"dataset": "DayAheadPrices", "records": records[::-1][:limit]}))

    def _imbalance(self, query):
        """Null for a step whose price is not yet out."""
        start, end = danish_span(query)
        records = [
            {
                "TimeUTC": f"{moment:%Y-%m-%dT%H:%M:%S}",
                "PriceArea": "DK2",
                "SpotPriceEUR": 1,
                "ImbalancePriceEUR": self.imbalance_price(moment),
            }
            for moment in edges_between(start, end, QUARTER_HOUR)[:-1]
            if moment + QUARTER_HOUR <= self.clock()
        ]
        return Answer(json.dumps({"dataset": "ImbalancePrice", "records": records}))

    def _capacity(self, market, query, published_at):
        start, end = danish_span(query)
        last_day = (self.clock().astimezone(DANISH) - published_at).date() + DAY
        records = [
            {"TimeUTC": f"{hour:%Y-%m-%dT%H:%M:%S}", "PriceArea": "DK2"}
            | {f"{way}PriceEUR": self.capacity_price(market, way, hour) for way in ("Up", "Down")}
            | {f"{way}ProcuredMW": self.procured_mw for way in ("Up", "Down")}
            for hour in edges_between(start, end, HOUR)[:-1]
            if hour.astimezone(DANISH).date() <= last_day
        ]
        return Answer(json.dumps({"records": records}))

    def _activation(self, query):
        records = [
            {"TimeUTC": f"{moment:%Y-%m-%dT%H:%M:%S}", "PriceArea": "DK2"}
            | {f"mFRRSA{way}EUR": self.activation_price(way, moment) for way in ("Up", "Down")}
            for moment in edges_between(*danish_span(query), QUARTER_HOUR)[:-1]
            if moment <= self.clock()
        ]
        return Answer(json.dumps({"records": records}))

    def _open_meteo(self, query):
        now = self.clock()
        midnight = day_bounds(now.date(), UTC)[0]
        start, end = midnight - int(query["past_days"]) * DAY, midnight + int(query["forecast_days"]) * DAY
        if query["hourly"] == "global_tilted_irradiance":
            return self._irradiance(start, end)
        power_mw = self.scenario.forecast_mw(self.plant, start, end, now).resample(start, end, HOUR).values
        speeds = np.linspace(3, 13.9, 200)
        speeds = np.interp(power_mw, farm_power_mw(self.plant.wind, speeds, 100), speeds)
        hourly = {
            "time": [int((start + at * HOUR).timestamp()) for at in range(len(speeds))],
            "wind_speed_100m": (speeds * (3.6 if self.wind_unit == "km/h" else 1)).round(2).tolist(),
        }
        return Answer(json.dumps({"hourly_units": {"wind_speed_100m": self.wind_unit}, "hourly": hourly}))

    def _irradiance(self, start, end):
        """800 W/m² from 09:00 to 15:00 UTC. Each value is stamped at the end of its hour."""
        stamps = edges_between(start, end, HOUR)
        hourly = {
            "time": [int(stamp.timestamp()) for stamp in stamps],
            "global_tilted_irradiance": [800.0 if 9 < stamp.hour <= 15 else 0.0 for stamp in stamps],
        }
        return Answer(json.dumps({"hourly_units": {"global_tilted_irradiance": "W/m²"}, "hourly": hourly}))


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        if (answer := self.server.market.answer(url.path, dict(parse_qsl(url.query)))) is None:
            return
        with contextlib.suppress(OSError):
            self.send_response(answer.status)
            for name, value in answer.headers.items():
                self.send_header(name, value)
            self.end_headers()
            for _ in range(answer.repeats):
                self.wfile.write(answer.body.encode())
            while answer.drips:
                self.wfile.write(b" ")
                time.sleep(0.05)

    def log_message(self, *_):
        pass


def too_many_requests(wait: timedelta):
    return lambda right: Answer("slow down", 429, {"Retry-After": str(int(wait.total_seconds()))})
