"""In Chromium: an alarm test from its first form to its signature."""

from playwright.sync_api import expect

from tests.console.people import PHONE, feed, overflows, press
from tests.support.daemon import PASSWORD, fridge


def sign(page, password=PASSWORD):
    page.get_by_label("Password of operator").fill(password)
    press(page, "Sign")


def test_a_simulated_test_runs_by_itself_and_is_signed(start_daemon, open_page):
    daemon = start_daemon(fridge(delay="300ms"))
    page = open_page(f"{daemon.url}/alarm-tests", expected=["403"])
    page.get_by_role("link", name="Test t1 of fridge").click()
    press(page, "Start the test")

    expect(page.locator("h1 .badge")).to_have_text("Pass")
    expect(page.locator("tbody .badge")).to_have_text(["Pass"] * 4)
    sign(page, "a guess")
    expect(page.locator("#problem")).to_contain_text("nothing was signed")
    sign(page)

    (test,) = daemon.items("/alarm-tests")
    assert [(each["user"], each["meaning"]) for each in test["signatures"]] == [("operator", "performed")]
    expect(page.locator("#record")).to_contain_text("Signed by operator")
    expect(page.locator("#record")).to_contain_text(test["record_hash"])


def note(page, moment, value):
    fields = page.get_by_role("group", name=moment)
    fields.get_by_role("button", name="Now").click()
    fields.get_by_label("Probe").fill(str(value))
    fields.get_by_label("Reference").fill(str(value + 0.25))


def test_a_physical_test_is_guided_step_by_step_on_a_phone(start_daemon, hook, open_page):
    settings = {"site": {"timezone": "Asia/Kolkata"}, "alarm_tests": {"stabilisation": "10ms", "time_tolerance": "5m"}}
    daemon = start_daemon(fridge(delay="300ms"), **settings)
    page = open_page(f"{daemon.url}/alarm-tests/new/fridge", size=PHONE, expected=["422"], timezone_id="America/Lima")
    instruction = page.locator(".instruction")
    page.get_by_role("radio", name="Physical").check()
    page.get_by_label("Levels").select_option("survey")
    page.get_by_label("Sides").select_option("high")
    press(page, "Start the test")

    expect(page.get_by_text("has no other temperature probe")).to_be_visible()
    generator = page.get_by_role("group", name="Instrument 1")
    generator.get_by_label("Name").fill("Dry block")
    generator.get_by_label("Identification").fill("DB-7")
    press(page, "Record the equipment")
    press(page, "I am taking the probe out")
    expect(page.get_by_text("is still watched")).to_have_count(0)
    assert daemon.get("/chambers/fridge")["sensors"][0]["status"] == "test"

    feed(daemon, t1=5.1)
    page.get_by_label("The reference shows").fill("5.0")
    press(page, "Compare")

    expect(instruction).to_contain_text("Drive t1 above 8 °C")
    note(page, "At the crossing", 8.5)
    feed(daemon, t1=8.5)
    hook.wait_for(test=True)
    expect(instruction).to_contain_text("was raised")
    expect(page.locator("#record")).to_contain_text("oncall: delivered")
    page.get_by_label("I saw the alarm").check()
    page.get_by_label("The call arrived").check()
    press(page, "Confirm threshold 1")
    expect(page.locator("#problem")).to_contain_text("Give the time of the alarm, the probe at the alarm")
    note(page, "At the alarm", 8.5)
    assert not overflows(page)
    press(page, "Confirm threshold 1")
    sign(page)

    (test,) = daemon.items("/alarm-tests")
    (step,) = test["steps"]
    assert (test["verdict"], len(test["signatures"]), test["equipment"][0]["identification"]) == ("pass", 1, "DB-7")
    assert (step["crossing_reference"], step["observed"]["crossing_value"]) == (8.75, 8.5)
