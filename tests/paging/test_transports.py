"""Pages to real receivers."""

import hmac
import json
import socket

import httpx

from tests.support.daemon import fridge, paging_to
from tests.support.processes import eventually, free_port
from tests.support.receivers import Mailbox, Webhook
from tests.support.servers import Alertmanager

ALERT_ONLY = fridge(name="Réfrigérateur <b>1</b>\nBcc: x@example.org") | {
    "temperature": {"alert": {"max": 8, "action": "Move the samples"}}
}
ESCALATING = {"alert": [{"notify": ["oncall"]}, {"after": "1s", "notify": ["supervisor"]}]}


def test_a_page_its_escalation_and_its_all_clear_by_mail(start_daemon, publish, running):
    box = running(Mailbox())
    url = f"mailto://127.0.0.1:{box.controller.port}?from=watch@example.org&to={{}}@example.org".format
    contacts = {name: {"apprise": url(name)} for name in ("oncall", "supervisor", "bystander")}
    daemon = start_daemon(ALERT_ONLY, contacts=contacts, paging=ESCALATING)
    publish("chambers/fridge/t1", "9")
    eventually(lambda: len(box.mails) == 2)
    publish("chambers/fridge/t1", "5")
    eventually(lambda: len(box.mails) == 4)
    assert sorted((to, mail["Subject"].split()[0]) for (to,), mail in box.mails) == [
        ("oncall@example.org", "ALERT"),
        ("oncall@example.org", "CLEARED"),
        ("supervisor@example.org", "CLEARED"),
        ("supervisor@example.org", "ESCALATED"),
    ]
    mail = box.mails[0][1]
    assert ("Réfrigérateur <b>1</b> Bcc" in mail["Subject"], mail["Bcc"]) == (True, None)
    text = mail.get_body(("plain",)).get_content()
    assert all(part in text for part in ("9 °C, limit 8 °C", "Move the samples", f"{daemon.url}/incidents/"))


def test_a_mail_that_cannot_be_sent_is_kept_and_retried(start_daemon, publish, running):
    box = Mailbox()
    url = f"mailto://user:pa55word@127.0.0.1:{box.controller.port}?from=watch@example.org&to=oncall@example.org"
    daemon = start_daemon(ALERT_ONLY, contacts={"oncall": {"apprise": url}}, paging={"alert": [{"notify": "oncall"}]})
    publish("chambers/fridge/t1", "9")
    eventually(lambda: daemon.get("/status")["contacts"]["oncall"]["failed"] >= 2)
    assert "pa55word" not in daemon.log + daemon.api.get("/audit").text
    running(box)
    daemon.configure(contacts={"oncall": {"apprise": url.replace("user:pa55word@", "")}})
    daemon.post("/reload", reason="the relay needs no login")
    assert eventually(lambda: box.mails)[0][1]["Subject"].startswith("ALERT")


def test_a_page_its_escalation_and_its_all_clear_through_alertmanager(start_daemon, publish, hook, running, tmp_path):
    manager = running(Alertmanager(tmp_path / "alertmanager", Alertmanager.forwarding_to(hook.url)))
    contacts = {name: {"alertmanager": manager.url} for name in ("oncall", "supervisor")}
    daemon = start_daemon(ALERT_ONLY, contacts=contacts, paging=ESCALATING)
    told = lambda: sorted((page["status"], page["commonLabels"]["contact"]) for page in hook.pages)  # noqa: E731
    publish("chambers/fridge/t1", "9")
    eventually(lambda: told() == [("firing", "oncall"), ("firing", "supervisor")])
    assert "9 °C" in hook.pages[0]["commonAnnotations"]["description"]

    manager.kill()  # it forgets its alerts, and is sent them again
    manager.start()
    daemon.kill()
    daemon.start()
    eventually(lambda: len(httpx.get(f"{manager.url}/api/v2/alerts").json()) == 2)
    eventually(lambda: len(hook.pages) == 4)
    publish("chambers/fridge/t1", "5")
    eventually(lambda: told()[-2:] == [("resolved", "oncall"), ("resolved", "supervisor")])


def test_a_contact_that_is_down_gets_its_page_afterwards_across_a_kill(start_daemon, publish, hook, running):
    down, hanging = running(Webhook()), running(Webhook())
    down.status, hanging.hanging = 503, True
    settings = paging_to(down, hanging, hook)
    settings["contacts"]["oncall"] |= {"dead_after": "2s", "secret": "sh4red"}
    settings["contacts"]["oncall2"] |= {"timeout": "1h"}
    daemon = start_daemon(fridge(), **settings)
    publish("chambers/fridge/t1", "9")
    alarm = hook.wait_for(kind="high")
    assert hook.wait_for(kind="contact")["component"] == "oncall"
    assert daemon.metrics()['chamberwatch_page_failures_total{contact="oncall"}'] >= 2
    daemon.kill()
    daemon.start()
    down.status, hanging.hanging = 200, False
    assert down.wait_for(kind="high") == hanging.wait_for(kind="high") == alarm
    hook.wait_for("cleared", kind="contact")
    assert len({json.loads(each.body)["id"] for each in down.requests}) == 1
    last = down.requests[-1]
    assert last.headers["X-Chamberwatch-Signature"] == "sha256=" + hmac.digest(b"sh4red", last.body, "sha256").hex()
    eventually(lambda: [page["state"] for page in daemon.get(f"/alarms/{alarm['id']}")["pages"]] == ["delivered"] * 3)


def test_systemd_is_told_that_it_is_ready_alive_and_stopping(start_daemon, running):
    systemd = running(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    name = f"chamberwatch-test-{free_port()}"
    systemd.bind(f"\0{name}")
    systemd.settimeout(30)
    daemon = start_daemon(fridge(), env={"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "4000000"})
    assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
    daemon.stop()
    assert b"STOPPING=1" in iter(lambda: systemd.recv(99), None)


def test_a_certificate_that_is_about_to_expire_sends_a_reminder(start_daemon, publish, hook):
    points = [{"reading": 0, "correction": 0.1}, {"reading": 10, "correction": 0.3}]
    certificate = {"number": "C-1", "valid_from": "2020-01-01", "valid_until": "2020-12-31", "points": points}
    daemon = start_daemon(fridge(sensors=[{"id": "t1", "certificates": [certificate]}]))
    assert "C-1" in hook.wait_for(kind="calibration", sensor="t1")["detail"]
    publish("chambers/fridge/t1", {"value": 5, "time": "2020-06-01T00:00:00Z"})
    publish("chambers/fridge/t1", {"value": 11, "time": "2020-06-01T00:01:00Z"})
    eventually(
        lambda: [(each["value"], each["flags"]) for each in daemon.readings()] == [(5.2, []), (11.3, ["uncalibrated"])]
    )
