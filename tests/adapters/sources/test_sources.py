from datetime import UTC, date, datetime, timedelta
from email.utils import format_datetime

import numpy as np
import pytest

from adapters.secrets import Secrets
from adapters.sources.base import SourceError, accept_price_day
from adapters.sources.open_meteo import parse_wind
from adapters.sources.registry import open_sources
from model import InputError, Plant
from model.days import DAY, HOUR, MINUTE, day_bounds
from scheduler.config.load import ConfigSource
from tests.support.certificates import make_certificates
from tests.support.market import DANISH, SECRETS, Answer, Market
from tests.support.processes import free_port, h2sched, setting
from tests.support.rig import Rig

NOW = datetime(2026, 10, 24, 17, tzinfo=UTC)
LONG_DAY = day_bounds(date(2026, 10, 25), DANISH)


def sources_of(market, *settings, secrets=SECRETS):
    market.clock, config = lambda: NOW, ConfigSource(None, [*market.settings, *settings]).load()
    return config, open_sources(config.plant, config.sources, config.files, Secrets(secrets))


@pytest.mark.parametrize("rank", [0, 1])
def test_each_price_source_gives_the_25_hour_day_in_one_request(market, rank):
    config, sources = sources_of(market)
    day = accept_price_day(sources.prices[rank].fetch(*LONG_DAY, NOW).parts, *LONG_DAY, config.sources)
    assert day.values.tolist() == market.scenario.prices_eur_mwh(*LONG_DAY).values.tolist()
    assert (len(day.values), len(market.requests)) == (100, 1)


@pytest.mark.parametrize("rank", [0, 1])
def test_an_unpublished_day_is_no_error(market, rank):
    start, end = day_bounds(date(2026, 10, 26), DANISH)
    assert not sources_of(market)[1].prices[rank].fetch(start, end, NOW).parts


@pytest.mark.parametrize("rank", [0, 1])
def test_each_wind_source_gives_the_farms_power(market, rank):
    market.steady(wind_mw=60)
    (part,) = sources_of(market)[1].wind[rank].fetch(*LONG_DAY, NOW).parts
    assert part.between(*LONG_DAY).values == pytest.approx(60, abs=0.2)


def test_a_source_without_its_key_is_passed_over_with_one_line(market, caplog):
    caplog.set_level("INFO", "adapters")
    sources = sources_of(market, secrets={})[1]
    assert [source.name for source in sources.prices + sources.wind] == ["energinet", "open-meteo"]
    assert len(caplog.records) == 1
    with pytest.raises(InputError, match="ENTSOE_API_KEY"):
        sources_of(market, "sources.prices=entsoe", secrets={})


def test_a_key_selects_open_meteos_commercial_endpoint():
    config = ConfigSource(None, ["sources.prices=energinet", "sources.wind=open-meteo"]).load()
    urls = [
        open_sources(config.plant, config.sources, config.files, Secrets(keys)).wind[0].url for keys in ({}, SECRETS)
    ]
    assert ["customer-api" in url for url in urls] == [False, True]


@pytest.mark.parametrize(
    ("header", "wait"),
    [("90", timedelta(seconds=90)), (format_datetime(NOW + HOUR, True), HOUR), (None, 10 * MINUTE), ("9" * 12, DAY)],
)
def test_retry_after_is_read_in_both_forms_and_bounded(market, header, wait):
    market.faults["energinet"] = lambda right: Answer("", 429, {"Retry-After": header} if header else {})
    with pytest.raises(SourceError) as caught:
        sources_of(market)[1].prices[1].fetch(*LONG_DAY, NOW)
    assert caught.value.retry_after == wait


@pytest.mark.parametrize("answer", [None, Answer("", 401), Answer("", 302, {"Location": "/energinet"})])
def test_no_error_carries_the_key_and_no_redirect_is_followed(market, answer):
    market.faults = dict.fromkeys(("entsoe", "open-meteo"), lambda right: answer)
    for source in sources_of(market)[1].wind:
        with pytest.raises(SourceError) as caught:
            source.fetch(*LONG_DAY, NOW)
        assert "k3y" not in f"{caught.value!r} {caught.value.__cause__!r} {source!r}"
    assert len(market.requests) == 2


