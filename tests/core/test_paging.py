"""Who is told what, and when. Times in `pages` are minutes."""

import pytest

from monitor.base.changes import new_id
from monitor.base.errors import Conflict, InputError
from monitor.core.alarms.alarm import Subject
from monitor.core.alarms.annunciator import Trouble
from rules.lifecycle import State, Suppression
from tests.support.daemon import fridge
from tests.support.timeline import HOOK, PAGING, offset

PERSON = {"apprise": "json://127.0.0.1:1/sms"}


def chamber(name="fridge", sensors=("t1",), **more):
    return fridge(name, sensors, delay="0s", stale_after="100d", **more)


def alert_only():
    return chamber() | {"temperature": {"alert": {"max": 12, "action": "Move the samples"}}}


def suppress(plant, state, duration, alarm=None, sensor=None):
    now, length = plant.now, offset(duration)
    times = (now.wall, now.wall + length, now.steady, now.steady + length)
    suppression = Suppression(new_id(now.wall), state, "owner", "repair", "operator", *times, "fridge", sensor)
    suppression.condition = alarm and alarm.condition
    plant.plant.annunciator.suppress(suppression, now, alarm)
    plant.turn()
    return suppression


def acknowledge(plant, comment="on my way", **wanted):
    plant.plant.annunciator.acknowledge(plant.alarm(**wanted), "operator", comment, plant.now)
    plant.turn()


def test_an_ignored_alarm_escalates_reminds_and_gives_its_all_clear_to_those_paged(timeline):
    plant = timeline(alert_only())
    plant.send(13)
    plant.until("5m")
    plant.restart(after="1m")
    plant.send_at("45m", 5)
    assert plant.pages() == [
        (0, "oncall", "raised"),
        (10, "supervisor", "escalated"),
        *((40, contact, "reminder") for contact in ("oncall", "supervisor")),
        *((45, contact, "cleared") for contact in ("oncall", "supervisor")),
    ]
    assert plant.alarms()[0]["state"] == "returned_unacknowledged"
    acknowledge(plant)
    assert plant.alarms()[0]["state"] == "normal"


def test_an_acknowledged_alarm_stops_escalating_but_pages_again_if_it_goes_on(timeline):
    plant = timeline(alert_only())
    plant.send(13)
    plant.until("5m")
    with pytest.raises(InputError, match="needs a comment"):
        acknowledge(plant, comment="  ")
    acknowledge(plant)
    with pytest.raises(Conflict, match="already acknowledged"):
        acknowledge(plant)
    plant.until("136m")
    assert plant.pages() == [(0, "oncall", "raised"), (125, "oncall", "reminder"), (135, "supervisor", "escalated")]
    assert plant.alarms()[0]["state"] == "unacknowledged"


def test_a_rise_to_alert_pages_at_once_through_a_shelved_survey(timeline):
    plant = timeline(chamber())
    plant.send(9)
    suppress(plant, State.SHELVED, "1h", plant.alarm())
    plant.send_at("1s", 13)
    assert plant.pages(level="alert") == [(1 / 60, "oncall", "raised")]


def test_a_survey_left_past_its_response_time_escalates_even_if_acknowledged(timeline):
    plant = timeline(chamber(paging={"realarm_after": "3d"}))
    plant.send(9)
    acknowledge(plant)
    plant.until("25h")
    assert plant.pages() == [(0, "oncall", "raised"), (1440, "oncall", "escalated"), (1440, "supervisor", "escalated")]


@pytest.mark.parametrize("state", [State.SUPPRESSED, State.OUT_OF_SERVICE])
def test_a_suppression_records_but_does_not_page_until_it_ends(timeline, state):
    plant = timeline(chamber())
    suppress(plant, state, "1h")
    for when, value in [("1m", 9), ("2m", 5), ("3m", 9)]:
        plant.send_at(when, value)
    plant.restart()
    assert [alarm["state"] for alarm in plant.alarms()] == ["normal", state]
    with pytest.raises(Conflict, match="first"):
        acknowledge(plant)
    plant.until("61m")
    assert (plant.pages(), len(plant.readings())) == ([(60, "oncall", "raised")], 3)


def test_a_shelving_covers_chatter_and_outlasts_a_maintenance(timeline):
    plant = timeline(chamber(sensors=("t1", "t2")))
    plant.send(9)
    suppress(plant, State.SHELVED, "1h", plant.alarm())
    suppress(plant, State.SUPPRESSED, "10m", sensor="t1")
    plant.send_at("1m", 5)
    plant.send_at("2m", 9)
    plant.send_at("3m", 9, sensor="t2")
    plant.until("11m")
    assert plant.alarm(sensor="t1").state == "shelved"
    plant.until("61m")
    assert plant.pages(sensor="t1") == [(0, "oncall", "raised"), (1, "oncall", "cleared"), (60, "oncall", "raised")]
    assert plant.pages(sensor="t2") == [(3, "oncall", "raised")]


