"""The manual's pictures. They need Playwright and Chromium."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fluecore.errors import InputError
from fluetools.demo import guide_pictures
from fluetools.demo.story import NAME
from fluewatch.service import Service
from fluewatch.web import sign_in_link

if TYPE_CHECKING:
    from playwright.sync_api import Browser

PAGES = {
    "page": "",
    **{name: f"/{name}" for name in ("losses", "fuel", "condition", "advice", "compare")},
}
PLOTS = ("soot", "draught")  # sections of the Condition tab
SCREENS = {"": (1200, 800), "-phone": (390, 844)}
PATIENCE_MS = 120_000

Shoot = Callable[[Service, Callable[[], None]], None]


@contextmanager
def camera(folder: Path) -> Iterator[Shoot]:
    """Checks what it needs before the story is played, and takes the other pictures after it."""
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        raise InputError("pictures need Playwright, which `make install` brings") from None
    if not (chromium := shutil.which("chromium")):
        raise InputError("pictures need the program chromium")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}") from None
    with sync_playwright() as tool, tool.chromium.launch(executable_path=chromium) as browser:
        yield partial(_shoot, browser, folder)
        guide_pictures.take_all(browser, folder)


def _shoot(browser: "Browser", folder: Path, service: Service, keep_up: Callable[[], None]) -> None:
    """`keep_up` has the board send a reading, so that the page is live."""
    for suffix, (width, height) in SCREENS.items():
        with browser.new_context(viewport={"width": width, "height": height}) as context:
            context.set_default_timeout(PATIENCE_MS)
            page = context.new_page()
            page.goto(sign_in_link(service.store, service.url, role="admin"))
            for name, path in PAGES.items():
                keep_up()
                page.goto(f"{service.url}/boilers/{NAME}{path}")
                if not path:
                    page.wait_for_selector(".uplot")
                page.screenshot(path=folder / f"{name}{suffix}.png", full_page=True)
                for plot in PLOTS if name + suffix == "condition" else ():
                    page.locator(f"#{plot}").screenshot(path=folder / f"{plot}.png")
