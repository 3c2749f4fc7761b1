"""Each target's own delivery, the cause of a failure, and test pages, with a real mail server."""

import json

import pytest

from tests.support.daemon import fridge
from tests.support.processes import eventually, free_port
from tests.support.receivers import Webhook

FRIDGE = fridge(delay="0s") | {"temperature": {"alert": {"max": 8, "action": "Move the samples to cold room 2"}}}


def paged(**contacts):
    return {"contacts": contacts, "paging": {"alert": [{"notify": list(contacts)}]}}


def test_one_refused_address_costs_the_other_nothing_and_is_reported(start_daemon, publish, mailbox):
    url = mailbox.url("gone", "oncall") + "&cc=gone-too@example.org"
    daemon = start_daemon(FRIDGE, **paged(team={"apprise": url, "dead_after": "2s"}))
    publish("chambers/fridge/t1", "9")
    detail = daemon.wait_for_alarm(kind="contact")["detail"]
    eventually(lambda: daemon.get("/status")["contacts"]["team"]["failed"] >= 6)
    publish("chambers/fridge/t1", "5")
    eventually(lambda: len(mailbox.to("oncall")) == 3)
    assert mailbox.words_to("oncall") == ["ALERT", "CLEARED ALERT"]
    assert "gone@example.org: the mail server refused the address (550)" in detail
    assert "contact team cannot be reached" in mailbox.to("oncall")[1]["Subject"]
    assert detail in mailbox.text_to("oncall", 1)
    eventually(lambda: daemon.metrics()['chamberwatch_pages_delivered_total{contact="team"}'] == 3)


def test_a_test_page_gives_the_real_cause_and_an_untried_contact_says_so(start_daemon, mailbox, hook):
    closed = f"mailto://127.0.0.1:{free_port()}?from=watch@example.org&to=oncall@example.org"
    urls = {"closed": closed, "login": mailbox.url("oncall", login="user:pa55word@"), "good": mailbox.url("oncall")}
    urls["chat"] = hook.url.replace("http:", "json:") + "/t0ken"
    daemon = start_daemon(FRIDGE, **paged(**{name: {"apprise": url} for name, url in urls.items()}))
    assert {each["state"] for each in daemon.get("/status")["contacts"].values()} == {"never tried"}
    hook.status = 401
    assert {name: daemon.post(f"/contacts/{name}/test")["error"] for name in urls} == {
        "closed": "connection refused",
        "login": "the mail server refused the login (535)",
        "good": None,
        "chat": "answered HTTP 401",
    }
    assert mailbox.to("oncall")[0]["Subject"] == "TEST Chamberwatch: a test page for good"
    results = [daemon.cli("contacts", "test", name) for name in ("good", "login", "nobody")]
    assert [each.returncode for each in results] == [0, 1, 2] and "refused the login" in results[1].stdout
    written = daemon.log + daemon.api.get("/audit").text
    assert "page.tested" in written and "pa55word" not in written and "t0ken" not in written

    daemon.stop()
    daemon.configure(
        **paged(**{name: {"apprise": urls["good"]} for name in ("good", "closed")}, login={"apprise": urls["login"]})
    )
    daemon.start()
    states = {name: each["state"] for name, each in daemon.get("/status")["contacts"].items()}
    assert states == {"good": "reached", "closed": "never tried", "login": "failing"}


def test_a_contact_that_returns_is_sent_one_mail(start_daemon, publish, running, mailbox):
    names, mailbox_port = [f"f{number}" for number in range(35)], mailbox.controller.port
    away = mailbox.url("oncall").replace(str(mailbox_port), str(free_port()))
    daemon = start_daemon(*(FRIDGE | {"id": name} for name in names), **paged(oncall={"apprise": away}))
    for value in ("9", "5"):
        for name in names:
            publish(f"chambers/{name}/t1", value)
    publish("chambers/f20/t1", "11")
    daemon.wait_for_alarm(peak=11)
    eventually(lambda: daemon.get("/status")["contacts"]["oncall"]["failed"])
    daemon.configure(**paged(oncall={"apprise": mailbox.url("oncall")}))
    daemon.post("/reload", reason="the mail server is back")
    eventually(lambda: daemon.get("/status")["contacts"]["oncall"]["pending"] == 0)
    (mail,) = mailbox.to("oncall")
    assert mail["Subject"].startswith("ALERT f20: t1 temperature too high, 11 °C") and "34 more" in mail["Subject"]


