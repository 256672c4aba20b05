"""The operator page and the reports, in Chromium."""

import contextlib
import json
import re
import subprocess
from datetime import UTC, datetime
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

from adapters.users import UserFile
from model.days import DAY, HOUR, MINUTE, QUARTER_HOUR, iso
from scheduler.web.server import WebServer
from tests.support import ROOT
from tests.support.certificates import make_certificates
from tests.support.market import SECRETS
from tests.support.needs import program
from tests.support.plants import settings_of, synthetic_files
from tests.support.processes import free_port, h2sched, wait_for
from tests.support.rig import Rig
from tests.support.trial import Trial, steady

OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
expect.set_options(timeout=30_000)


def is_a_defect(line):
    """A lost daemon, a wrong token and a wrong time are the operator's affair."""
    return line.type == "error" and not re.search("net::ERR|status of 40[01]", line.text)


@pytest.fixture
def page():
    """A page in another time zone than the plant's, which may neither fail nor ask anyone else for anything."""
    path, errors, asked = program("chromium"), [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        page = browser.new_page(
            timezone_id="Asia/Tokyo", ignore_https_errors=True, viewport={"width": 1440, "height": 900}
        )
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on("console", lambda line: is_a_defect(line) and errors.append(line.text))
        page.on("request", lambda request: asked.append(request.url))
        yield page
    assert errors == []
    assert all(url.startswith(("http://127.0.0.1:", "https://127.0.0.1:", "blob:", "file:", "data:")) for url in asked)


def test_the_page_follows_the_plant_through_the_long_day_and_a_lost_daemon(page, memory_path):
    address = f"127.0.0.1:{free_port()}"
    with Rig(memory_path, start=datetime(2026, 10, 23, 20, tzinfo=UTC), forecast_error=0.1) as rig:
        rig.market.missing_days = {rig.today + 2 * DAY}
        rig.run(DAY)
        with WebServer(rig.service) as web:
            web.listen(address)
            page.goto(web.url)
            expect(page.locator("#clock")).to_contain_text("Sat 24 Oct22:00")
            expect(page.locator("#now")).to_contain_text(rig.setpoint.reason, ignore_case=True)
            expect(page.locator("#attention")).to_contain_text("tomorrow's plan is provisional")
            expect(page.locator("#chart")).to_contain_text("25-hour day, provisional")
            expect(page.locator("#first-day")).to_contain_text(f"€{rig.plan().totals.profit_eur:,.0f}")
            expect(page.locator("#demo")).to_be_hidden()
            assert page.locator("#chart circle.measured").count() > 40
            page.locator("#chart").hover()
            expect(page.locator("#readout")).to_contain_text("€/MWh")
            with page.expect_download() as download:
                page.locator("#second-day").get_by_text("Plan CSV").click()
            assert len(download.value.path().read_text().splitlines()) == 101

            note = "<img src=x onerror=alert(1)>"
            rig.post("overrides", kind="outage", equipment="electrolyzer", end=iso(rig.now() + HOUR), note=note)
            rig.step()
            expect(page.locator("#now")).to_contain_text("Electrolyzer outage")
            expect(page.locator("#overrides")).to_contain_text(note)

            page.set_viewport_size({"width": 360, "height": 740})
            page.get_by_label("One day earlier").click()
            expect(page.locator("#first-day")).to_contain_text("Yesterday, Fri 23 Oct")
            assert page.evaluate("document.documentElement.scrollWidth") <= 360
        expect(page.get_by_role("alert")).to_contain_text("No contact with the scheduler since 24 Oct, 22:00")
        rig.restart()
        with WebServer(rig.service) as web:
            web.listen(address)
            expect(page.get_by_role("alert")).to_be_hidden()


def test_the_page_marks_a_fallback_and_a_demo(page, rig):
    rig.market.faults = dict.fromkeys(("entsoe", "energinet"), lambda right: None)
    rig.service.context.demo = True
    rig.run(HOUR)
    with WebServer(rig.service) as web:
        web.listen("127.0.0.1:0")
        page.goto(web.url)
        expect(page.locator("#now")).to_contain_text("FALLBACK")
        expect(page.locator("#attention")).to_contain_text("Alarm: no plan covers now")
        expect(page.locator("#demo")).to_contain_text("DEMO")


@pytest.mark.parametrize(("command", "plots"), [(["backtest"], 4), (["study", "--cases", "OOS-1,OS-4"], 5)])
def test_a_report_shows_its_plots_from_its_one_file(page, tmp_path, command, plots):
    files = synthetic_files(tmp_path, days=3)
    files[1] = files[1].rename(tmp_path / "<b>prices.csv")
    h2sched(*command, *files, "--out", "out")
    page.goto((tmp_path / "out/report.html").rename(tmp_path / "alone.html").as_uri())
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth).length") == plots
    expect(page.locator("li").first).to_contain_text("<b>prices.csv")


