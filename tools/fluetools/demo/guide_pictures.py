"""The pictures of the manual's walk-throughs, which need no story."""

import json
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from fluenode.setup.page import form
from fluetools.demo import loss_plot, sample, wiring_diagram
from fluetools.harness.scratch import scratch_edge
from fluetools.harness.servers import PROGRAM
from fluewatch.broker.access import edge_access
from fluewatch.broker.client import hang_up, make_client
from fluewatch.web import sign_in_link

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

WIDTH_PX = 900
SOURCES = [
    {"device": "cellar", "preset": "ems-esp"},
    {
        "device": "cellar",
        "preset": "tasmota",
        "topic": "tele/flue/SENSOR",
        "channels": {"flue_c": "MAX31855.Temperature"},
    },
]
_BOILER = {"burngas": "on", "curburnpow": 45, "curflowtemp": 58.4, "rettemp": 47.1}
MESSAGES = {
    "ems-esp/boiler_data": _BOILER | {"outdoortemp": 3.2},
    "tele/flue/SENSOR": {"MAX31855": {"Temperature": 71.5}, "TempUnit": "C"},
}
_MOST_ROUNDS = 60  # of those messages, a second apart


def take_all(browser: "Browser", folder: Path) -> None:
    with _page(browser, WIDTH_PX, 800) as page:
        page.set_content(_sample_report())
        page.screenshot(path=folder / "report.png")
    with _page(browser, WIDTH_PX, 800) as page:
        page.set_content(loss_plot.html())
        page.locator(".card").screenshot(path=folder / "loss.png")
    with _page(browser, WIDTH_PX, 800) as page:
        page.set_content(wiring_diagram.html())
        page.locator("svg").screenshot(path=folder / "wiring.png")
    with _page(browser, 390, 480) as page:
        typed = {"ssid": "Home", "edge": "192.168.1.20:1883"}
        page.set_content("".join(form("cellar", "", typed, [], "")))
        page.screenshot(path=folder / "setup.png")
    with _page(browser, WIDTH_PX, 800) as page:
        _sources(page, folder / "sources.png")


@contextmanager
def _page(browser: "Browser", width_px: int, height_px: int) -> Iterator["Page"]:
    with browser.new_context(viewport={"width": width_px, "height": height_px}) as context:
        yield context.new_page()


def _sample_report() -> str:
    with tempfile.TemporaryDirectory(prefix="fluewatch-") as name:
        folder = Path(name)
        sample.write_sample(folder)
        log, site, report = (folder / one for one in (sample.LOG_FILE, sample.SITE_FILE, "r.html"))
        command: list[str | Path] = ["replay", log, "--site", site, "--html", report]
        subprocess.run([PROGRAM, *command], check=True, capture_output=True)
        return report.read_text(encoding="utf-8")


def _sources(page: "Page", path: Path) -> None:
    """An edge of its own hears a boiler's gateway and a thermocouple."""
    with scratch_edge(source=SOURCES) as service:
        access = edge_access(service.settings)
        client = make_client(access)
        client.connect(access.host, access.port)
        page.goto(sign_in_link(service.store, service.url, role="admin", page="/boilers/cellar"))
        try:
            for _ in range(_MOST_ROUNDS):
                for topic, message in MESSAGES.items():
                    client.publish(topic, json.dumps(message))
                client.loop(0)
                page.wait_for_timeout(1000)
                page.reload()
                if _shows_both(page):
                    break
            else:
                raise TimeoutError("the page did not show both sources")
        finally:
            hang_up(client)
        card = page.locator("#sources").bounding_box()
        assert card is not None
        height_px = card["y"] + card["height"] + 12
        page.screenshot(
            path=path, clip={"x": 0, "y": 0, "width": WIDTH_PX, "height": height_px}, full_page=True
        )


def _shows_both(page: "Page") -> bool:
    has_readings = page.locator('[data-reading="flue_c"] .unit, .firing').count() == 2
    return (
        has_readings
        and page.locator("#sources tr").count() == len(SOURCES)
        and not page.locator("#sources .warning").count()
    )
