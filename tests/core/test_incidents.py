"""One incident, one answer: who is woken, and what an answer covers. Times in `pages` are minutes."""

import zipfile
from pathlib import Path

import pytest

from monitor.base.errors import Conflict
from monitor.core.alarms.answers import Answer, close
from monitor.store.verify import verify
from rules.instants import MINUTE, SECOND
from rules.lifecycle import State
from tests.core.test_paging import PERSON, acknowledge, alert_only, chamber, suppress
from tests.support.daemon import fridge
from tests.support.timeline import HOOK, START

PEOPLE = {"contacts": {"oncall": PERSON, "supervisor": PERSON}}
TWO = ("t1", "t2")


def words(plant, contact="oncall"):
    return [title.split(" fridge")[0] for title in plant.titles(contact)]


def states(plant):
    return [incident["state"] for incident in plant.incidents()]


def chatter(plant, cycles, high=8.1, low=8.0, half=MINUTE):
    for value in (high, low) * cycles:
        plant.send(value)
        plant.until(plant.steady - START + half)


def test_a_two_probe_fridge_makes_four_alarms_one_incident_and_needs_one_answer(timeline):
    plant = timeline(chamber(sensors=TWO), **PEOPLE)
    for when, sensor, value in [("1m", "t1", 9), ("2m", "t2", 9), ("3m", "t1", 13), ("4m", "t2", 13)]:
        plant.send_at(when, value, sensor=sensor)
    assert len(plant.answer()) == 4
    for sensor in TWO:
        plant.send_at("1h", 5, sensor=sensor)
    plant.until("2d")
    assert words(plant) == ["SURVEY", "ALERT", "ANSWERED ALERT", "CLEARED ALERT"]
    assert (plant.titles("supervisor"), states(plant)) == ([], ["normal"])
    assert {(each["incident"], each["state"]) for each in plant.alarms()} == {(plant.incidents()[0]["id"], "normal")}


def test_those_who_were_paged_are_told_who_has_answered_but_not_the_one_who_did(timeline):
    plant = timeline(alert_only(), contacts={"oncall": PERSON | {"user": "nights"}, "supervisor": PERSON})
    plant.send(13)
    plant.until("11m")
    plant.answer(user="nights")
    assert (words(plant), words(plant, "supervisor")) == (["ALERT"], ["ESCALATED ALERT", "ANSWERED ALERT"])
    assert "Answered by nights: On my way" in plant.text(plant.sent[-1][1])


def test_answering_one_alarm_answers_that_alarm_alone(timeline):
    plant = timeline(alert_only() | {"sensors": [{"id": each} for each in TWO]})
    for sensor in TWO:
        plant.send(13, sensor=sensor)
    acknowledge(plant, sensor="t1")
    plant.until("11m")
    assert (plant.pages(sensor="t2")[-1], states(plant)) == ((10, "supervisor", "escalated"), ["unacknowledged"])
    assert [contact for _, contact, _ in plant.pages(sensor="t1")] == ["oncall"]


@pytest.mark.parametrize(("sensor", "value", "word"), [("t1", 13, "ALERT"), ("t2", 1, "SURVEY"), ("t2", 13, "ALERT")])
@pytest.mark.parametrize("while_typing", [False, True])
def test_an_answer_covers_nothing_worse_and_no_other_trouble(timeline, sensor, value, word, while_typing):
    plant = timeline(chamber(sensors=TWO), **PEOPLE)
    plant.send(9)
    shown = plant.incident().revision
    if not while_typing:
        plant.answer()
    plant.send_at("1m", value, sensor=sensor)
    if while_typing:
        assert [(each.sensor, each.level) for each in plant.answer(revision=shown)] == [("t1", "survey")]
    plant.until("12m")
    assert word in words(plant)[1:] and states(plant) == ["unacknowledged"]
    assert bool(plant.titles("supervisor")) == (word == "ALERT")
    with pytest.raises(Conflict, match="there is more since"):
        plant.answer(revision=shown)


def test_another_probe_of_an_answered_failure_is_told_but_calls_nobody_and_is_not_claimed_as_seen(timeline):
    plant = timeline(chamber(sensors=TWO), **PEOPLE)
    plant.send(13)
    plant.answer()
    plant.send_at("1m", 13, sensor="t2")
    plant.until("1h")
    assert (words(plant), plant.titles("supervisor")) == (["ALERT", "ANSWERED ALERT", "UPDATE ALERT"], [])
    assert {each["state"] for each in plant.alarms(sensor="t2")} == {"unacknowledged"}
    for sensor in TWO:
        plant.send(5, sensor=sensor)
    assert ({each["acknowledged_by"] for each in plant.alarms(sensor="t2")}, states(plant)) == ({"system"}, ["normal"])


