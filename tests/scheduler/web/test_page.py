"""The operator page and the reports, in Chromium."""

from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect, sync_playwright

from model.days import DAY, HOUR, iso
from scheduler.web.server import WebServer
from tests.support.needs import program
from tests.support.plants import synthetic_files
from tests.support.processes import free_port, h2sched
from tests.support.rig import Rig

OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
expect.set_options(timeout=30_000)


@pytest.fixture
def page():
    """A page in another time zone than the plant's, which may neither fail nor ask anyone else for anything."""
    path, errors, asked = program("chromium"), [], []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=OFFLINE)
        page = browser.new_page(timezone_id="Asia/Tokyo", viewport={"width": 1440, "height": 900})
        page.on("pageerror", lambda error: errors.append(error.message))
        page.on(
            "console", lambda line: line.type == "error" and "net::ERR" not in line.text and errors.append(line.text)
        )
        page.on("request", lambda request: asked.append(request.url))
        yield page
    assert errors == []
    assert all(url.startswith(("http://127.0.0.1:", "file:", "data:")) for url in asked)


def test_the_page_follows_the_plant_through_the_long_day_and_a_lost_daemon(page, tmp_path):
    address = f"127.0.0.1:{free_port()}"
    with Rig(tmp_path, start=datetime(2026, 10, 23, 20, tzinfo=UTC), forecast_error=0.1) as rig:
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
            assert page.locator("#chart circle.measured").count() > 50
            page.locator("#chart").hover()
            expect(page.locator("#readout")).to_contain_text("€/MWh")
            with page.expect_download() as download:
                page.locator("#second-day").get_by_text("Download CSV").click()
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
