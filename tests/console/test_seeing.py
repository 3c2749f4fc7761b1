"""In Chromium: the wall, and a chamber's charts."""

import json
import re
from itertools import pairwise

from playwright.sync_api import expect

from monitor.base.clock import wall
from rules.instants import MINUTE, iso
from tests.console.people import feed
from tests.support.daemon import fridge

SCREEN = {"width": 1920, "height": 1080}


def test_a_wall_holds_200_chambers_and_sounds_until_an_alert_is_answered(start_daemon, open_page):
    chambers = [
        fridge(f"f{number}", delay="0s", name=f"Sample fridge {number}", area=f"Hall {number % 7}")
        for number in range(200)
    ]
    daemon = start_daemon(*chambers)
    daemon.post("/readings", readings=[{"chamber": each["id"], "sensor": "t1", "value": 5} for each in chambers])
    page = open_page(f"{daemon.url}/login?next=/health", "viewer", SCREEN)
    # A browser that has just been started, as after a power cut, has had no click.
    page.add_init_script("AudioContext = class extends AudioContext { constructor() { super(); this.suspend(); } };")
    page.goto(f"{daemon.url}/wall")
    body = page.locator("body")

    expect(page.get_by_text("Sound is off.")).to_be_visible()
    assert (page.locator("#wall li").count(), page.locator("#wall h2").count()) == (200, 7)
    assert page.evaluate("document.documentElement.scrollHeight") <= SCREEN["height"]
    assert page.evaluate("parseFloat(getComputedStyle(document.querySelector('#wall .value')).fontSize)") >= 22
    page.get_by_text("Sound is off.").click()
    expect(body).to_have_attribute("data-sound", "ready")

    feed(daemon, "f3", t1=9)
    expect(page.locator(".calling")).to_contain_text("New survey")
    assert body.get_attribute("data-sound") == "ready"
    feed(daemon, "f150", t1=13.5)
    expect(body).to_have_attribute("data-sound", "on")
    expect(page.locator(".calling.bad")).to_contain_text("13.5")
    assert "data-sounds" not in page.request.get(f"{daemon.url}/wall?area=Hall 0").text()
    daemon.post(f"/incidents/{daemon.wait_for_alarm(chamber='f150')['incident']}/acknowledge", comment="Going")
    expect(body).to_have_attribute("data-sound", "ready")


def test_a_wall_that_has_lost_the_daemon_sounds_too(start_daemon, open_page):
    daemon = start_daemon(fridge())
    page = open_page(f"{daemon.url}/login?next=/health", "viewer", expected=["ERR_"])
    page.add_init_script("{ const now = Date.now; window.later = 0; Date.now = () => now() + window.later; }")
    page.goto(f"{daemon.url}/wall")
    page.locator("footer").click()
    expect(page.locator("body")).to_have_attribute("data-sound", "ready")
    daemon.kill()
    expect(page.locator("#lost")).to_be_visible()
    page.evaluate("setInterval(() => (window.later += 5000), 100)")
    expect(page.locator("body")).to_have_attribute("data-sound", "on")


def test_a_chambers_page_leads_with_its_spreads_and_its_chart_can_be_read_and_zoomed(start_daemon, open_page):
    probes = [f"t{number}" for number in range(1, 10)]
    sensors = [*({"id": each, "standard_uncertainty": 0.05} for each in probes), {"id": "door", "quantity": "door"}]
    chamber = fridge(sensors=sensors, delay="0s")
    chamber["temperature"]["gradient"] = {"max": 0.5, "delay": "1h"}
    daemon, start = start_daemon(chamber), wall() - 60 * MINUTE
    rows = []
    for minute in range(61):
        values = {each: 4 + place / 10 + 4 * (minute in (10, 11)) for place, each in enumerate(probes)}
        values["door"] = int(minute in (9, 10))
        rows += [
            {"sensor": name, "value": value, "time": iso(start + minute * MINUTE)} for name, value in values.items()
        ]
    daemon.post("/readings", readings=[{"chamber": "fridge", **row} for row in rows])
    incident = daemon.wait_for_alarm(kind="high")["incident"]
    daemon.post("/suppressions", chamber="fridge", state="suppressed", reason="Cleaning", duration="1h")
    page = open_page(f"{daemon.url}/chambers/fridge?period=6h")

    gradient, fluctuation = page.locator(".spreads section").all()
    expect(gradient).to_contain_text(re.compile(r"Over 0.5\s+0.80 °C\s+Band 0.5\d to 0.94 · survey at 0.5"))
    expect(fluctuation).to_contain_text("0.00 °C")
    assert max(json.loads(fluctuation.locator(".plot").get_attribute("data-readout"))["lines"][0]["values"]) == 4
    plot = page.locator(".plot.many")
    assert [each.get_attribute("aria-label") for each in plot.locator(".lane").all()] == [
        "Incidents",
        "Maintenance",
        "Door open",
    ]
    assert plot.locator(".lane a").first.get_attribute("href") == f"/incidents/{incident}"
    colours = plot.locator(".line").evaluate_all("(lines) => lines.map((line) => getComputedStyle(line).stroke)")
    heights = sorted(each.bounding_box()["y"] for each in plot.locator("text.probe").all())
    assert len(set(colours)) == len(heights) == 9 and min(b - a for a, b in pairwise(heights)) > 13

    plot.scroll_into_view_if_needed()
    box = plot.locator(".grid").first.bounding_box()
    height = plot.bounding_box()["y"] + 150
    page.mouse.move(box["x"] + box["width"] * 0.95, height)
    expect(plot.locator(".readout")).to_contain_text(re.compile("t9.?4.80 °C.*t1.?4.00 °C"))
    page.mouse.down()
    with page.expect_navigation():
        page.mouse.move(box["x"] + box["width"] * 0.9, height)
        page.mouse.up()
    expect(page.get_by_role("row", name="t1").first).to_contain_text(re.compile(r"t1\s+1[789]\s"))
    expect(page.get_by_role("link", name="Zoom out")).to_be_visible()
