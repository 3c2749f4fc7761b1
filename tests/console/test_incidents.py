"""At 3 a.m.: from a mail to its answer on a phone, and what its link can and cannot do."""

import pytest
from playwright.sync_api import expect

from tests.console.people import MARKUP, PHONE, Visitor, feed, overflows, press
from tests.support.daemon import fridge
from tests.support.processes import eventually, faked_clock


@pytest.fixture
def night(start_daemon, mailbox, tmp_path):
    contacts = {
        "oncall": {"apprise": mailbox.url("oncall"), "user": "operator"},
        "supervisor": {"apprise": mailbox.url("supervisor")},
    }
    first = [{"notify": "oncall"}]
    paging = {"survey": first, "alert": [*first, {"after": "10m", "notify": "supervisor"}]}
    chambers = [fridge(name, ("t1", "t2"), "0s", stale_after="9d") for name in ("fridge", "other")]
    daemon = start_daemon(*chambers, contacts=contacts, paging=paging, env=faked_clock(tmp_path / "clock", "+0"))
    feed(daemon, t1=13.5, t2=12.5)
    eventually(lambda: mailbox.mails)
    return daemon, mailbox.text_to("oncall").split()[-1]


def test_a_two_probe_fridge_is_answered_from_its_mail_in_two_taps_and_nobody_else_is_woken(night, mailbox, open_page):
    daemon, link = night
    page = open_page(link, user=None, size=PHONE, has_touch=True, is_mobile=True)  # the first tap
    expect(page.locator(".card")).to_contain_text("13.50 °C")
    button = page.get_by_role("button", name="On my way")
    assert (box := button.bounding_box())["y"] + box["height"] <= PHONE["height"] and box["height"] >= 44
    assert not overflows(page) and len(daemon.alarms(state="unacknowledged")) == 4
    with page.expect_navigation():
        button.tap()

    expect(page.locator(".card")).to_contain_text("Acknowledged")
    assert len(daemon.alarms(state="acknowledged", acknowledged_by="operator", comment="On my way")) == 4
    (entry,) = daemon.items("/audit", action="incident.acknowledged")
    assert (entry["actor"], entry["new"]["by_link"]) == ("operator", "oncall")
    # The supervisor's step is now long past, as a second chamber shows.
    daemon.configure(
        paging=daemon.settings["paging"] | {"alert": [{"notify": "oncall"}, {"after": "1s", "notify": "supervisor"}]}
    )
    daemon.post("/reload", reason="no ten minutes to wait")
    feed(daemon, "other", t1=13)
    eventually(lambda: mailbox.to("supervisor"))
    assert (mailbox.words_to("oncall"), mailbox.words_to("supervisor")) == (["ALERT"], [])


def test_a_link_is_good_for_one_incident_one_user_and_a_while_and_opening_it_changes_nothing(night, tmp_path):
    daemon, link = night
    feed(daemon, "other", t1=13)
    ours, other = (daemon.wait_for_alarm(chamber=name)["incident"] for name in ("fridge", "other"))
    signature = link.rpartition("/")[2]
    with Visitor(daemon) as visitor:

        def refused(url):
            return visitor.get(url).status_code, visitor.post(f"{url}/acknowledge", data={"comment": "x"}).status_code

        opened = visitor.get(link, params={"comment": "scanned"})
        assert (opened.status_code, "set-cookie" in opened.headers, other in opened.text) == (200, False, False)
        assert visitor.get(f"{link}/acknowledge", params={"comment": "scanned"}).status_code == 405
        assert visitor.post(f"{link}/acknowledge", data={"comment": " "}).status_code == 422
        for wrong in (link.replace(ours, other), link[:-1] + "ab"[link[-1] == "a"], link[:-1], f"{link[:-1]}é"):
            assert refused(wrong) == (403, 403)
        for change in ({"role": "viewer"}, {"role": "operator", "disabled": True}):
            daemon.api.patch("/users/operator", json={"reason": "test", **change}).raise_for_status()
            assert refused(link) == (403, 403)
        daemon.api.patch("/users/operator", json={"reason": "test", "disabled": False}).raise_for_status()
        for by_link, status in ((False, 403), (True, 200)):
            daemon.configure(answers={"by_link": by_link})
            daemon.post("/reload", reason="test")
            assert visitor.get(link).status_code == status
        (tmp_path / "clock").write_text("+5h")
        eventually(lambda: "expired" in visitor.get(link).text)
        assert refused(link) == (403, 403) and f"/login?next=%2Fincidents%2F{ours}" in visitor.get(link).text
    assert not daemon.alarms(state="acknowledged")
    stored = b"".join(file.read_bytes() for file in daemon.database.parent.iterdir())
    assert signature.encode() not in stored and signature not in daemon.log


def test_quality_assurance_reads_the_figures_adds_a_note_and_closes_it(night, open_page):
    daemon, _ = night
    feed(daemon, t1=5, t2=5)
    page = open_page(f"{daemon.url}/incidents")
    with page.expect_navigation():
        page.get_by_role("link", name="fridge: t1 temperature too high").click()
    expect(page.locator("#exposure tbody tr").first).to_contain_text("13.50")
    expect(page.locator("#exposure .line")).to_have_count(2)
    page.get_by_text("Close this incident").click()
    for label in ("Cause", "Action taken", "Impact on the contents"):
        page.get_by_label(label).fill(MARKUP)
    press(page, "Close")
    page.get_by_text("Add a note").click()
    page.get_by_label("Note").fill("Lot 12 released")
    press(page, "Add")
    expect(page.locator("#closing")).to_contain_text(MARKUP)
    expect(page.locator(".timeline li").first).to_contain_text("Lot 12 released")
    assert len(daemon.alarms(state="normal", acknowledged_by="operator")) == 4

    page.goto(f"{daemon.url}/health")
    expect(page.locator("#health li", has_text="supervisor")).to_contain_text("Never tried")
    press(page, "Send a test page to supervisor")
    expect(page.get_by_role("status")).to_contain_text("was taken by its service")
