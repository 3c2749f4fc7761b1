"""With no browser: who may do what, and what a mistake gets."""

import re

import pytest

from rules.instants import MINUTE, iso
from tests.console.people import Visitor, feed, text_of
from tests.reports.site import START
from tests.support.daemon import PASSWORD, Daemon, fridge
from tests.support.processes import free_port

LOG = "time,t1\n" + "".join(f"2026-01-05 09:{minute:02}:00,{5 + minute % 2 / 2}\n" for minute in range(40))


def embedded():
    return {"listen": f"127.0.0.1:{free_port()}"}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    chambers = [fridge(f"f{number:03}", delay="0s") for number in range(250)]
    folder, site = tmp_path_factory.mktemp("daemon"), {"timezone": "Asia/Kolkata"}
    with Daemon(folder, mqtt=embedded(), site=site, chambers=chambers) as started:
        yield started


@pytest.fixture
def visitor(daemon, running):
    return running(Visitor(daemon))


@pytest.fixture
def operator(visitor):
    visitor.log_in("operator")
    return visitor


def alarm_in(daemon, chamber):
    feed(daemon, chamber, t1=9)
    return f"/alarms/{daemon.wait_for_alarm(chamber=chamber)['id']}"


def test_a_session_is_a_guarded_cookie_that_logging_out_revokes(visitor):
    assert visitor.get("/audit?actor=x").headers["Location"] == "/login?next=%2Faudit%3Factor%3Dx"
    answer = visitor.log_in("viewer", next="/audit?actor=x")
    assert answer.headers["Location"] == "/audit?actor=x"
    assert {"HttpOnly", "SameSite=lax"} <= set(answer.headers["Set-Cookie"].split("; "))
    kept = dict(visitor.cookies)

    visitor.submit("/logout")

    visitor.cookies.update(kept)
    assert (visitor.get("/").status_code, visitor.get("/api/v1/alarms").status_code) == (303, 401)


@pytest.mark.parametrize("wanted", ["//example.org", "/\\example.org", "/\t/example.org", "https://example.org"])
def test_the_login_never_leads_to_another_site(visitor, wanted):
    assert visitor.log_in("viewer", next=wanted).headers["Location"] == "/"


def test_a_wrong_password_keeps_the_name_and_is_not_shown_again(visitor):
    answer = visitor.log_in("nobody", "a secret")
    assert "password is wrong" in answer.text and 'value="nobody"' in answer.text and "a secret" not in answer.text


def test_a_site_with_no_user_says_how_to_add_one_and_an_https_site_sets_secure_cookies(running, tmp_path):
    daemon = Daemon(tmp_path, mqtt=embedded(), chambers=[fridge()])
    daemon.configure(data_dir="empty", http=daemon.settings["http"] | {"public_url": "https://plant.example.org"})
    answer = running(Visitor(running(daemon))).get("/login")
    assert "chamberwatch user add" in answer.text and "Secure" in answer.headers["Set-Cookie"]


def test_a_forged_form_is_refused(daemon, visitor):
    assert visitor.post("/login", data={"name": "operator", "password": PASSWORD}).status_code == 403
    before_login = visitor.token("/login")
    visitor.log_in("operator")
    action = f"{alarm_in(daemon, 'f001')}/acknowledge"

    forged = [
        visitor.post(action, data={"comment": "x"}),
        visitor.post(action, data={"comment": "x", "csrf": before_login}),
        visitor.post(action, data={"comment": "x", "csrf": visitor.token()}, headers={"Origin": "https://example.org"}),
        visitor.post("/logout"),
        visitor.post("/analysis/upload", files={"file": LOG}),
    ]

    assert [(each.status_code, "Not allowed" in each.text) for each in forged] == [(403, True)] * 5
    assert daemon.alarms(chamber="f001", state="unacknowledged")


