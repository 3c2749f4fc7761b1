"""In Chromium: every page, with awkward names, on the narrowest screen, through an accessibility check."""

import re
import time
from urllib.parse import unquote, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from api.console.mount import ROUTERS
from monitor.services.audit_words import line_of
from tests.console.people import MARKUP, PHONE, feed, overflows, press
from tests.support.daemon import PASSWORD, fridge
from tests.support.processes import eventually

AWKWARD = f"{MARKUP} Klimaprüfschrank{'x' * 50}"
NO_PAGE = ("/static/{name}", "/login/sso", "/login/sso/callback", "/manual", "/pulse")
CERTIFICATE = {"valid_from": "2020-01-01", "valid_until": "2999-01-01", "points": [{"reading": 5, "correction": 0}]}


def faults_of(page):
    """By axe's rules, WCAG 2.1 AA among them. Only the colours differ in the dark."""
    found = []
    for scheme, rules in (("light", {}), ("dark", {"runOnly": ["color-contrast"]})):
        page.emulate_media(color_scheme=scheme)
        found += Axe().run(page, options={"resultTypes": ["violations"], **rules}).response["violations"]
    return [(page.url, each["id"], each["nodes"][0]["html"][:200]) for each in found]


def eventful_site(start_daemon, publish, hook):
    """Gives the daemon, and a path for each kind of page."""
    certificates = [{"number": MARKUP, **CERTIFICATE}]
    sensors = [
        {"id": "t1", "position": AWKWARD, "budget": [{"source": MARKUP, "value": 0.1}]},
        {"id": "t2", "standard_uncertainty": 0.1, "certificates": certificates},
        {"id": "dew", "quantity": "dew_point", "standard_uncertainty": 0.2},
        {"id": "door", "quantity": "door"},
    ]
    rota = {
        "shifts": [{"notify": ["oncall"]}],
        "overrides": [{"from": "2020-01-01", "to": "2020-01-02", "notify": "oncall"}],
    }
    chamber = fridge("étuve:1", sensors, "0s", name=AWKWARD, area=AWKWARD, humidity={"setpoint": 70, "tolerance": 20})
    contacts = {"oncall": {"webhook": hook.url, "user": "operator", "per": "incident"}}
    site = {"site": {"name": AWKWARD}, "rotas": {"nights": rota}, "contacts": contacts}
    daemon = start_daemon(chamber, fridge("gone"), fridge("warm", delay="0s"), **site)
    feed(daemon, "warm", t1=20)
    link = urlsplit(eventually(lambda: hook.pages)[0]["link"]).path[1:]
    hook.status = 500
    publish("chambers/étuve:1/t2", MARKUP)
    for value in (9, 9.1, 9.2):
        feed(daemon, "étuve:1", t1=value, t2=5, dew=2, door=0)
    alarm = daemon.wait_for_alarm(chamber="étuve:1", sensor="t1")
    daemon.post(f"/alarms/{alarm['id']}/acknowledge", comment=AWKWARD)
    quiet = daemon.post(f"/alarms/{alarm['id']}/shelve", reason=AWKWARD, owner=AWKWARD, duration="1h")["id"]
    test = daemon.post("/alarm-tests", chamber="étuve:1", sensor="t2", mode="physical")["id"]
    daemon.post(f"/alarm-tests/{test}/abort", reason=AWKWARD)
    daemon.post(f"/incidents/{alarm['incident']}/notes", comment=AWKWARD)
    period = {"from": "2020-01-01", "to": "2999-01-01", "comment": AWKWARD}
    kept = daemon.post("/chambers/étuve:1/life-sheet", kind="verification", load=AWKWARD, **period)["id"]
    daemon.post(f"/reports/{kept}/sign", meaning="approved", password=PASSWORD, comment=AWKWARD)
    daemon.post("/tokens", label=AWKWARD)
    daemon.post("/audit/verify")
    daemon.configure(chambers=[chamber | {"name": f"{AWKWARD}!"}, fridge("warm", delay="0s")])
    daemon.post("/reload", reason=AWKWARD)
    paths = f"""{link} wall health audit audit/verify account manual/index manual/configuration manual/on-call
        alarms alarms/history alarms/{alarm["id"]} suppressions/{quiet} reports reports/{kept}
        incidents incidents/history incidents/{alarm["incident"]} incidents/{link.split("/")[1]}
        alarm-tests alarm-tests/new/étuve:1 alarm-tests/{test} analysis
        chambers/gone chambers/gone/reports chambers/gone/life-sheet""".split()
    paths += [
        f"settings{each}" for each in ("", "/heard", "/new-chamber", "/paging", "/new-contact", "/contacts/oncall")
    ]
    paths += ["settings/users", "settings/users/operator", ""]
    paths += [
        f"settings/chambers/étuve:1{each}"
        for each in ("", "/new-sensor", "/paging", "/sensors/t2", "/sensors/t2/certificate")
    ]
    return daemon, paths + [
        f"chambers/étuve:1{tab}" for tab in ("/maintenance", "/reports", "/life-sheet", "", "?period=7d")
    ]


