"""In Chromium: an alarm from its arrival to its acknowledgement, and pages that know when they are out of date."""

import re
import resource
import signal

import pytest
from playwright.sync_api import expect

from tests.console.people import MARKUP, PHONE, feed, overflows, press
from tests.support.daemon import PASSWORD, fridge

LOST = ("Failed to load resource",)


def test_an_alarm_arrives_without_reloading_and_puts_its_chamber_first(start_daemon, publish, open_page):
    daemon = start_daemon(fridge("a"), fridge("b", name=MARKUP, delay="0s"))
    publish("chambers/a/t1", "5")
    publish("chambers/b/t1", "5")
    page = open_page(daemon.url)
    expect(page.locator(".cards .badge")).to_have_text(["OK", "OK"])
    page.get_by_label("Find a chamber").fill("half typed")

    publish("chambers/b/t1", "13.4")

    expect(page.locator(".cards .badge")).to_have_text(["Alert", "OK"])
    expect(page.locator(".cards h2").first).to_have_text(MARKUP)
    expect(page.locator(".cards li").first).to_contain_text("13.4 °C")
    expect(page.locator(".incident")).to_contain_text(f"{MARKUP}: t1 temperature too high")
    expect(page).to_have_title(re.compile(r"^\(1\) Plant"))
    expect(page.get_by_label("Find a chamber")).to_have_value("half typed")


@pytest.mark.parametrize("scripts", [True, False], ids=["with scripts", "without scripts"])
def test_the_link_in_a_page_leads_to_acknowledging_on_a_phone(start_daemon, hook, open_page, scripts):
    daemon = start_daemon(fridge(delay="0s"))
    feed(daemon, t1=9.5)
    hook.wait_for(level="survey")
    page = open_page(hook.pages[0]["text"].split()[-1], size=PHONE, java_script_enabled=scripts)

    expect(page.get_by_role("heading", level=1)).to_have_text("fridge: t1 temperature too high")
    button = page.get_by_role("button", name="On my way").bounding_box()
    assert button["y"] + button["height"] <= PHONE["height"] and button["height"] >= 44
    assert not overflows(page)
    page.get_by_label("Comment").fill(MARKUP)
    press(page, "Acknowledge")

    expect(page.locator("#incident")).to_contain_text(MARKUP)
    expect(page.get_by_role("button", name="Acknowledge")).to_have_count(0)
    assert daemon.alarms(state="acknowledged", acknowledged_by="operator", comment=MARKUP)


def test_a_comment_survives_updates_and_answers_only_for_the_alarms_that_were_listed(start_daemon, open_page):
    daemon = start_daemon(fridge(sensors=("t1", "t2", "t3"), delay="0s"))
    feed(daemon, t1=9, t2=9)
    page = open_page(f"{daemon.url}/alarms/{daemon.wait_for_alarm(sensor='t1')['id']}")
    page.get_by_label("Comment").fill("Door left ajar")
    page.get_by_label("Comment").blur()

    feed(daemon, t1=9.75, t3=9)
    expect(page.locator("#alarm .value")).to_have_text("9.75 °C")
    press(page, "Acknowledge")

    comments = {alarm["sensor"]: alarm["comment"] for alarm in daemon.alarms()}
    assert comments == {"t1": "Door left ajar", "t2": "Door left ajar", "t3": None}


def test_a_daemon_that_hangs_or_dies_is_never_shown_as_good(start_daemon, open_page):
    daemon = start_daemon(fridge())
    feed(daemon, t1=5)
    page = open_page(daemon.url, expected=LOST)
    warning, state = page.get_by_text("Chamberwatch cannot be reached"), page.locator(".cards .badge")
    expect(state).to_have_text("OK")

    daemon.process.send_signal(signal.SIGSTOP)
    expect(warning).to_be_visible()
    daemon.process.send_signal(signal.SIGCONT)
    expect(warning).to_be_hidden()
    expect(state).to_have_text("OK")

    daemon.kill()
    expect(warning).to_be_visible()
    expect(state).to_have_text("Unknown")
    expect(page.locator(".cards .value")).to_have_css("text-decoration-line", "line-through")
    expect(page).to_have_title(re.compile("^NOT LIVE"))


def test_any_page_tells_of_a_full_disk_a_lost_broker_and_an_ended_session(start_daemon, broker, publish, open_page):
    daemon = start_daemon(fridge())
    page = open_page(f"{daemon.url}/audit", expected=LOST)
    full = page.get_by_text("The store cannot be written")

    limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
    publish("chambers/fridge/t1", "5")
    expect(full).to_be_visible()
    new_login = open_page(f"{daemon.url}/alarms", expected=LOST)
    expect(new_login.get_by_text("The store cannot be written")).to_be_visible()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limits)
    expect(full).to_be_hidden()

    broker.kill()
    expect(page.get_by_text("The broker “mqtt” is not connected")).to_be_visible()

    daemon.api.patch("/users/operator", json={"password": PASSWORD, "reason": "renewed"}).raise_for_status()
    expect(page.get_by_text("Your session has ended")).to_be_visible()
    expect(page.get_by_role("link", name="Log in again")).to_have_attribute("href", "/login?next=%2Faudit")