def test_a_viewer_is_offered_no_action_and_is_refused_each(daemon, visitor):
    alarm = alarm_in(daemon, "f002")
    test = f"/alarm-tests/{daemon.post('/alarm-tests', chamber='f003', sensor='t1', mode='physical')['id']}"
    quiet = daemon.post("/suppressions", chamber="f004", state="suppressed", reason="cleaning", duration="1h")
    actions = {
        alarm: ["acknowledge", "shelve"],
        f"/incidents/{daemon.get(alarm)['incident']}": ["acknowledge", "notes", "close"],
        "/health": ["test-page"],
        test: ["equipment", "check", "confirm-1", "abort", "sign"],
        "/alarm-tests": ["site", "new/f002/start"],
        f"/suppressions/{quiet['id']}": ["end"],
        "/chambers/f002/maintenance": ["start"],
        "/chambers/f002/life-sheet": ["decision"],
    }
    visitor.log_in("viewer")
    for page, words in actions.items():
        shown = visitor.get(page).text
        assert re.findall('method="post" action="(.*?)"', shown) == ["/logout"] and "/new/" not in shown
        assert {visitor.submit(f"{page}/{word}").status_code for word in words} == {403}


def test_shelving_keeps_what_was_typed_until_it_is_right_and_can_be_ended(daemon, operator):
    alarm = alarm_in(daemon, "f005")
    refused = operator.submit(f"{alarm}/shelve", reason="Defrosting", owner="Stores", until="2001-01-01T00:00")
    assert refused.status_code == 422 and "must end in the future" in refused.text
    assert ">Defrosting</textarea>" in refused.text and 'value="Stores"' in refused.text

    operator.submit(f"{alarm}/shelve", reason="Defrosting", owner="Stores", duration="2h")
    (link,) = re.findall('href="(/suppressions/.*?)"', operator.get("/alarms?chamber=f005").text)
    assert daemon.alarms(chamber="f005", state="shelved")

    operator.submit(f"{link}/end", reason="Done")
    assert daemon.alarms(chamber="f005", state="unacknowledged")


def test_a_sensor_is_taken_out_of_service(daemon, operator):
    shown = operator.submit(
        "/chambers/f006/maintenance/start", state="out_of_service", sensor="t1", reason="Sent away", duration="30d"
    )
    (made,) = daemon.items("/suppressions", chamber="f006")
    assert (made["state"], made["sensor"], made["owner"]) == ("out_of_service", "t1", "operator")
    assert "Sent away" in shown.text


def test_a_test_refuses_steps_out_of_order_and_can_be_aborted(operator):
    test = operator.submit("/alarm-tests/new/f007/start", sensor="t1", mode="physical", sensor_loss="true").url.path
    assert "not the next step" in operator.submit(f"{test}/check", reference="5").text
    assert "1 identification must be filled in" in operator.submit(f"{test}/equipment", name0="Bath").text
    assert "Aborted: No bath" in text_of(operator.submit(f"{test}/abort", reason="No bath"))


def test_a_large_plant_is_searched_and_paged_with_the_worst_first(daemon, operator):
    feed(daemon, "f249", t1=20)

    def listed(query):
        return re.findall(r'<h2><a href="/chambers/(\w+)"', operator.get(f"/?{query}").text)

    pages = [listed(f"page={number}") for number in range(1, 12)]
    assert pages[0][0] == "f249" and len({name for page in pages for name in page}) == 250
    assert listed("page=9999") == pages[-1]
    assert (listed("q=F12"), listed("status=alert")) == ([f"f12{digit}" for digit in range(10)], ["f249"])


def test_a_file_is_analysed_in_the_sites_zone_or_made_into_a_report(operator):
    def upload(content, **fields):
        return operator.submit("/analysis/upload", {"file": ("log.csv", content)}, **fields)

    shown = text_of(upload(LOG, chamber="f000", timezone="UTC"))
    assert "40 rows, 2026-01-05 14:30:00" in shown and "t1 40 100 % 5.25" in shown
    assert upload(LOG, setpoint="5", tolerance="3", report="fr").content.startswith(b"%PDF")
    refused = upload("no readings here", setpoint="37.5")
    assert refused.status_code == 422 and 'id="problem"' in refused.text and 'value="37.5"' in refused.text


