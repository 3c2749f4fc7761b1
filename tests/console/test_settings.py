"""Running the plant from the console."""

import re

from playwright.sync_api import expect

from tests.console.people import PHONE, Visitor, feed, press, text_of
from tests.support.daemon import PASSWORD, chamberwatch, fridge
from tests.support.forking import COMMAND
from tests.support.processes import Process, eventually, free_port
from tests.support.servers import Publisher, answers


class FirstStart(Process):
    """In a folder that has only what the commands put there."""

    @property
    def config(self):
        return self.folder / "chamberwatch.yaml"

    def command(self):
        return [*COMMAND, "run"]

    def is_up(self):
        return answers(f"{self.url}/readyz")


def follow(page, name):
    with page.expect_navigation():
        page.get_by_role("link", name=name).click()


def save(page, reason):
    expect(page.get_by_role("heading", name="Review the change")).to_be_visible()
    page.get_by_label("Reason").fill(reason)
    press(page, "Save")
    expect(page.get_by_text("The change is saved")).to_be_visible()


def test_a_newcomer_goes_from_a_live_topic_to_a_verified_record_with_no_shell(running, tmp_path, hook, open_page):
    daemon, port = FirstStart(tmp_path), free_port()
    chamberwatch("init", cwd=tmp_path)
    starter = (
        daemon.config.read_text().replace(":8080", f":{daemon.port}")
        + f"mqtt: {{listen: '127.0.0.1:{port}'}}\ndisk_warning: 0\n"
    )
    daemon.config.write_text(starter)
    chamberwatch("user", "add", "admin", "--role", "admin", "--password-stdin", stdin=PASSWORD, cwd=tmp_path)
    page = open_page(running(daemon).url, "admin", PHONE)
    device = Publisher(port)

    def send(value):
        device.publish("zigbee2mqtt/cold room", {"temperature": value, "linkquality": 80})

    follow(page, "Settings")
    follow(page, "Add a chamber")
    eventually(lambda: send(4.5) or page.get_by_text("4.5 °C").count())
    follow(page, "zigbee2mqtt/cold room")
    expect(page.locator("#picked")).to_contain_text("4.5 °C")
    page.get_by_label("Name", exact=True).fill("Cold room 2")
    page.get_by_label("Kind").select_option("refrigerated")
    page.get_by_text("Temperature, °C: alert limits").click()
    page.locator("[name='temperature/alert/delay']").fill("0s")
    press(page, "Review the change")
    expect(page.get_by_role("row", name="temperature survey max")).to_contain_text("8")
    save(page, "A new cold room")

    follow(page, re.compile("^t1"))
    follow(page, "Enter a certificate")
    typed = {
        "Number": "C-17",
        "Valid from": "2020-01-01",
        "Valid until": "2999-01-01",
        "Reading 1": "5",
        "Correction 1": "0.5",
    }
    for label, text in typed.items():
        page.get_by_label(label, exact=True).fill(text)
    press(page, "Review the change")
    save(page, "Calibrated")

    follow(page, "Cold room 2")
    follow(page, "Add a contact")
    page.get_by_label("Name").fill("duty phone")
    page.get_by_label("Kind of contact").select_option("webhook")
    page.get_by_label("Address", exact=True).fill(f"{hook.url}/s3cret")
    press(page, "Review the change")
    assert "s3cret" not in page.content()
    save(page, "Who is on call")
    press(page, "Send a test page to duty-phone")
    expect(page.get_by_role("status")).to_contain_text("was taken by its webhook")

    send(14)
    assert hook.wait_for(chamber="cold-room-2", level="alert")["value"] == 14.5
    page.goto(hook.pages[-1]["link"])
    press(page, "On my way")
    expect(page.locator("#incident")).to_contain_text("Acknowledged")

    follow(page, "Audit")
    for line in (
        "Chamber cold-room-2 added",
        "sensor t1, certificate C-17 added",
        "contact duty-phone added",
        "Incident: acknowledged",
    ):
        expect(page.locator("summary", has_text=line).first).to_be_visible()
    follow(page, "Verify the record")
    press(page, "Verify now")
    expect(page.locator("#verdict")).to_contain_text("Intact")
    device.close()
    kept = iter(daemon.config.read_text().splitlines())
    assert all(line in kept for line in starter.splitlines())


