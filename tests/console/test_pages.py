"""In Chromium: every page, with awkward names, on the narrowest screen."""

import re
import time

from playwright.sync_api import expect

from tests.console.people import MARKUP, PHONE, feed, overflows, press
from tests.support.daemon import PASSWORD, fridge

AWKWARD = f"{MARKUP} Klimaprüfschrank{'x' * 50}"


def test_every_page_shows_markup_as_text_fits_a_phone_and_breaks_no_policy(start_daemon, publish, hook, open_page):
    sensors = [
        {"id": "t1", "position": AWKWARD, "budget": [{"source": MARKUP, "value": 0.1}]},
        {"id": "t2", "standard_uncertainty": 0.1},
        {"id": "dew", "quantity": "dew_point", "standard_uncertainty": 0.2},
        {"id": "door", "quantity": "door"},
    ]
    rota = {"shifts": [{"notify": ["oncall"]}]}
    chamber = fridge("étuve:1", sensors, "0s", name=AWKWARD, humidity={"setpoint": 70, "tolerance": 20})
    daemon = start_daemon(chamber, fridge("gone"), site={"name": AWKWARD}, rotas={"nights": rota})
    hook.status = 500
    publish("chambers/étuve:1/t2", MARKUP)
    for value in (9, 9.1, 9.2):
        feed(daemon, "étuve:1", t1=value, t2=5, dew=2, door=0)
    alarm = daemon.wait_for_alarm(sensor="t1")["id"]
    daemon.post(f"/alarms/{alarm}/acknowledge", comment=AWKWARD)
    quiet = daemon.post(f"/alarms/{alarm}/shelve", reason=AWKWARD, owner=AWKWARD, duration="1h")["id"]
    test = daemon.post("/alarm-tests", chamber="étuve:1", sensor="t2", mode="physical")["id"]
    daemon.post(f"/alarm-tests/{test}/abort", reason=AWKWARD)
    page = open_page(daemon.url, size=PHONE)

    def check():
        page.evaluate("document.querySelectorAll('details').forEach((each) => (each.open = true))")
        assert page.locator("h1").count() == 1 and not page.locator("[onerror]").count(), page.url
        assert not overflows(page), page.url

    paths = ["", "alarms", "alarms/history", f"alarms/{alarm}", f"suppressions/{quiet}", "reports", "audit", "health"]
    incident = daemon.get(f"/alarms/{alarm}")["incident"]
    daemon.post(f"/incidents/{incident}/notes", comment=AWKWARD)
    paths += ["incidents", "incidents/history", f"incidents/{incident}"]
    period = {"from": "2020-01-01", "to": "2999-01-01", "comment": AWKWARD}
    kept = daemon.post("/chambers/étuve:1/life-sheet", kind="verification", load=AWKWARD, **period)["id"]
    daemon.post(f"/reports/{kept}/sign", meaning="approved", password=PASSWORD, comment=AWKWARD)
    daemon.configure(chambers=[chamber | {"name": f"{AWKWARD}!"}])
    daemon.post("/reload", reason=AWKWARD)
    paths += [f"reports/{kept}", "chambers/gone", "chambers/gone/reports", "chambers/gone/life-sheet"]
    paths += ["alarm-tests", "alarm-tests/new/étuve:1", f"alarm-tests/{test}"]
    paths += [f"chambers/étuve:1{tab}" for tab in ("/maintenance", "/reports", "/life-sheet", "", "?period=7d")]
    for path in paths:
        page.goto(f"{daemon.url}/{path}")
        check()
    expect(page.locator("h1")).to_contain_text(AWKWARD)
    assert page.locator("line.changed").count() == 2
    assert [chart.locator(".band").count() for chart in page.locator(".plot").all()] == [2, 1]
    expect(page.locator(".sensors li").nth(2)).to_contain_text("%RH")

    page.goto(f"{daemon.url}/analysis")
    rows = "".join(f"2026-01-05 09:0{minute}:00;5,{minute}\n" for minute in range(5))
    file = {"name": "<i>.csv", "mimeType": "text/csv", "buffer": f"time;<u>probe (°C)\n{rows}".encode()}
    page.locator("[type=file]").set_input_files(file)
    press(page, "Analyse")
    expect(page.get_by_role("heading", name="<i>.csv")).to_be_visible()
    check()


def test_a_chambers_page_shows_each_sensors_age_and_clock(start_daemon, publish, open_page):
    daemon = start_daemon(fridge())
    publish("chambers/fridge/t1", {"value": 5, "time": time.time() + 3600})
    page = open_page(f"{daemon.url}/chambers/fridge")
    expect(page.get_by_text(re.compile(r"Read \w+ ago · clock 1h fast"))).to_be_visible()