def test_every_page_shows_markup_as_text_fits_a_phone_and_is_accessible(start_daemon, publish, hook, open_page):
    daemon, paths = eventful_site(start_daemon, publish, hook)
    seen, faults = set(), []

    def check(page):
        page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
        assert page.locator("h1").count() == 1 and not page.locator("[onerror]").count(), page.url
        faults.extend(faults_of(page) + [(page.url, "overflows")] * overflows(page))
        seen.add(unquote(urlsplit(page.url).path))

    check(open_page(daemon.url, user=None, size=PHONE))
    page = open_page(daemon.url, "admin", PHONE, hurried=False)
    for path in paths:
        page.goto(f"{daemon.url}/{path}")
        check(page)
    expect(page.locator("h1")).to_contain_text(AWKWARD)
    assert page.locator("#period line.changed").count() == 2
    assert [chart.locator(".band").count() for chart in page.locator("#period .plot").all()] == [2, 1]
    expect(page.locator(".sensors li").nth(2)).to_contain_text("%RH")

    page.goto(f"{daemon.url}/settings/chambers/warm")
    page.get_by_label("Name", exact=True).fill(AWKWARD)
    page.locator("[name='temperature/alert/max']").fill("25")
    press(page, "Review the change")
    check(page)
    page.goto(f"{daemon.url}/analysis")
    rows = "".join(f"2026-01-05 09:0{minute}:00;5,{minute}\n" for minute in range(5))
    file = {"name": "<i>.csv", "mimeType": "text/csv", "buffer": f"time;<u>probe (°C)\n{rows}".encode()}
    page.locator("[type=file]").set_input_files(file)
    press(page, "Analyse")
    expect(page.get_by_role("heading", name="<i>.csv")).to_be_visible()
    check(page)

    assert faults == []
    page.evaluate("document.querySelector('main').append(document.createElement('input'))")
    assert "label" in [rule for _, rule, _ in faults_of(page)]  # so the check does find things
    routes = [
        each for router in ROUTERS for each in router.routes if "GET" in each.methods and each.path not in NO_PAGE
    ]
    assert [each.path for each in routes if not any(map(each.path_regex.match, seen))] == []
    entries = daemon.items("/audit")
    assert [each["action"] for each in entries if line_of(each) == line_of({"action": each["action"]})] == []


def test_a_chambers_page_shows_each_sensors_age_and_clock(start_daemon, publish, open_page):
    daemon = start_daemon(fridge())
    publish("chambers/fridge/t1", {"value": 5, "time": time.time() + 3600})
    page = open_page(f"{daemon.url}/chambers/fridge")
    expect(page.get_by_text(re.compile(r"Read \w+ ago · clock 1h fast"))).to_be_visible()
