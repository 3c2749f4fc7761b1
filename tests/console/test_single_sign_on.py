"""Against a real OpenID Connect provider on this machine."""

import re
import sys
from urllib.parse import parse_qs, urlsplit

import httpx
import pytest

from tests.console.people import Visitor, feed, text_of
from tests.support.daemon import Daemon, fridge
from tests.support.processes import Process, free_port

ROLES = {"admin": "cw-admins", "operator": ["cw-oncall", "cw-lab"]}


class Provider(Process):
    def command(self):
        return [sys.executable, "-m", "oidc_provider_mock", "--port", self.port, "--require-registration", "true"]

    def knows(self, sub, **claims):
        httpx.put(f"{self.url}/users/{sub}", json=claims).raise_for_status()


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with Provider(tmp_path_factory.mktemp("provider")) as provider:
        daemon = Daemon(
            tmp_path_factory.mktemp("daemon"), mqtt={"listen": f"127.0.0.1:{free_port()}"}, chambers=[fridge()]
        )
        client = httpx.post(
            f"{provider.url}/oauth2/clients", json={"redirect_uris": [f"{daemon.url}/login/sso/callback"]}
        ).json()
        settings = {"issuer": provider.url, "roles": ROLES} | {
            key: client[key] for key in ("client_id", "client_secret")
        }
        daemon.configure(accounts={"single_sign_on": settings})
        with daemon:
            yield daemon, provider


def way_back(browser, sub, start="/login/sso?next=/audit"):
    """Logs in at the provider, and gives the address to which that sends the browser."""
    return httpx.post(browser.get(start).headers["Location"], data={"sub": sub}).headers["Location"]


def come_as(browser, sub, **start):
    return browser.get(way_back(browser, sub, **start), follow_redirects=True)


def roles_of(daemon):
    return {each["name"]: each["role"] for each in daemon.items("/users") if each["single_sign_on"]}


def test_groups_give_the_role_at_each_login(site, running):
    (daemon, provider), browser = site, running(Visitor(site[0]))
    provider.knows("u1", preferred_username="lab.one", name="Lab One", groups=["staff", "cw-lab"])
    assert come_as(browser, "u1").url.path == "/audit"
    assert (roles_of(daemon)["lab.one"], browser.get("/settings").status_code) == ("operator", 403)
    assert daemon.api.patch("/users/lab.one", json={"password": "x", "reason": "x"}).status_code == 409
    assert httpx.get(f"{daemon.url}/api/v1/status", auth=("lab.one", "")).status_code == 401

    provider.knows("u1", preferred_username="renamed", groups=["cw-lab", "cw-admins"])
    come_as(browser, "u1")
    assert (roles_of(daemon)["lab.one"], browser.get("/settings").status_code) == ("admin", 200)

    provider.knows("u1", preferred_username="lab.one", groups=["staff"])
    assert "none of the groups" in come_as(running(Visitor(daemon)), "u1").text
    assert browser.get("/").status_code == 303
    assert (
        daemon.settings["accounts"]["single_sign_on"]["client_secret"] not in daemon.log + daemon.api.get("/audit").text
    )


def test_nobody_becomes_a_local_user_or_a_disabled_one_or_finishes_another_browsers_login(site, running):
    (daemon, provider), browser = site, running(Visitor(site[0]))
    provider.knows("u2", preferred_username="admin", groups=["cw-lab"])
    assert "already a user" in come_as(browser, "u2").text
    provider.knows("u3", preferred_username="three", groups=["cw-lab"])
    other, back = running(Visitor(daemon)), way_back(browser, "u3")
    other.get("/login")
    assert "another browser" in other.get(back).text
    assert "another browser" in browser.get(back.replace("state=", "state=A")).text
    assert browser.get(back).status_code == 303
    browser.submit("/logout")
    assert "failed at the provider" in browser.get(back).text  # a code is good once
    daemon.api.patch("/users/three", json={"disabled": True, "reason": "Left"})
    assert "is disabled here" in come_as(browser, "u3").text


def test_a_signature_needs_a_fresh_login_of_the_same_person_each_time(site, running):
    (daemon, provider), browser = site, running(Visitor(site[0]))
    provider.knows("u4", preferred_username="four", groups=["cw-lab"])
    provider.knows("u5", preferred_username="five", groups=["cw-lab"])
    feed(daemon, t1=5)
    period = {"from": "2020-01-01", "to": "2999-01-01"}
    page = f"/reports/{daemon.post('/chambers/fridge/life-sheet', kind='verification', **period)['id']}"
    come_as(browser, "u4")
    again = re.search(r'href="(/login/sso[^"]*)"', browser.get(page).text)[1].replace("&amp;", "&")
    asked = parse_qs(urlsplit(browser.get(again).headers["Location"]).query)
    assert (asked["prompt"], asked["max_age"], asked["code_challenge_method"]) == (["login"], ["0"], ["S256"])
    assert "log in afresh" in browser.submit(f"{page}/sign", meaning="reviewed", password="x").text
    assert "it is four who is to sign" in come_as(browser, "u5", start=again).text
    provider.knows("u4", preferred_username="four", groups=["cw-lab"], auth_time=1_700_000_000)
    assert "logged in just now" in come_as(browser, "u4", start=again).text

    provider.knows("u4", preferred_username="four", groups=["cw-lab"])
    proof = re.search(r'name="password" value="(\w+)"', come_as(browser, "u4", start=again).text)[1]

    assert "Signed by four" in text_of(browser.submit(f"{page}/sign", meaning="reviewed", password=proof))
    assert "log in afresh" in browser.submit(f"{page}/sign", meaning="approved", password=proof).text


def test_it_works_in_a_browser_and_local_users_go_on_while_the_provider_is_down(site, open_page, running):
    daemon, provider = site
    provider.knows("u6", preferred_username="six", groups="cw-oncall")
    page = open_page(
        f"{daemon.url}/health", user=None, expected=["NAME_NOT_RESOLVED", "404"]
    )  # the provider's style and icon
    page.get_by_role("link", name="Log in with single sign-on").click()
    page.get_by_placeholder("sub").fill("u6")
    page.get_by_role("button", name="Authorize").click()
    page.get_by_role("heading", name="Health").wait_for()

    provider.stop()

    browser = running(Visitor(daemon))
    assert "Local users can still log in" in browser.get("/login/sso").text
    assert browser.log_in("operator").status_code == 303
    assert page.reload().ok
