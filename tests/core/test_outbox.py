"""What a contact's phone shows: the last word is true, the worst goes first, and noise is bounded."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from monitor.core.alarm_tests.plan import Threshold
from monitor.paging.short_form import fitted
from rules.incident import OVER, WAITING
from rules.incident import State as IncidentState
from rules.instants import DAY, MINUTE, SECOND
from rules.lifecycle import State
from rules.news import CALLS, Gist, news
from tests.core.test_alarm_tests import open_test
from tests.core.test_incidents import PEOPLE, TWO, chatter, words
from tests.core.test_paging import PERSON, alert_only, chamber, suppress
from tests.support.daemon import fridge
from tests.support.timeline import HOOK, START, Timeline

EITHER = pytest.mark.parametrize("contacts", [PEOPLE, {}], ids=["by incident", "by alarm"])


@EITHER
@pytest.mark.parametrize("back_after", ["0s", "5s", "1m"])
def test_a_contact_that_returns_to_a_warm_chamber_does_not_hear_cleared_last(timeline, contacts, back_after):
    plant = timeline(chamber(), **contacts)
    plant.dead.add("oncall")
    chatter(plant, 1, 9, 5)
    plant.dead.clear()
    plant.until(f"2m {back_after}")
    plant.send(9)
    plant.until("10m")
    assert words(plant)[-1] == "SURVEY"


def test_an_all_clear_for_one_probe_names_the_other(timeline):
    plant = timeline(chamber(sensors=TWO))
    for when, sensor, value in [("1m", "t1", 9), ("2m", "t2", 9), ("3m", "t1", 5)]:
        plant.send_at(when, value, sensor=sensor)
    assert "Still in alarm: t2 temperature too high (survey)." in plant.text(plant.sent[-1][1])


def test_a_trouble_that_has_left_the_probe_that_was_named_is_told_but_not_for_ever(timeline):
    plant = timeline(chamber(sensors=TWO), **PEOPLE)
    plant.send(9)
    for turn in range(6):  # the probes take turns, and one of them is always warm
        plant.send_at(f"{2 * turn + 1}m", 9, sensor=TWO[1 - turn % 2])
        plant.send_at(f"{2 * turn + 2}m", 5, sensor=TWO[turn % 2])
    assert [title.split(" temp")[0] for title in plant.titles("oncall")] == [
        "SURVEY fridge: t1",
        "UPDATE SURVEY fridge: t2",
        "UPDATE SURVEY fridge: t1",
    ]


def test_a_suppression_is_no_pause_and_its_page_says_whose_it_is(timeline):
    plant = timeline(chamber(sensors=[{"id": "t1", "name": "Top shelf"}]), **PEOPLE)
    plant.send(9)
    suppress(plant, State.SUPPRESSED, "20m")
    text = plant.text(plant.sent[-1][1])
    assert all(part in text for part in ("t1 (Top shelf)", "until 2026-01-05 00:20:00 UTC", "owner: repair"))
    plant.send_at("21m", 5)
    assert plant.pages()[-1] == (21, "oncall", "cleared")


@pytest.mark.parametrize(("left", "again"), [("a", 0), ("b", 1)])
def test_an_address_that_is_struck_off_is_owed_nothing_but_one_that_moves_up_is(timeline, left, again):
    def contacts(*names):
        url = "mailto://127.0.0.1:1?from=a@example.org&to=" + ",".join(f"{name}@example.org" for name in names)
        return {"oncall": {"apprise": url}, "supervisor": HOOK}

    plant = timeline(chamber(), contacts=contacts("a", "b"))
    plant.refuses = lambda page: page.target == "b@example.org"
    plant.send(9)
    plant.reload(chamber(), contacts=contacts(left))
    assert len(plant.sent) == 1 + again


def test_an_alert_that_eases_is_no_all_clear(timeline):
    plant = timeline(chamber(), **PEOPLE)
    for when, value in [("1m", 13), ("2m", 9), ("5m", 5)]:
        plant.send_at(when, value)
    assert words(plant) == ["ALERT", "UPDATE SURVEY", "CLEARED ALERT"]
    assert "limit 8 °C, from 2026-01-05 00:01:00 UTC to 2026-01-05 00:05:00 UTC" in plant.text(plant.sent[-1][1])


def test_an_excursion_that_is_found_past_is_one_message_that_asks_for_an_answer(timeline):
    plant = timeline(fridge(delay="5m", stale_after="1d"), **PEOPLE)
    plant.send_at("1h", 5)
    for minute, value in enumerate([5, 9, 9, 9, 9, 5]):
        plant.send(value, minute * 5 * MINUTE)
    plant.review()
    plant.until("2h")
    assert plant.titles("oncall") == [
        "SURVEY, NOW CLEARED fridge: t1 temperature too high, peak 9 °C, limit 8 °C, 00:05 to 00:25"
    ]


def many(count, **settings):
    return [fridge(f"f{number}", delay="0s", stale_after="10m", **settings) for number in range(count)]


@EITHER
@pytest.mark.parametrize("silent_level", ["survey", "alert"])
def test_an_alert_goes_before_forty_silences_that_wait_for_a_gateway(timeline, contacts, silent_level):
    plant = timeline(*many(40, silent_level=silent_level), alert_only(), **contacts)
    plant.dead.add("oncall")
    plant.until("11m")
    plant.send(13, chamber="fridge")
    plant.until("11m 20s")
    plant.dead.clear()
    plant.until("13m")
    assert plant.titles("oncall")[0].startswith("ALERT fridge: t1 temperature too high")


def test_a_fridge_that_warms_among_two_hundred_silences_is_paged_at_once_and_alone(timeline):
    plant = timeline(*many(200), chamber(), **PEOPLE)
    plant.until("10m 5s")
    plant.send(9, chamber="fridge")
    silences, warm = plant.titles("oncall")
    assert silences.endswith("t1 is silent, since 00:00 (and 199 more)")
    assert warm == "SURVEY fridge: t1 temperature too high, 9 °C, limit 8 °C, since 00:10"


def test_a_contact_that_returns_gets_one_summary_of_what_is_true_now(timeline):
    names = [f"f{number}" for number in range(35)]
    plant = timeline(*map(chamber, names), **PEOPLE)
    plant.dead.add("oncall")
    for value in (9, 5):
        for name in names:
            plant.until(plant.steady - START + 5 * SECOND)
            plant.send(13 if name == "f20" else value, chamber=name)
    plant.restart()
    plant.dead.clear()
    plant.until("9m")
    ((_, page),) = plant.sent
    message = plant.messages[page.id]
    assert message.title.startswith("ALERT f20: t1 temperature too high, 13 °C") and len(message.pages) == 35
    assert message.body.count("SURVEY, NOW CLEARED") == 11 and "and 23 more" in message.body
    assert len(message.short) <= 160 and "(+34 more)" in message.short


def test_a_page_that_may_have_arrived_never_comes_again_with_other_news_under_its_id(timeline):
    plant = timeline(chamber(), contacts={"oncall": HOOK | {"per": "incident"}, "supervisor": HOOK})
    plant.dead.add("oncall")
    plant.send(9)
    (first,) = plant.plant.outbox.queues["oncall"].pages.values()
    plant.send(13)
    plant.dead.clear()
    plant.until("1m")
    assert [(page.id == first.id, page.alarms[0]["level"]) for _, page in plant.sent] == [(False, "alert")]
    assert first.state == "superseded"


def test_news_that_comes_while_a_page_is_on_its_way_follows_it(timeline):
    plant = timeline(chamber(), **PEOPLE)
    outbox, queue = plant.plant.outbox, plant.plant.outbox.queues["oncall"]
    for outcome, word in (("delivered", "CLEARED SURVEY"), ("failed", "SURVEY, NOW CLEARED")):
        plant.until(plant.steady - START + DAY // 8)
        plant.send(9, turn=False)
        pages = outbox.take(queue, queue.next_page(plant.steady)[0], plant.now)
        plant.send(5, turn=False)
        getattr(outbox, outcome)(queue, pages, *["no answer"] * (outcome == "failed"), plant.now)
        plant.until(plant.steady - START + MINUTE)
        assert (words(plant)[-1], queue.pages) == (word, {})


def test_a_page_that_is_always_refused_holds_up_no_other(timeline):
    plant = timeline(alert_only(), chamber("other"))
    plant.refuses = lambda page: page.chamber == "fridge"
    plant.send(13)
    plant.send_at("8m", 9, chamber="other")
    plant.until("8m 40s")
    assert [page.chamber for _, page in plant.sent] == ["other"]


def test_the_short_form_fits_an_sms_and_keeps_the_action_and_the_link(timeline):
    site = {
        "http": {"public_url": "https://watch.example.org"},
        "contacts": PEOPLE["contacts"] | {"oncall": PERSON | {"user": "a"}},
    }
    plant = timeline(alert_only() | {"name": "Réfrigérateur à vaccins"}, **site)
    plant.send(13.456)
    (message,) = plant.messages.values()
    assert (
        message.short
        == f"ALERT Réfrigérateur à vaccins: 13.46C, limit 12C since 00:00. Move the samples {message.link}"
    )
    assert len(message.short) <= 160 and f"/i/{plant.incident().id}/" in message.link


@given(
    st.lists(st.text(min_size=1, max_size=200), min_size=1, max_size=3),
    st.text("abc ", max_size=300),
    st.integers(20, 200),
)
def test_no_short_form_is_too_long_and_none_loses_the_start_of_its_action_or_cuts_its_link(heads, action, link_length):
    link, action = "https://".ljust(link_length, "x"), " ".join(action.split())
    text = fitted(heads, action, link)
    assert len(text) <= 160 and action[:27].strip() in text
    assert text.endswith(link) or "https://x" not in text


def test_no_call_is_dropped_while_an_answer_is_wanted_and_no_news_is_told_twice():
    gists = [
        Gist(state, symptoms)
        for state in IncidentState
        for symptoms in (("",) if state in (*OVER, "suppressed") else ("high survey", "high alert"))
    ]
    for told, true, call in itertools.product([None, *gists], gists, [None, *CALLS]):
        event = news(told, true, call)
        assert event == call or not (call and true.state in WAITING)
        assert event or (told and told.symptoms == true.symptoms)
        assert event != "cleared" or true.state in OVER
        assert news(true._replace(asked=event in CALLS), true, None) is None


STEPS = st.one_of(
    st.tuples(st.just("send"), st.sampled_from(TWO), st.sampled_from([5, 5, 9, 13, 1])),
    st.tuples(st.just("wait"), st.sampled_from([1, 20, 200, 700, 8000])),
    st.tuples(st.sampled_from(["answer", "restart", "down", "up"])),
)


@settings(max_examples=80)
@given(st.lists(STEPS, max_size=25))
def test_once_things_settle_the_last_word_agrees_with_the_chamber(steps):
    with Timeline(chamber(sensors=TWO), **PEOPLE) as plant:
        values = dict.fromkeys(TWO, 5)
        for step, *given_ in [*steps, ("up",), ("wait", 3700)]:
            if step == "send":
                values[given_[0]] = given_[1]
                plant.send(given_[1], sensor=given_[0])
            elif step == "wait":
                plant.until(plant.steady - START + given_[0] * SECOND)
            elif step == "restart":
                plant.restart()
            elif step == "answer" and any(each.state in WAITING for each in plant.plant.incidents.open.values()):
                plant.answer()
            elif step != "answer":
                plant.dead = {"oncall"} if step == "down" else set()
        last = [page for _, page in plant.sent if page.contact == "oncall"][-1:]
        heard = {(a["kind"], a["level"]) for page in last for a in page.alarms if not a["cleared_at"]}
        true = {("high", "survey")} if max(values.values()) > 8 else set()
        true |= {("high", "alert")} if 13 in values.values() else set()
        true |= {("low", "survey")} if 1 in values.values() else set()
        assert (heard, plant.plant.outbox.queues["oncall"].pages) == (true, {})


def test_a_tests_page_that_is_the_first_to_get_through_does_not_undo_the_summary(timeline):
    plant = timeline(chamber("fridge"), chamber("f2"), chamber("f3"), **PEOPLE)
    plant.refuses = lambda page: not page.is_test and not plant.sent
    for value in (9, 5):
        for name in ("f2", "f3"):
            plant.send(value, chamber=name)
    open_test(plant, thresholds=[Threshold(level="survey", kind="high")])
    plant.until("20m")
    assert [(page.is_test, len(plant.messages[page.id].pages)) for _, page in plant.sent] == [(True, 1), (False, 2)]
