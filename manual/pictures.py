"""Takes the manual's pictures from the demo, in Chromium."""

import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, ViewportSize, sync_playwright

_DESKTOP, _PHONE = ViewportSize(width=1200, height=760), ViewportSize(width=390, height=720)
_OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


@contextmanager
def demo_in_alert() -> Iterator[tuple[str, str]]:
    """Its address and its password."""
    with subprocess.Popen([sys.executable, "-m", "chamberwatch", "demo"], stdout=subprocess.PIPE, text=True) as demo:
        try:
            said = ""
            for line in demo.stdout or ():
                if "| ALERT" in (said := said + line):
                    break
            (url,), (password,) = (re.findall(rf"{word} +(\S+)", said) for word in ("Console", "Password"))
            yield url, password
        finally:
            demo.terminate()


def take_pictures(folder: Path) -> None:
    with demo_in_alert() as (url, password), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_OFFLINE)
        page = browser.new_page(viewport=_DESKTOP, base_url=url)
        page.goto("/")
        page.get_by_label("Name").fill("demo")
        page.get_by_label("Password").fill(password)
        page.get_by_role("button", name="Log in").click()
        page.wait_for_selector(".cards")
        for name in _scenes(page):
            page.wait_for_load_state()
            page.screenshot(path=folder / f"{name}.png")


def _scenes(page: Page) -> Iterator[str]:
    """Sets each one up, and gives its name."""
    yield "plant"
    page.goto("/wall")
    page.locator("footer").click()
    page.wait_for_selector("[data-sound=on]")
    yield "wall"
    page.set_viewport_size(_PHONE)
    page.locator("[data-sounds]").click()
    page.wait_for_selector(".answers")
    yield "answer"

    page.set_viewport_size(ViewportSize(width=1200, height=1230))
    page.goto("/chambers/stability-1")
    page.locator(".plot.many .chart").hover(position={"x": 640, "y": 120})
    yield "chamber"

    page.set_viewport_size(ViewportSize(width=800, height=620))
    page.goto("/settings/heard?q=fr")
    page.get_by_text("chambers/fridge-1/top").wait_for()
    yield "heard"
    page.goto("/settings/chambers/fridge-1/sensors/top/certificate")
    typed = {
        "Number": "C-118",
        "Valid from": "2026-01-12",
        "Valid until": "2027-01-11",
        "Expanded uncertainty U": "0.1",
    }
    for label, text in (typed | {"Reading 1": "2", "Correction 1": "0.1"}).items():
        page.get_by_label(label, exact=True).fill(text)
    yield "certificate"
    page.goto("/settings/chambers/freezer-1")
    page.locator("[name='temperature/alert/max']").fill("-5")
    page.get_by_role("button", name="Review the change").click()
    page.get_by_label("Reason").wait_for()
    page.set_viewport_size(ViewportSize(width=800, height=720))
    yield "review"

    page.set_viewport_size(ViewportSize(width=800, height=560))
    page.goto("/alarm-tests/new/fridge-1")
    yield "test"
    page.goto("/audit/verify")
    page.get_by_role("button", name="Verify now").click()
    page.get_by_text("Intact").wait_for()
    yield "verify"