def test_a_summary_that_has_grown_comes_under_another_id(start_daemon, publish, hook):
    names, hook.status = ["a", "b", "c"], 503
    daemon = start_daemon(
        *(FRIDGE | {"id": name} for name in names), **paged(oncall={"webhook": hook.url, "per": "incident"})
    )
    tried = lambda: {(page["id"], len(page["incidents"])) for page in (json.loads(each.body) for each in hook.requests)}  # noqa: E731
    for count, name in enumerate(names, 1):
        publish(f"chambers/{name}/t1", "9")
        eventually(lambda count=count: count in dict(tried()).values())
    assert len(dict(tried())) == len(tried()) == 3 and len(daemon.items("/incidents")) == 3


def test_a_reload_that_ends_the_watch_over_an_alarm_warns(start_daemon, publish, mailbox):
    daemon = start_daemon(FRIDGE, **paged(oncall={"apprise": mailbox.url("oncall")}))
    publish("chambers/fridge/t1", "50")
    eventually(lambda: mailbox.mails)
    daemon.configure(chambers=[FRIDGE | {"sensors": [{"id": "top"}]}])
    assert (
        "t1 temperature too high (alert) was in alarm, and is no longer watched"
        in daemon.cli("reload", "--reason", "x").stderr
    )
    eventually(lambda: mailbox.words_to("oncall") == ["ALERT", "NO LONGER WATCHED"])


def test_a_contact_whose_user_cannot_answer_is_warned_of(start_daemon, hook):
    daemon = start_daemon(
        FRIDGE, **paged(**{name: {"webhook": hook.url, "user": name} for name in ("operator", "viewer", "nnia")})
    )
    assert [name for name, each in daemon.get("/status")["contacts"].items() if each["warning"]] == ["nnia", "viewer"]
    assert "contact nnia: its user nnia is no operator" in daemon.cli("reload", "--reason", "x").stderr


def test_the_short_form_goes_with_no_title_to_a_contact_that_asks_for_it(start_daemon, publish, hook):
    sms = {"apprise": hook.url.replace("http:", "json:"), "short": True, "user": "operator"}
    daemon = start_daemon(FRIDGE, **paged(sms=sms))
    publish("chambers/fridge/t1", "9")
    (sent,) = eventually(lambda: hook.pages)
    assert (sent["title"], sent["message"].count("ALERT")) == ("", 1) and len(sent["message"]) <= 160
    assert f"Move the samples to cold room 2 {daemon.url}/i/" in sent["message"]


def test_a_webhooks_status_decides_though_its_body_never_comes(start_daemon, publish, hook):
    hook.slow_body = True
    daemon = start_daemon(FRIDGE, **paged(oncall={"webhook": hook.url, "timeout": "1s"}))
    publish("chambers/fridge/t1", "9")
    contact = eventually(lambda: (each := daemon.get("/status")["contacts"]["oncall"])["tried_at"] and each)
    assert (contact["delivered"], contact["pending"], len(hook.requests)) == (1, 0, 1)


@pytest.mark.parametrize("others", ["", "intranet.example.org"])
def test_pages_and_commands_to_loopback_go_past_a_proxy(start_daemon, publish, hook, running, others):
    proxy = running(Webhook())
    env = dict.fromkeys(("HTTP_PROXY", "http_proxy"), proxy.url.removesuffix("/hook"))
    env |= dict.fromkeys(("NO_PROXY", "no_proxy"), others)
    contacts = paged(direct={"webhook": hook.url}, chat={"apprise": hook.url.replace("http:", "json:")})
    daemon = start_daemon(FRIDGE, env=env, **contacts)
    publish("chambers/fridge/t1", "9")
    eventually(lambda: len(hook.requests) + len(proxy.requests) == 2)
    assert "ALERT fridge" in daemon.cli("incidents", "list").stdout and not proxy.requests
