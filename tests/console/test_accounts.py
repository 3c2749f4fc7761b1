"""Passwords, idle sessions and failed logins, none of which keeps anybody from answering a page."""

import httpx

from tests.console.people import Visitor, feed, text_of
from tests.support.daemon import PASSWORD, fridge
from tests.support.processes import eventually

NEW = "purple kettle drum lane"


def test_ones_own_password_is_never_short_or_common_and_an_admins_gift_follows_the_site(start_daemon, running):
    daemon = start_daemon(fridge())
    viewer, browser = daemon.client("viewer"), running(Visitor(daemon))
    browser.log_in("viewer")
    for old, new, words in [
        (PASSWORD, "kettle lane", "too short"),
        (PASSWORD, "Password1234!", "too common"),
        (PASSWORD, "chamberwatch2026", "too common"),
        (PASSWORD, PASSWORD, "the same"),
        ("a guess", NEW, "not your present password"),
    ]:
        answer = viewer.post("/me/password", json={"password": old, "new_password": new})
        assert answer.is_client_error and words in answer.text and new not in answer.text
    assert viewer.post("/me/password", json={"password": PASSWORD, "new_password": NEW}).is_success
    assert (viewer.get("/chambers").status_code, browser.get("/").status_code) == (401, 303)

    assert daemon.api.post("/users", json={"name": "a", "role": "viewer", "password": "x"}).is_success
    daemon.configure(accounts={"password_length": 14})
    daemon.post("/reload", reason="Stricter")
    assert "14 characters" in daemon.api.post("/users", json={"name": "b", "role": "viewer", "password": "x"}).text
    assert "too common" in daemon.cli("user", "password", "a", "--password-stdin", stdin="a" * 20).stderr


def test_an_expired_password_still_answers_pages_and_posts_readings(start_daemon, running):
    daemon = start_daemon(fridge(delay="0s"), fridge("other", delay="0s"), accounts={"password_lasts": "1d"})
    feed(daemon, t1=20)
    feed(daemon, "other", t1=20)
    first, second = (daemon.wait_for_alarm(chamber=each)["incident"] for each in ("fridge", "other"))
    browser = running(Visitor(daemon))
    browser.log_in("operator")

    page = browser.get(f"/incidents/{first}").text
    assert "password has expired" in page and "On my way" in page
    assert "Acknowledged" in browser.submit(f"/incidents/{first}/acknowledge", comment="Here").text
    daemon.post(f"/incidents/{second}/acknowledge", comment="Here")
    refused = browser.submit(f"/incidents/{first}/notes", note="x"), daemon.api.post("/tokens", json={"label": "x"})
    assert [(each.status_code, "expired" in each.text) for each in refused] == [(403, True)] * 2

    changed = browser.submit("/account/password", password=PASSWORD, new_password=NEW, again=NEW)
    assert "is changed" in changed.text and "expired" not in changed.text
    assert browser.submit(f"/incidents/{first}/notes", note="x").is_success


def test_a_page_that_refreshes_itself_keeps_no_session_alive_but_a_viewers(start_daemon, running):
    daemon = start_daemon(fridge(), accounts={"idle_logout": "3s"})
    idle, wall = running(Visitor(daemon)), running(Visitor(daemon))
    wall.log_in("viewer")
    idle.log_in("operator")
    eventually(lambda: {idle.get("/", headers={"X-Live": way}).status_code for way in ("1", "slow")} == {401})
    assert wall.get("/wall", headers={"X-Live": "1"}).is_success
    (entry,) = daemon.items("/audit", action="user.logged_out")
    assert (entry["actor"], entry["new"]["user"], entry["reason"]) == ("system", "operator", "it was idle for too long")
    assert idle.log_in("operator", next="/incidents").headers["Location"] == "/incidents"


def test_failed_logins_page_once_and_lock_nobody_out(start_daemon, hook):
    daemon = start_daemon(fridge(), accounts={"failed_logins": 3})
    for name in ("operator", "operator", "my-password-by-mistake", "operator"):
        assert httpx.get(f"{daemon.url}/api/v1/status", auth=(name, "guess")).status_code == 401
    alarm = hook.wait_for(kind="login")
    assert alarm["level"] == "survey" and "from 127.0.0.1" in alarm["detail"] and "mistake" not in alarm["detail"]
    assert (
        daemon.client("operator").post(f"/incidents/{alarm['incident']}/acknowledge", json={"comment": "x"}).is_success
    )
    assert len(daemon.alarms(kind="login")) == 1


def test_an_admin_adds_a_colleague_who_makes_a_token_that_ends_with_their_access(start_daemon, running):
    name = "night.shift"
    daemon = start_daemon(fridge())
    admin, colleague = running(Visitor(daemon)), running(Visitor(daemon))
    admin.log_in("admin")
    asked = {"name": name, "role": "operator", "new_password": NEW, "again": NEW}
    assert "differ" in admin.submit("/settings/users/add", **asked | {"again": "x"}).text
    assert "too short" in admin.submit("/settings/users/add", **asked | {"new_password": "x", "again": "x"}).text
    admin.submit("/settings/users/add", **asked)
    colleague.log_in(name, NEW)
    token = next(word for word in text_of(colleague.submit("/account/token", label="Gateway")).split() if "cw_" in word)
    assert "Gateway" in admin.get("/settings/users").text

    def has_access():
        answer = httpx.get(f"{daemon.url}/api/v1/status", headers={"Authorization": f"Bearer {token}"})
        return answer.is_success, colleague.get("/").is_success

    assert has_access() == (True, True)
    for disabled in ("true", "false"):
        admin.submit(f"/settings/users/{name}/change", disabled=disabled, reason="Leave")
        assert has_access() == (False, False)
    lines = text_of(admin.get("/audit"))
    for words in ("added as operator", f"User {name}: disabled", f"Token “Gateway” of {name} revoked", "enabled"):
        assert words in lines