@contextlib.contextmanager
def watching(page, trial):
    with WebServer(trial.service) as web:
        web.listen("127.0.0.1:0")
        page.goto(web.url)
        yield web.url


def press(page, name):
    page.get_by_role("dialog").get_by_role("button", name=name).click()


@pytest.mark.parametrize("size", [(1440, 900), (360, 740)], ids=["desktop", "phone"])
def test_an_operator_acknowledges_a_trip_and_enters_and_cancels_an_outage(page, memory_path, size):
    page.set_viewport_size(dict(zip(("width", "height"), size, strict=True)))
    with Trial(memory_path, "service.initial_storage_kg=1000") as trial, watching(page, trial):
        trial.run(10 * MINUTE)
        trial.break_it("trip", MINUTE)
        trial.run(3 * MINUTE)
        page.locator("#attention").get_by_role("button", name="Acknowledge").click()
        page.get_by_label("Your name").fill("Night shift")
        page.get_by_label("Token").fill("a guess")
        press(page, "Acknowledge")
        expect(page.get_by_role("dialog")).to_contain_text("That is not the token")
        page.get_by_label("Token").fill(SECRETS["H2SCHED_API_TOKEN"])
        press(page, "Acknowledge")
        expect(page.locator("#alarm-history")).to_contain_text("acknowledged 3 Feb, 00:13 (Night shift by HTTP")

        note = "<img src=x onerror=alert(1)>"
        page.get_by_role("button", name="Outage").click()
        page.get_by_label("Note").fill(note)
        page.get_by_label("Until").fill("2026-03-29T02:30")
        press(page, "Show the effect")
        expect(page.get_by_role("dialog")).to_contain_text("the clocks change")
        page.get_by_label("Until").fill("2026-02-04T00:00")
        press(page, "Show the effect")
        expect(page.locator("#effect")).to_contain_text(re.compile(r"less profit.*will be 2,\d+ kg short"))
        assert trial.http.get("/api/v1/overrides").json == []
        press(page, "Confirm")
        expect(page.locator("#standing")).to_contain_text(note)
        (outage,) = trial.http.get("/api/v1/overrides").json
        assert (outage["end"], outage["created_by"]) == ("2026-02-03T23:00:00Z", "Night shift by HTTP from 127.0.0.1")
        trial.run(MINUTE)
        expect(page.locator("#limits")).to_contain_text("out of service")

        page.locator("#standing").get_by_role("button", name="Cancel").click()
        expect(page.locator("#effect")).to_contain_text(re.compile(r"more profit.*The demand is met"))
        press(page, "Confirm the cancellation")
        expect(page.locator("#override-history")).to_contain_text("cancelled 3 Feb, 00:14 (Night shift")
        assert page.evaluate("document.documentElement.scrollWidth") <= size[0]