def test_a_second_probe_that_falls_silent_is_worse_than_the_first(timeline):
    plant = timeline(fridge(sensors=TWO, stale_after="10m"), **PEOPLE)
    for minute in range(0, 30, 5):
        plant.send_at(f"{minute + 1}m", 5, sensor="t2")
    plant.answer()
    plant.until("40m")
    assert (words(plant), states(plant)) == (["SURVEY", "ANSWERED SURVEY", "SURVEY"], ["unacknowledged"])


def test_a_return_after_the_all_clear_is_a_new_incident(timeline):
    plant = timeline(chamber(), **PEOPLE)
    plant.send(9)
    plant.answer()
    plant.send_at("1m", 5)
    plant.send_at("2m", 9)
    assert (words(plant)[-2:], states(plant)) == (["CLEARED SURVEY", "SURVEY"], ["normal", "unacknowledged"])


def test_answering_last_months_alarm_leaves_tonights_calling(timeline):
    plant = timeline(chamber(), **PEOPLE)
    plant.send(9)
    plant.send_at("1m", 5)
    old = plant.alarm()
    plant.send_at("30d", 13)
    acknowledge(plant, id=old.id)
    plant.until("30d 11m")
    assert {each["state"] for each in plant.alarms(cleared_at=None)} == {"unacknowledged"}
    assert words(plant, "supervisor")[-1] == "ESCALATED ALERT"


@pytest.mark.parametrize("contacts", [PEOPLE, {}], ids=["by incident", "by alarm"])
def test_twelve_short_alarms_reach_the_second_step_on_time_across_a_restart(timeline, contacts):
    plant = timeline(alert_only(), **contacts)
    chatter(plant, 3, 13, 5, 35 * SECOND)
    plant.restart()
    chatter(plant, 9, 13, 5, 35 * SECOND)
    assert next(page for page in plant.pages() if page[1] == "supervisor") == (10, "supervisor", "escalated")
    assert (len(plant.alarms()), len(plant.incidents())) == (12, 1)


def test_one_short_alarm_wakes_no_supervisor_until_it_returns(timeline):
    plant = timeline(alert_only(), **PEOPLE)
    chatter(plant, 1, 13, 5)
    plant.send_at("3h", 13)
    assert [page for page in plant.pages() if page[1] == "supervisor"] == [(180, "supervisor", "escalated")]


def test_a_night_on_the_limit_costs_a_handful_of_messages_and_one_answer(timeline):
    plant = timeline(chamber(), **PEOPLE)
    chatter(plant, 240)
    plant.until("25h")
    assert words(plant) == [
        *("SURVEY", "CLEARED SURVEY", "SURVEY", "REMINDER SURVEY", "CLEARED SURVEY"),
        "ESCALATED SURVEY, NOW CLEARED",
    ]
    assert "peak 8.1 °C, limit 8 °C, 240 times, from 2026-01-05 00:00:00 UTC" in plant.text(plant.sent[-1][1])
    assert (len(plant.answer()), states(plant), plant.plant.annunciator.open) == (240, ["normal"], {})


def test_an_answer_in_the_night_holds_for_the_rest_of_it(timeline):
    plant = timeline(chamber(), **PEOPLE)
    chatter(plant, 10)
    plant.answer()
    plant.restart()
    chatter(plant, 200)
    plant.until("2d")
    assert words(plant) == ["SURVEY", "CLEARED SURVEY", "SURVEY", "ANSWERED SURVEY", "CLEARED SURVEY"]
    assert (states(plant), plant.plant.annunciator.open) == (["normal"], {})


def test_but_not_for_longer_than_realarm_after(timeline):
    plant = timeline(alert_only(), **PEOPLE)
    chatter(plant, 3, 13, 5)
    plant.answer()
    chatter(plant, 70, 13, 5)
    assert [page[:2] for page in plant.pages() if page[0] > 6][:2] == [(126, "oncall"), (136, "supervisor")]


def test_chatter_that_is_answered_at_once_each_time_is_still_recognised(timeline):
    plant = timeline(chamber(), contacts={"oncall": PERSON | {"user": "operator"}, "supervisor": HOOK})
    for _ in range(16):
        plant.send(9)
        if plant.incident().state == "unacknowledged":
            plant.answer()
        plant.until(plant.steady - START + 15 * MINUTE)
        chatter(plant, 1, 5, 5, 7 * MINUTE)
    assert words(plant) == ["SURVEY", "CLEARED SURVEY", "SURVEY"]


@pytest.mark.parametrize(("last", "lulls"), [(5, 1), (13, 0)])
def test_a_call_between_two_spells_says_since_when_it_has_been_clear(timeline, last, lulls):
    plant = timeline(alert_only(), **PEOPLE)
    chatter(plant, 1, 13, 5)
    plant.until("11m")
    plant.send(13, turn=False)  # both in one turn, as from a backlog
    plant.send(last)
    text = plant.text(plant.sent[-1][1])
    assert "ALERT fridge: t1 temperature too high" in text and "CLEARED" not in text
    assert text.count("It last cleared at 2026-01-05 00:11:00 UTC, which is too recent for an all-clear.") == lulls


