"""The main journeys, in Chromium."""

import re

import pytest
from playwright.sync_api import expect, sync_playwright

from fluewatch.broker.access import board_access
from fluewatch.service.analysing import catch_up
from fluewatch.store import Store, agenda
from fluewatch.store.imports import import_records
from fluewatch.web import first_start, sign_in_link
from tests.support import needs
from tests.support.boards import START_S, HandBoard, add_device, health_body, live_body
from tests.support.servers import edge
from tests.support.web import add_plant, raise_alert, served, steady

PATIENCE_MS = 90_000
TABS = ("Overview", "Losses", "Fuel", "Condition", "Advice", "Log", "Board", "Settings")


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    chromium = needs.program("chromium")
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=chromium) as it,
    ):
        yield it


@pytest.fixture
def page(browser):
    """It fails the test on a script error, a breach of the page's policy or a foreign request."""
    faults = []

    def check_message(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def check_request(request):
        if not request.url.startswith("http://127.0.0.1:"):
            faults.append(request.url)

    with browser.new_context(timezone_id="Asia/Tokyo") as context:
        context.set_default_timeout(PATIENCE_MS)
        opened = context.new_page()
        opened.on("pageerror", lambda error: faults.append(error))
        opened.on("console", check_message)
        opened.on("request", check_request)
        yield opened
    assert faults == []


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    """The link to a sooty boiler with three weeks of history."""
    with Store(tmp_path_factory.mktemp("house") / "fluewatch.db") as store, served(store) as url:
        add_plant(store, timezone="Europe/Stockholm")
        yield sign_in_link(store, url, page="/boilers/house")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


@pytest.mark.long
def test_from_the_first_start_to_a_live_board_and_back(page, tmp_path):
    with edge(tmp_path) as service:
        first_start(service.store, tmp_path, service.url)
        password = re.search("password: (.+)", (tmp_path / "credentials.txt").read_text())[1]
        page.goto(service.url)
        page.get_by_label("Name").fill("admin")
        page.get_by_label("Password").fill(password)
        press(page, "Sign in")
        expect(page.get_by_role("heading", name="Add your first boiler")).to_be_visible()

        cellar = add_device(service.store)
        page.get_by_role("link", name="cellar").click()
        with HandBoard(board_access(service.settings), cellar) as board:
            board.send("health", health_body(1, revision=cellar.revision))
            for count, flue_c in ((2, 100), (3, 200)):
                board.send("live", live_body(count, values={"flue_c": flue_c}))
                expect(page.locator("[data-reading=flue_c]")).to_contain_text(f"{flue_c} °C")

            page.get_by_role("link", name="Settings").click()
            page.get_by_label("Chimney height").fill("11,5")
            page.get_by_label("Units").select_option("US")
            press(page, "Save settings")
            expect(page.get_by_label("Chimney height")).to_have_value("37.73")
            assert board.expect("settings")["site"]["chimney_m"] == 11.5

        page.get_by_role("link", name="Overview").click()
        expect(page.locator("[data-reading=flue_c]")).to_contain_text("392 °F")
        press(page, "Sign out")
        expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


@pytest.mark.long
def test_an_alert_arrives_is_dealt_with_and_the_work_is_logged(page, store, cellar):
    with served(store) as url:
        page.goto(sign_in_link(store, url, page="/boilers/cellar"))
        expect(page).to_have_url(f"{url}/boilers/cellar")  # the key has left the address bar
        import_records(store, "cellar", steady(START_S, START_S + 3600))
        expect(page.locator("#losses")).to_contain_text("1.0 kWh")
        raise_alert(store, cellar)
        alert = page.locator("[data-kind=soot]")
        press(page, "Acknowledge")
        expect(alert).to_contain_text("Acknowledged")
        page.get_by_text("Silence…").click()
        press(page, "For a week")
        expect(alert).to_contain_text("Silenced until")
        press(page, "End silence")
        expect(alert).not_to_contain_text("Silenced until")

        page.get_by_role("link", name="Log", exact=True).click()
        page.get_by_label("Note", exact=True).fill("Two <b>buckets</b>")
        press(page, "Add to the log")
        expect(page.locator("#service-log li")).to_contain_text("Two <b>buckets</b>")
        page.get_by_text("Remove…").click()
        press(page, "Remove this entry")
        expect(page.get_by_text("Nothing has been logged yet")).to_be_visible()


def test_the_page_says_when_it_has_lost_the_service(page, store, cellar):
    with served(store) as url:
        page.goto(sign_in_link(store, url, page="/boilers/cellar"))
        expect(page.get_by_text("No contact with fluewatch")).to_be_hidden()
    expect(page.get_by_text("No contact with fluewatch")).to_be_visible()


@pytest.mark.long
def test_the_chart_zooms_from_a_year_to_a_cycle(page, house):
    page.goto(house)
    caption = page.locator("#history-caption")
    expect(caption).to_contain_text("3-hour means")
    press(page, "Year")
    expect(caption).to_contain_text("1-day means")
    press(page, "Day")
    expect(caption).to_contain_text("15-minute means")

    plot = page.locator(".u-over").first
    width = plot.bounding_box()["width"]
    plot.drag_to(
        plot,
        source_position={"x": width / 2, "y": 40},
        target_position={"x": width * 0.55, "y": 40},
        steps=3,
    )
    expect(caption).to_contain_text("cycle by cycle")
    plot.hover()
    expect(page.locator(".panels header").first).to_contain_text(re.compile(r"\d+ W"))
    press(page, "Zoom out")
    press(page, "Zoom out")
    press(page, "Zoom out")
    expect(caption).to_contain_text("15-minute means")


def test_the_chart_keeps_the_sites_time_and_not_the_browsers(page, store):
    add_device(store, timezone="America/New_York")
    import_records(store, "cellar", steady(START_S, START_S + 3600))
    with served(store) as url:
        page.goto(sign_in_link(store, url, page="/boilers/cellar"))
        expect(page.locator("#history-caption")).to_contain_text("31 Dec 2024, 19:00 to")


def test_soot_is_found_explained_and_reported(page, house):
    page.goto(house)
    expect(page.locator("#state")).to_contain_text("Soot has built up")
    page.get_by_role("link", name="Condition").click()
    expect(page.locator("#soot figcaption")).to_contain_text("Forecast")
    expect(page.get_by_role("img", name="Measured against fitted draught")).to_be_visible()
    page.get_by_role("link", name="Losses").click()
    with page.expect_download() as download:
        page.get_by_role("link", name="all days").click()
    assert len(download.value.path().read_text().splitlines()) >= 22
    page.get_by_role("link", name="Service report").click()
    expect(page.locator("figure")).to_have_count(3)
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize(("scheme", "is_dark"), [("light", False), ("dark", True)])
@pytest.mark.long
def test_every_page_fits_a_small_phone(page, house, scheme, is_dark):
    page.set_viewport_size({"width": 340, "height": 640})
    page.emulate_media(color_scheme=scheme)
    page.goto(house)
    expect(page.locator(".u-over").first).to_be_visible()
    for name in (*TABS, "Boilers"):
        page.get_by_role("link", name=name, exact=True).click()
        page.wait_for_load_state()
        assert page.locator("html").evaluate("html => html.scrollWidth") <= 340, name
    ground = page.locator("body").evaluate("body => getComputedStyle(body).backgroundColor")
    assert (max(map(int, re.findall(r"\d+", ground))) < 64) == is_dark


@pytest.mark.long
@pytest.mark.parametrize("tab", ["", "/losses"])
def test_the_progress_of_a_rebuild_moves_and_goes_without_a_reload(page, tmp_path, tab):
    with Store(tmp_path / "fluewatch.db") as store, served(store) as url:
        import_records(store, "cellar", steady(START_S, START_S + 6000))
        page.goto(sign_in_link(store, url, page=f"/boilers/cellar{tab}"))
        expect(page.locator("#reanalysis")).to_contain_text("0 % done")
        with store.write() as db:
            agenda.note_progress(db, agenda.entry(db, 1), 42)
        expect(page.locator("#reanalysis")).to_contain_text("42 % done")
        catch_up(store, "cellar")
        expect(page.locator("#reanalysis")).to_be_hidden()