def test_the_page_shows_results_the_bid_and_the_month_and_no_part_that_the_plant_lacks(page, memory_path):
    settings = (*settings_of("grid alone"), "storage.capacity_kg=0", "site.timezone=Europe/Lisbon", "rfnbo.mode=report")
    settings += ("bidding.enabled=true", "telemetry.max_age_seconds=1800")
    with Trial(memory_path, *settings, tick=QUARTER_HOUR) as trial, watching(page, trial) as url:
        trial.run(DAY + 9.75 * HOUR)
        expect(page.locator("#bid")).to_contain_text(re.compile(r"Ready.*closes at 11:00, in 1 h 15 min"))
        page.get_by_label("Curve for").select_option(index=40)
        expect(page.locator("#bid-points")).to_contain_text("-600.00")
        with page.expect_download() as download:
            page.get_by_text("Nord Pool order").click()
        assert (
            json.loads(download.value.path().read_text())
            == trial.http.get("/api/v1/bids/2026-02-05?format=nordpool").json
        )
        trial.run(3 * HOUR)
        expect(page.locator("#bid")).to_contain_text(re.compile(r"Cleared.*0 MWh sold.*Cleared: -\d", re.DOTALL))

        page.get_by_label("One day earlier").click()
        yesterday, today = (trial.results(back)["totals"] for back in (1, 0))
        expect(page.locator("#first-day")).to_contain_text(f"Profit€{yesterday['profit_eur']:,.0f}")
        expect(page.locator("#month")).to_contain_text(f"{yesterday['delivered_kg'] + today['delivered_kg']:,.0f} kg")
        expect(page.locator("#month")).to_contain_text("more used than generated")
        assert not re.search("wind|solar|tank", page.locator("main").inner_text(), re.IGNORECASE)

        other = page.context.browser.new_page()
        Path("other-site.html").write_text(f'<iframe src="{url}"></iframe>')
        with other.expect_console_message(lambda line: "frame-ancestors" in line.text):
            other.goto(Path("other-site.html").absolute().as_uri())
        assert other.frame_locator("iframe").locator("#limits").count() == 0