def fields_of(response):
    """What a browser would send for the page's last form of settings, left as it is."""
    form = re.findall(r'method="post" action="[^"]*/review(?:\?[^"]*)?".*?>.*?</form>', response.text, re.S)[-1]
    hidden = dict(re.findall(r'<input type="hidden" name="([^"]*)" value="([^"]*)"', form))
    return {name.removeprefix("was "): value for name, value in hidden.items()} | hidden


def accept(admin, review):
    assert "Review the change" in review.text and review.is_success, text_of(review)
    assert "is saved" in admin.submit(f"{review.url.path}/save", reason="Change 3").text


def test_a_stale_form_is_refused_and_then_changes_only_what_was_typed(start_daemon, running):
    daemon = start_daemon(fridge())
    admin, page = running(Visitor(daemon)), "/settings/chambers/fridge"
    admin.log_in("admin")
    mine = fields_of(admin.get(page)) | {"temperature/survey/max": "7,500"}
    bad = admin.submit(f"{page}/review", **mine)
    assert "Temperature survey highest: write 7,500 with" in bad.text and 'value="7,500"' in bad.text

    waiting = admin.submit(f"{page}/review", **mine | {"temperature/survey/max": "7,5"})
    mine["temperature/survey/max"] = "7.5"
    again = admin.submit(f"{page}/review", **fields_of(waiting))
    assert again.status_code == 200 and 'name="temperature/survey/max" type="text" value="7,5"' in again.text
    daemon.configure(chambers=[fridge(name="Theirs")])
    theirs = daemon.config.read_bytes()
    stale = admin.submit(f"{page}/review", **mine)
    assert "omeone else has changed" in admin.submit(f"{waiting.url.path}/save", reason="Mine").text
    assert "omeone else has changed" in stale.text and 'value="7.5"' in stale.text
    assert daemon.config.read_bytes() == theirs

    accept(admin, admin.submit(f"{page}/review", **fields_of(stale) | {"temperature/survey/max": "7.5"}))
    chamber = daemon.get("/chambers/fridge")
    assert (chamber["name"], chamber["temperature"]["survey"]["max"]) == ("Theirs", 7.5)
    assert "temperature survey max from 8 to 7.5" in text_of(admin.get("/audit"))

    emptied = dict.fromkeys(("temperature/alert/min", "temperature/alert/max"), "")
    accept(admin, admin.submit(f"{page}/review", **fields_of(admin.get(page)) | emptied))
    assert daemon.get("/chambers/fridge")["temperature"]["alert"] is None

    daemon.config.chmod(0o444)
    assert '<fieldset class="whole" disabled>' in admin.get(page).text
    assert "read-only" in admin.submit(f"{page}/review", **fields_of(admin.get(page)) | {"name": "x"}).text
    daemon.config.chmod(0o644)
    daemon.config.write_text("chambers: [")
    assert "left a mistake" in admin.get("/settings").text and daemon.get("/status")["ready"]


