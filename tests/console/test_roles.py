"""Every route of the console, found from the routers themselves, against each role and against forged posts."""

import re

import pytest

from api.console.mount import ROUTERS
from tests.console.people import Visitor
from tests.support.daemon import Daemon, fridge
from tests.support.processes import free_port

ROUTES = [
    (method, re.sub(r"\{.*?\}", "1", route.path))
    for each in ROUTERS
    for route in each.routes
    for method in route.methods
]
OPEN = ("/login", "/static/", "/manual", "/i/")
FOR_ADMINS = ("/settings", "/audit/verify/start")
FOR_ANYONE = ("/logout", "/account/", "/analysis/upload")


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Daemon(
        tmp_path_factory.mktemp("daemon"), mqtt={"listen": f"127.0.0.1:{free_port()}"}, chambers=[fridge("1")]
    ) as started:
        yield started


def answers(daemon, user, routes, **options):
    """The routes, by the status that each gives."""
    found = {}
    with Visitor(daemon) as visitor:
        if user:
            visitor.log_in(user)
        options.setdefault("data", {"csrf": visitor.token()} if user else {})
        for method, path in routes:
            found.setdefault(
                visitor.request(method, path, **options if method == "POST" else {}).status_code, []
            ).append(path)
    return found


def test_without_a_session_everything_leads_to_the_login(daemon):
    assert len(ROUTES) > 80
    assert answers(daemon, None, [each for each in ROUTES if not each[1].startswith(OPEN)]).keys() == {303}


def test_a_viewer_changes_nothing_but_their_own_account(daemon):
    changing = [
        (method, path) for method, path in ROUTES if method == "POST" and not path.startswith(OPEN + FOR_ANYONE)
    ]
    assert answers(daemon, "viewer", changing).keys() == {403}


@pytest.mark.parametrize("user", ["viewer", "operator"])
def test_only_an_admin_sees_or_changes_the_settings(daemon, user):
    assert answers(daemon, user, [each for each in ROUTES if each[1].startswith(FOR_ADMINS)]).keys() == {403}


def test_an_admin_is_refused_nothing_and_no_empty_form_breaks_anything(daemon):
    before = daemon.config.read_bytes()
    found = answers(daemon, "admin", [each for each in ROUTES if not each[1].startswith((*OPEN, "/logout"))])
    assert found.keys() <= {200, 303, 404, 422}, found
    assert daemon.config.read_bytes() == before and "Traceback" not in daemon.log


@pytest.mark.parametrize(
    "forgery", [{"data": {}}, {"data": {"csrf": "0" * 64}}, {"headers": {"Origin": "https://example.org"}}]
)
def test_a_forged_post_is_refused(daemon, forgery):
    assert answers(daemon, "admin", [each for each in ROUTES if each[0] == "POST"], **forgery).keys() == {403}