def test_the_response_time_starts_when_a_long_suppression_ends(timeline):
    plant = timeline(chamber(), **PEOPLE)
    plant.send(9)
    suppress(plant, State.OUT_OF_SERVICE, "3d")
    plant.until("3d 1h")
    assert (words(plant), plant.titles("supervisor")) == (["SURVEY", "SUPPRESSED SURVEY", "REMINDER SURVEY"], [])
    plant.until("5d")
    assert [page for page in plant.pages() if page[1] == "supervisor"] == [(4 * 1440, "supervisor", "escalated")]


def test_shelving_chatter_stops_the_calls_for_its_past_alarms_too(timeline):
    plant = timeline(alert_only(), **PEOPLE)
    chatter(plant, 3, 13, 5)
    plant.send(13)
    suppress(plant, State.SHELVED, "8h", plant.alarm(cleared_at=None))
    chatter(plant, 60, 13, 5)
    assert (words(plant)[-1], plant.titles("supervisor"), states(plant)) == ("SUPPRESSED ALERT", [], ["suppressed"])


@pytest.mark.parametrize("contacts", [PEOPLE, {}], ids=["by incident", "by alarm"])
def test_a_sensor_that_is_renamed_in_alarm_gets_no_all_clear(timeline, contacts):
    plant = timeline(chamber(), **contacts)
    plant.send(50)
    plant.reload(chamber(sensors=("top",)), **contacts)
    text = plant.text(plant.sent[-1][1])
    assert text.startswith("NO LONGER WATCHED fridge: t1 temperature too high, 50 °C")
    assert "CLEARED" not in "".join(plant.titles("oncall")) and "no longer watched" in text
    assert all(each["unwatched"] for each in plant.alarms())


@pytest.mark.parametrize("earlier", [0, 3], ids=["once", "on and off"])
def test_it_is_closed_once_and_only_when_its_alarms_have_cleared(timeline, earlier):
    plant = timeline(chamber(), **PEOPLE)
    chatter(plant, earlier)
    plant.send(9)
    incident, findings = plant.incident(), {"cause": "Door", "action": "Shut", "impact": "None", "reference": "D-1"}

    def close_it():
        close(plant.plant.annunciator, plant.plant.changes, incident, Answer("quality", "Door"), findings, plant.now)
        plant.turn()

    with pytest.raises(Conflict, match="still going on"):
        close_it()
    plant.send(5)
    close_it()
    with pytest.raises(Conflict, match="add a note"):
        close_it()
    assert findings.items() <= plant.incidents()[0].items() and states(plant) == ["closed"]
    assert {(each["state"], each["acknowledged_by"]) for each in plant.alarms()} == {("normal", "quality")}
    plant.send(9)
    assert (words(plant)[-2:], states(plant)) == (["CLEARED SURVEY", "SURVEY"], ["closed", "unacknowledged"])


def test_a_format_1_store_in_alarm_pages_nobody_twice_and_loses_no_page(timeline):
    """Release 0d24254 wrote it at minute 5, with `person` and `machine` down since minute 4."""
    names = ("told", "answered", "returned", "owed", "clear-owed")
    both = [{"notify": ["person", "machine"]}]
    plant = timeline(
        *(chamber(name, TWO) for name in names),
        contacts={"person": PERSON, "machine": HOOK, "supervisor": PERSON},
        paging={"survey": both, "alert": [*both, {"after": "10m", "notify": ["supervisor"]}]},
    )
    with zipfile.ZipFile(Path(__file__).with_name("format-1-in-alarm.zip")) as kept:
        owed = plant.open_instead(kept, "6m")
    plant.restart()
    plant.until("9m")
    delivered = [page for message in plant.messages.values() for page in message.pages]
    assert sorted(page.id for page in delivered) == sorted(owed) and len(owed) == 4
    assert {each["chamber"]: (each["state"], each["alarm_count"]) for each in plant.incidents()} == {
        "told": ("unacknowledged", 4),
        "answered": ("acknowledged", 2),
        "returned": ("returned_unacknowledged", 1),
        "owed": ("unacknowledged", 1),
    }
    plant.sent.clear()
    plant.until("11m")
    plant.send(5, chamber="answered")
    told = sorted((seconds, page.chamber, page.contact, page.event) for seconds, page in plant.sent)
    assert told == [
        (600, "told", "supervisor", "escalated"),
        *[(660, "answered", "machine", "cleared")] * 2,
        (660, "answered", "person", "cleared"),
    ]
    assert verify(plant.store.path, plant.store.key).problem is None