def test_who_is_called_is_changed_by_steps_and_by_an_override(start_daemon, running, hook):
    contacts = {name: {"webhook": f"{hook.url}/{name}"} for name in ("day", "night", "spare")}
    paging = {"survey": [{"notify": ["duty"]}], "alert": [{"notify": ["duty"]}]}
    daemon = start_daemon(
        fridge(delay="0s"), contacts=contacts, paging=paging, rotas={"duty": {"shifts": [{"notify": "day"}]}}
    )
    admin = running(Visitor(daemon))
    admin.log_in("admin")

    def ask(path, **fields):
        return admin.submit(f"/settings/{path}", revision=daemon.get("/settings")["revision"], **fields)

    accept(
        admin,
        ask("paging/override", rota="duty", notify="night", **{"from": "2020-01-01T00:00", "to": "2999-01-01T00:00"}),
    )
    assert daemon.get("/status")["on_call"] == {"duty": ["night"]}
    assert "still called by the rota duty" in ask("contacts/night/remove").text
    steps = {
        "survey after": ["", ""],
        "survey 0": "duty",
        "alert after": ["", "1s"],
        "alert 0": "duty",
        "alert 1": "spare",
    }
    accept(admin, ask("chambers/fridge/paging/review", **steps))
    own = daemon.get("/settings")["settings"]["chambers"][0]["paging"]
    assert own == {"alert": [{"notify": ["duty"]}, {"after": "1s", "notify": ["spare"]}]}
    feed(daemon, t1=20)
    eventually(lambda: {each.path for each in hook.requests} == {"/hook/night", "/hook/spare"})

    accept(admin, ask("paging/remove-override", rota="duty", place="0"))
    accept(admin, ask("chambers/fridge/paging/as-the-site"))
    accept(admin, ask("contacts/spare/remove"))
    accept(admin, ask("contacts/night/review", kind="mqtt", address="plant/beacon", **{"was kind": "webhook"}))
    shown = daemon.get("/settings")["settings"]
    assert (shown["contacts"].keys(), shown["contacts"]["night"]) == (
        {"day", "night"},
        {"mqtt": {"topic": "plant/beacon"}},
    )
    accept(admin, ask("chambers/fridge/new-sensor/review", id="t2"))
    assert "1 of fridge is in alarm now" in ask("chambers/fridge/sensors/t1/remove").text


def test_a_door_alarms_a_mailbox_is_reached_everywhere_and_slips_are_pointed_out(
    start_daemon, running, mailbox, publish
):
    own = fridge("own", delay="0s", paging={"alert": [{"notify": "oncall"}]})
    daemon = start_daemon(fridge(), own, fridge("old"))
    admin = running(Visitor(daemon))
    admin.log_in("admin")

    def ask(path, **fields):
        return admin.submit(f"/settings/{path}", revision=daemon.get("/settings")["revision"], **fields)

    accept(admin, ask("chambers/fridge/new-sensor/review", id="door", quantity="door"))
    assert daemon.get("/settings")["settings"]["chambers"][0]["door"] == {"delay": "2m"}

    assert (
        "fill in the part below"
        in ask("new-contact/review", name="lab", kind="apprise", address="lab@example.org").text
    )
    mail = {"mail_to": "lab@example.org", "mail_server": f"127.0.0.1:{mailbox.controller.port}", "mail_plain": "1"}
    accept(admin, ask("new-contact/review", name="lab", chamber="*", level="alert", **mail))
    feed(daemon, "own", t1=20)
    eventually(lambda: mailbox.to("lab"))

    slips = {
        "temperature/alert/max": "120",
        "temperature/survey/min": "",
        "temperature/alert/delay": "15 days",
        "stale_after": "9h",
    }
    shown = text_of(
        admin.submit("/settings/chambers/fridge/review", **fields_of(admin.get("/settings/chambers/fridge")) | slips)
    )
    for words in ("wider by 108", "no lowest limit", "would wait 15d", "dead for 9h", "stale after 15m 9h"):
        assert words in shown
    accept(admin, ask("chambers/old/remove"))
    eventually(lambda: publish("cold/t", -20.5) or daemon.get("/settings/heard")["values"])
    shown = ask(
        "new-chamber/review", name="Old", preset="refrigerated", **{"sensor/id": "t1", "sensor/topic": "cold/t"}
    ).text
    assert "on record from before" in shown and "reads -20.5 now" in shown
    certificate = {
        "number": "1",
        "valid_from": "2020-01-01",
        "valid_until": "2020-12-31",
        "reading1": "5",
        "correction1": "−0,1",
    }
    assert "in force today" in ask("chambers/fridge/sensors/t1/certificate/review", **certificate).text
