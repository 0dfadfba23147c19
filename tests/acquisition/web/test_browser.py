import shutil
import threading

import pytest
from playwright.sync_api import expect, sync_playwright
from werkzeug.serving import make_server

from tests.acquisition.health.site import weather
from tests.acquisition.web.test_routes import PAGES, entry
from tests.stations import NOON

# Chromium would otherwise call its maker's servers.
QUIET = (
    "--disable-gpu --disable-quic --disable-background-networking --disable-component-update --disable-sync"
)
MARKUP = "<img src=x onerror=alert(1)>"
PATIENCE_MS = 120_000


@pytest.fixture(scope="module")
def browser():
    if (program := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET.split())


@pytest.fixture
def page(browser, app):
    """A phone far from UTC. Any script error, or request to another address, fails the test."""
    server = make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
    address, faults = f"http://127.0.0.1:{server.port}/", []
    page = browser.new_page(
        base_url=address, viewport={"width": 360, "height": 740}, timezone_id="Asia/Tokyo"
    )
    page.set_default_timeout(PATIENCE_MS)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: request.url.startswith(address) or faults.append(request.url))
    yield page
    page.close()
    server.shutdown()
    server.server_close()
    assert faults == []


def come_back(page):
    page.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def test_the_page_follows_the_station_from_nothing_to_data_to_a_fault_to_no_answer(page, site):
    page.goto("/")
    expect(page.locator("main")).to_contain_text("no records to draw")
    site.store(weather(NOON - 7200, NOON))
    site.report(NOON)
    with site.running():
        come_back(page)
        expect(page.locator(".verdict")).to_contain_text("All is well")
        expect(page.locator("figcaption")).to_contain_text("95 % uncertainty")
        area = page.locator(".u-over")
        area.hover(position={"x": area.bounding_box()["width"] * 11.5 / 24, "y": 50})
        expect(page.locator(".u-legend")).to_contain_text("2026-06-21 18:")
        expect(page.locator(".u-legend")).to_contain_text("±")

        site.report(NOON, [("logger", "link", "no reply. Check the cable.")], state="down")
        come_back(page)
        expect(page.locator(".verdict.bad")).to_contain_text("logger: no reply. Check the cable.")
    page.context.set_offline(True)
    come_back(page)
    expect(page.get_by_role("alert")).to_be_visible()


def test_choosing_zooming_and_downloading(page, running):
    page.goto("/channels")
    with page.expect_navigation():
        page.locator("#range select").select_option("air_temp")
    expect(page.locator("figcaption")).to_contain_text("In °C")
    page.locator(".u-over").scroll_into_view_if_needed()
    box = page.locator(".u-over").bounding_box()
    with page.expect_navigation():
        page.mouse.move(box["x"] + box["width"] * 0.52, box["y"] + 50)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] * 0.77, box["y"] + 50, steps=3)
        page.mouse.up()
    assert page.locator("#range [name=from]").input_value().startswith("2026-06-21T07:")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    lines = download.value.path().read_text().splitlines()
    assert ("air_temp" in lines[0], len(lines)) == (True, pytest.approx(360, abs=15))


def test_channels_of_different_units_share_a_chart_in_the_stations_zone(page, running):
    zone = 'timezone = "America/Denver"\n[storage]'
    running.path.write_text(running.path.read_text().replace("[storage]", zone))
    page.goto("/channels?from=2026-06-21T18:00&to=2026-06-21T19:00")
    page.locator("summary").click()
    with page.expect_navigation():
        page.get_by_role("checkbox", name="air_temp").check()
    page.locator(".u-over").hover()
    for text in "ghi (W/m²)", "air_temp (°C)", "2026-06-21 12:":
        expect(page.locator(".u-legend")).to_contain_text(text)


def test_names_and_notes_stay_text_and_no_page_is_wider_than_a_phone(page, site, heliodaq):
    name = MARKUP + "w" * 60
    site.path.write_text(site.path.read_text().replace("[channels.dhi]", f'[channels."{name}"]'))
    site.add(f'{entry("own.html")}note = "{MARKUP}"')
    site.path.with_name("own.html").write_text("<p>inert</p><script>document.body.append('ran')</script>")
    site.store(weather(NOON - 7200, NOON))
    site.report(NOON, [(MARKUP, "safe_state", f"`{MARKUP}`")])
    heliodaq("log", site.path, "note", MARKUP, "--to", "2026-06-21T19:00", "--minutes", 5)
    for path in (*PAGES, f"/channels?channel={name}"):
        page.goto(path)
        if page.locator("figure").count():
            expect(page.locator("figcaption")).to_contain_text("maintenance")
        assert page.locator("main img").count() == 0
        assert path == "/runs" or MARKUP in page.locator("main").text_content()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
    page.goto("/calibrations")
    page.get_by_role("link", name="certificate").click()
    expect(page.locator("body")).to_have_text("inert", use_inner_text=True)