def test_a_page_says_enough_to_act_on(timeline):
    site = {"site": {"timezone": "Europe/Paris"}, "http": {"public_url": "https://watch.example.org/"}}
    plant = timeline(alert_only() | {"name": "Vaccine fridge"}, **site)
    plant.send(13.456)
    assert plant.text(plant.sent[0][1]).splitlines() == [
        "ALERT Vaccine fridge (fridge): t1 temperature too high, 13.46 °C, limit 12 °C, since 01:00",
        "t1 temperature too high: 13.46 °C, limit 12 °C, since 2026-01-05 01:00:00 CET",
        "Action: Move the samples",
        f"https://watch.example.org/alarms/{plant.alarm().id}",
    ]
    plant.send_at("1m", 20)
    plant.send_at("2m", 17)
    plant.until("10m")
    assert "17 °C, peak 20 °C, limit 12 °C" in plant.text(plant.sent[1][1])


def test_the_first_probe_pages_at_once_and_those_that_follow_are_grouped(timeline):
    sensors = [f"t{number}" for number in range(1, 10)]
    plant = timeline(
        chamber(sensors=sensors), chamber("other"), contacts={"oncall": PERSON | {"per": "alarm"}, "supervisor": HOOK}
    )
    for second, sensor in enumerate(sensors, 1):
        plant.send_at(f"{second}s", 9, sensor=sensor)
    plant.send_at("10s", 9, chamber="other")
    plant.send_at("11s", 5, sensor="t2")
    plant.until("1m")
    told = [(seconds, page.event, len(page.alarms)) for seconds, page in plant.sent]
    assert told == [(1, "raised", 1), (10, "raised", 1), (31, "raised", 8), (31, "cleared", 1)]


def test_in_a_flood_people_get_a_summary_and_webhooks_every_alarm(timeline):
    names = [f"f{number}" for number in range(200)]
    paging = {"survey": [{"notify": ["person", "machine"]}]}
    plant = timeline(*map(chamber, names), contacts={"person": PERSON, "machine": HOOK}, paging=paging)
    for name in names:
        plant.steady += 100_000
        plant.send(9, chamber=name)
    plant.until("5m")
    person, machine = ([page for _, page in plant.sent if page.contact == name] for name in ("person", "machine"))
    assert (len(machine), [len(plant.messages[page.id].pages) for page in person]) == (200, [1] * 10 + [190])
    text = plant.text(person[-1])
    assert text.startswith("SURVEY f10: t1 temperature too high, 9 °C, limit 8 °C, since 00:00 (and 189 more)")
    assert "and 178 more" in text


def test_a_dead_contact_delays_no_other_and_gets_the_same_page_later_in_order(timeline):
    plant = timeline(chamber(), paging={"survey": [{"notify": ["supervisor", "oncall"]}]})
    plant.dead.add("supervisor")
    plant.send(9)
    (waiting,) = plant.plant.outbox.queues["supervisor"].pages.values()
    plant.until("2s")
    assert waiting.attempts == 2
    plant.send_at("1m", 5)
    plant.restart()
    plant.until("10m")
    plant.dead.clear()
    plant.until("11m")
    assert [page[1:] for page in plant.pages()] == [
        (contact, event) for contact in ("oncall", "supervisor") for event in ("raised", "cleared")
    ]
    assert plant.sent[2][1].id == waiting.id
    assert len(plant.audit(action="page.failed")) == 1


def test_someone_else_hears_of_a_dead_contact(timeline):
    plant = timeline(chamber())
    plant.plant.annunciator.report("contact", "alert", {Subject(component="oncall"): Trouble("down")}, plant.now)
    plant.turn()
    assert plant.pages() == [(0, "supervisor", "raised")]


def test_a_page_for_a_contact_that_is_removed_goes_to_the_new_one(timeline):
    plant = timeline(chamber())
    plant.dead.add("oncall")
    plant.send(9)
    plant.reload(chamber(), contacts={"new": HOOK}, paging={"survey": [{"notify": "new"}]})
    assert [page[1] for page in plant.pages()] == ["new"]
    assert len(plant.audit(action="page.abandoned")) == 1


def test_a_rota_pages_whoever_is_on_call_at_the_time(timeline):
    shifts = [
        {"from": "08:00", "to": "20:00", "notify": "oncall"},
        {"from": "20:00", "to": "08:00", "notify": "supervisor"},
    ]
    plant = timeline(chamber(), rotas={"duty": {"shifts": shifts}}, paging={"survey": [{"notify": "duty"}]})
    plant.send_at("7h", 9)
    plant.send_at("12h", 5)
    assert plant.pages() == [
        (420, "supervisor", "raised"),
        (660, "oncall", "reminder"),
        *((720, contact, "cleared") for contact in PAGING["contacts"]),
    ]


def test_so_does_one_whose_alarm_has_cleared_meanwhile(timeline):
    plant = timeline(chamber())
    plant.dead.add("oncall")
    plant.send(9)
    plant.send(5)
    plant.reload(chamber(), contacts={"new": HOOK}, paging={"survey": [{"notify": "new"}]})
    assert plant.pages() == [(0, "new", "raised")]