def test_the_life_sheet_takes_entries_and_a_report_is_made(daemon, operator):
    feed(daemon, "f008", t1=5)
    sheet = "/chambers/f008/life-sheet"
    operator.submit(f"{sheet}/decision", decision="zone_barred", decision_comment="Top shelf")
    operator.submit(f"{sheet}/calibration", sensor="t1", certificate="C-17", valid_from="2026-01-05")
    period = {"from": "2020-01-01T00:00", "to": "2999-01-01T00:00"}
    form = {"temperature_setpoint": "40", "instrument1_name": "Logger", "instrument1_identification": "L-1"}
    kept = operator.submit(f"{sheet}/verification", **period, **form).url.path
    assert "Signed by operator" in text_of(operator.submit(f"{kept}/sign", meaning="performed", password=PASSWORD))
    assert "Keep the review" in text_of(operator.submit(f"{sheet}/review", **period | {"to": "soon"}))
    assert "Periodic review of f008" in text_of(operator.submit(f"{sheet}/review", **period))
    shown = text_of(operator.get(sheet))
    for words in ("zone barred", "Top shelf", "Certificate C-17", "Does not conform", "Performed by operator"):
        assert words in shown
    assert "Review of f008" in text_of(operator.get("/reports"))
    assert operator.get("/chambers/f008/reports?report=review&from=&to=&lang=fr").content.startswith(b"%PDF")


def test_the_audit_trail_is_filtered_and_exported_alike(daemon, operator):
    operator.submit(f"{alarm_in(daemon, 'f009')}/acknowledge", comment="Seen to")
    shown = operator.get("/audit?chamber=f009&actor=operator&action=alarm&from=").text
    export = re.search('href="(/api/v1/export/audit[^"]*json)"', shown)[1].replace("&amp;", "&")
    assert shown.count('class="entry"') == 1 and "f009: Seen to" in shown
    assert [entry["reason"] for entry in operator.get(export).json()["items"]] == ["Seen to"]


@pytest.mark.parametrize(
    ("path", "status", "message"),
    [
        ("/nowhere", 404, "no page at this address"),
        ("/alarms/0", 404, "no alarm '0'"),
        ("/chambers/oven", 404, "no chamber 'oven'"),
        ("/chambers/f000?period=ever", 422, "Choose a period"),
        ("/chambers/f000?to=2026-01-01", 422, "Give a start"),
        ("/chambers/f000/reports?report=review&from=soon", 422, "is not a time"),
        ("/audit?from=2026-02-01&to=2026-01-01", 422, "swap them"),
        ("/alarms/history?cursor=%00", 422, "Cursor"),
    ],
)
def test_a_wrong_address_gets_a_page_that_says_why(operator, path, status, message):
    answer = operator.get(path)
    assert (answer.status_code, answer.headers["Content-Type"]) == (status, "text/html; charset=utf-8")
    assert message in text_of(answer) and "Content-Security-Policy" in answer.headers


def test_the_api_keeps_its_json_errors_and_its_document(operator):
    assert operator.get("/api/v1/nowhere").json() == {"detail": "Not Found"}
    paths = operator.get("/openapi.json").json()["paths"]
    assert {path for path in paths if not path.startswith("/api/v1/")} == {"/healthz", "/readyz", "/metrics"}


def test_a_fridge_shows_its_bands_and_its_coverage_and_no_warning(daemon, operator):
    times = [iso(START + step * 10 * MINUTE) for step in range(3 * 144 + 1)]
    daemon.post("/readings", readings=[{"chamber": "f020", "sensor": "t1", "value": 5, "time": at} for at in times])
    page = operator.get("/chambers/f020?from=2026-01-05T14:30&to=2026-01-15T14:30")
    shown = text_of(page)
    assert "Fluctuation 0.00 0.00 to 0.00" in shown and "Readings within tolerance" in shown
    assert "t1 433 30 %" in shown and "not seen in 30 %" in shown and "never" not in shown
    assert "valid" not in shown and "notice warn" not in page.text