@contextlib.contextmanager
def behind_nginx(url):
    """On the shipped configuration, with this test's addresses and certificate."""
    make_certificates()
    here, port = Path.cwd(), free_port()
    site = (ROOT / "deploy/nginx/h2sched.conf").read_text()
    for shipped, own in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "http://127.0.0.1:8470": url.rstrip("/"),
        "/etc/h2sched/tls/certificate.pem": f"{here}/server.pem",
        "/etc/h2sched/tls/key.pem": f"{here}/server.key",
    }.items():
        site = site.replace(shipped, own)
    folders = "".join(f"{kind}_temp_path {here};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    top = f"daemon off; master_process off; pid {here}/pid; events {{}}"
    Path("nginx.conf").write_text(f"{top} http {{ access_log off; {folders} {site} }}")
    with subprocess.Popen([program("nginx"), "-e", "stderr", "-c", here / "nginx.conf"]) as nginx:
        try:
            wait_for(Path("pid").exists)
            yield f"https://127.0.0.1:{port}/"
        finally:
            nginx.terminate()


def test_a_user_signs_in_to_a_closed_page_over_tls_and_is_out_once_removed(page, memory_path):
    settings = ("service.read_needs_token=true", "reserves.mfrr_up_mw=10", "telemetry.max_age_seconds=1800")
    with Trial(memory_path, *settings, tick=QUARTER_HOUR) as trial, WebServer(trial.service) as web:
        users = UserFile(trial.service.context.config.service.state_dir)
        token = users.add("anna", "operator", now=trial.now, by="test")
        trial.run(7 * HOUR)
        web.listen("127.0.0.1:0")
        with behind_nginx(web.url) as url:
            page.set_extra_http_headers({"X-Forwarded-For": "127.0.0.9"})
            page.goto(url)
            gate = page.locator("#gate")
            gate.get_by_label("Token").fill("a guess")
            gate.get_by_role("button").click()
            expect(gate).to_contain_text("That is not the token")
            gate.get_by_label("Token").fill(token)
            gate.get_by_role("button").click()
            expect(page.locator("#sign-out")).to_have_text("Sign out anna")
            with page.expect_download() as download:
                page.locator("#offer").get_by_text("CSV").click()
            assert "mfrr_up" in download.value.path().read_text()

            page.get_by_role("button", name="Hold").click()
            press(page, "Show the effect")
            press(page, "Confirm")
            expect(page.locator("#standing")).to_contain_text("anna by HTTP from 127.0.0.1, signed in as operator")

            users.remove("anna")
            trial.run(QUARTER_HOUR)
            expect(gate).to_be_visible()
            assert "anna" not in page.content()


def test_the_papers_plant_meets_no_stacks_reserves_or_sign_in_on_the_page_or_in_the_status(page, memory_path):
    with Trial(memory_path, tick=QUARTER_HOUR) as trial, watching(page, trial) as url:
        trial.run(14 * HOUR)
        expect(page.locator("#second-day")).to_contain_text("Planned profit")
        status = h2sched("status", "--set", f"service.listen={urlsplit(url).netloc}").stdout
        assert "Tomorrow" in status
        for text in (page.locator("body").inner_text(), status):
            assert re.findall("(?i)stacks|reserve|offer|award|activation|sign in|opc|solar|rfnbo", text) == []


def test_a_past_day_without_results_does_not_show_its_plan_in_their_place(page, memory_path):
    with Trial(memory_path, tick=QUARTER_HOUR) as trial:
        trial.run(14 * HOUR)
        trial.clock.time += 2 * DAY
        trial.run(QUARTER_HOUR)
        with watching(page, trial):
            page.get_by_label("One day earlier").click()
            expect(page.locator("#first-day")).to_contain_text(re.compile("Yesterday.*No results.*1 revision"))


def test_a_morning_shows_yesterday_with_whole_labels_and_when_an_old_trip_was(page, memory_path):
    with Trial(memory_path, scenario=steady(1500), tick=QUARTER_HOUR) as trial:
        trial.post("overrides", kind="hold", state="on", end=iso(trial.now + 2 * DAY))
        trial.run(HOUR)
        trial.break_it("trip", MINUTE)
        trial.run(DAY + 5 * HOUR)
        with watching(page, trial):
            expect(page.locator("#range")).to_have_text("Yesterday and today")
            expect(page.locator("#attention")).to_contain_text(re.compile(r"at 3 Feb, 01:00; cleared at 3 Feb, 0"))
            assert (
                page.evaluate("Math.min(...[...chart.querySelectorAll('text')].map((each) => each.getBBox().x))") >= -1
            )
            page.get_by_label("One day later").click()
            expect(page.locator("#second-day")).to_contain_text("It is made when the prices are published")


def test_the_row_of_stacks_shows_each_one_and_only_where_there_are_several(page, tmp_path):
    with Trial(tmp_path / "one") as trial, WebServer(trial.service) as web:
        trial.run(MINUTE)
        web.listen(f"127.0.0.1:{free_port()}")
        page.goto(web.url)
        expect(page.locator("#now")).to_contain_text("On at")
        expect(page.locator("#stacks")).to_be_hidden()
    with Trial(tmp_path / "four", "electrolyzer.stacks=4") as trial, WebServer(trial.service) as web:
        trial.service.persistence.store.stacks.set_hours(1, 12_345)
        trial.run(2 * MINUTE)
        trial.break_it("trip", MINUTE, stack=2)
        trial.post("overrides", kind="outage", equipment="electrolyzer", stack=4, end=iso(trial.now + HOUR))
        trial.run(2 * MINUTE)
        web.listen(f"127.0.0.1:{free_port()}")
        page.goto(web.url)
        shown = [
            "Stack 1On13.1 MW12,345 h",
            "Stack 2Off0.0 MW0 hTripped",
            "Stack 3On13.1 MW0 h",
            "Stack 4Off0.0 MW0 hOut",
        ]
        expect(page.locator("#stack-row li")).to_have_text(shown)
        expect(page.locator("#limits")).to_contain_text("to 39.2 MW")
