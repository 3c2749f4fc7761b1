"""What the tests do as a person would: in a browser, or with a client that only sends forms."""

import html
import re

import httpx

from tests.support.daemon import PASSWORD

DESKTOP = {"width": 1280, "height": 800}
PHONE = {"width": 360, "height": 740}
MARKUP = '<img src=x onerror="alert(1)"><b>R&D</b>'


def log_in(page, user):
    page.get_by_label("Name").fill(user)
    page.get_by_label("Password").fill(PASSWORD)
    press(page, "Log in")
    page.get_by_role("button", name="Log out").wait_for()


def press(page, name):
    """A button that sends a form."""
    with page.expect_navigation():
        page.get_by_role("button", name=name, exact=True).click()


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth > innerWidth")


def feed(daemon, chamber="fridge", **values):
    daemon.post("/readings", readings=[{"chamber": chamber, "sensor": s, "value": v} for s, v in values.items()])


def text_of(response):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", response.text)).split())


class Visitor(httpx.Client):
    def __init__(self, daemon):
        super().__init__(base_url=daemon.url, timeout=60, limits=httpx.Limits(max_keepalive_connections=0))

    def token(self, path="/pulse"):
        return re.search(r'name="csrf" value="(\w+)"', self.get(path).text)[1]

    def log_in(self, name, password=PASSWORD, **more):
        return self.post("/login", data={"csrf": self.token("/login"), "name": name, "password": password, **more})

    def submit(self, path, files=None, **fields):
        return self.post(path, data={"csrf": self.token(), **fields}, files=files, follow_redirects=True)