def test_a_bought_forecast_is_read_from_its_file(market, tmp_path):
    (tmp_path / "wind.csv").write_text("time,wind_mw\n2026-10-25T00:00Z,12\n2026-10-25T01:00Z,14\n")
    source = sources_of(market, "sources.wind=file", "files.wind.path=wind.csv")[1].wind[0]
    assert np.nansum(source.fetch(*LONG_DAY, NOW).parts[0].values) == 26
    (tmp_path / "wind.csv").unlink()
    with pytest.raises(SourceError, match=r"wind\.csv"):
        source.fetch(*LONG_DAY, NOW)


def test_a_short_run_of_nulls_is_bridged_and_a_long_one_stays_unknown():
    speeds = [10, None, 10, None, None, None, None, 10]
    hourly = {"time": [3600 * hour for hour in range(8)], "wind_speed_100m": speeds}
    wind = parse_wind({"hourly": hourly, "hourly_units": {"wind_speed_100m": "m/s"}}, Plant().wind)
    assert np.isnan(wind.values).tolist() == [False] * 8 + [True] * 20


@pytest.mark.parametrize("zone", ["DE-LU", "DE_LU", "DE"])
def test_one_name_for_germany_works_at_both_sources(market, zone):
    entsoe, energinet = sources_of(market, f"site.bidding_zone={zone}")[1].prices
    assert entsoe.area.code == "10Y1001A1001A82H"
    assert len(energinet.fetch(*LONG_DAY, NOW).parts[0].values) == 100


def test_a_companys_ca_counts_once_it_is_in_the_systems_store(monkeypatch):
    for name in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(name, raising=False)
    make_certificates()
    market = Market()
    market.use_tls("server.pem", "server.key")
    with market:
        sources = sources_of(market)[1].prices
        with pytest.raises(SourceError, match=r"TLS failed: unable to get local issuer.*update-ca-certificates"):
            sources[1].fetch(*LONG_DAY, NOW)
        monkeypatch.setenv("SSL_CERT_FILE", "ca.pem")  # Where OpenSSL looks for the system's store.
        assert all(source.fetch(*LONG_DAY, NOW).parts for source in sources)


def test_a_proxy_is_used_and_named_when_it_is_what_fails(market, monkeypatch):
    source = sources_of(market, f"sources.energinet.url=http://127.0.0.1:{free_port()}/energinet")[1].prices[1]
    with pytest.raises(SourceError, match="Connection refused"):
        source.fetch(*LONG_DAY, NOW)
    monkeypatch.setenv("http_proxy", market.url)
    assert source.fetch(*LONG_DAY, NOW).parts
    monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{free_port()}")
    with pytest.raises(SourceError, match="the proxy cannot be reached"):
        source.fetch(*LONG_DAY, NOW)


def test_a_source_that_answers_with_nothing_for_today_is_down_with_the_cause(tmp_path):
    with Rig(tmp_path / "state", "site.bidding_zone=FI", "sources.prices=energinet") as rig:
        rig.step()
        assert rig.metric("source_up", input="prices", source="energinet") == 0
        assert any("nothing is published for 2026-03-10; check that it covers FI" in line for line in rig.log)


def test_a_command_waits_out_a_short_retry_after_and_says_so(market):
    answers = [Answer("", 429, {"Retry-After": "1"})]
    market.faults["energinet"] = lambda right: answers.pop() if answers else right
    command = ["plan", "--day", datetime.now(DANISH).date(), *setting(*market.settings)]
    assert "waiting 1 s, as it asks" in h2sched(*command).stderr
    answers.append(Answer("", 429, {"Retry-After": "3600"}))
    assert "asks for a wait of 3600 s" in h2sched(*command, status=1).stderr


@pytest.mark.parametrize(("name", "expected"), [("open-meteo", 60), ("entsoe", 60 * 1500 / 104.5)])
def test_the_zones_wind_needs_no_farm_and_no_capacity(market, name, expected):
    market.steady(wind_mw=60)
    settings = ("wind.capacity_mw=0", "grid.import_limit_mw=55", f"sources.market_wind={name}")
    (part,) = sources_of(market, *settings)[1].market_wind[0].fetch(*LONG_DAY, NOW).parts
    assert part.between(*LONG_DAY).values == pytest.approx(expected, abs=0.2)
