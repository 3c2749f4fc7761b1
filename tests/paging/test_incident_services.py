"""PagerDuty and Opsgenie, on stand-ins written from their documentation: Events API v2, and Alert API v2."""

import asyncio
import json
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
from apprise.plugins import opsgenie, pagerduty

from monitor.base.http import new_client
from monitor.paging.transports.incident_services import Opsgenie, PagerDuty
from tests.core.test_incidents import TWO
from tests.core.test_paging import chamber
from tests.support.timeline import HOOK, Timeline

KEY = "a" * 32


def at_pagerduty(request):
    """Events with one `dedup_key` are one incident until that is resolved. A trigger without one is always new."""
    event = json.loads(request.body)
    assert event["routing_key"] == KEY and len(event["dedup_key"]) <= 255
    if event["event_action"] == "trigger":
        assert event["payload"]["severity"] in ("critical", "error", "warning", "info") and event["payload"]["source"]
        assert 0 < len(event["payload"]["summary"]) <= 1024
    return event["dedup_key"], {"trigger": "open", "acknowledge": "acknowledged", "resolve": "closed"}[
        event["event_action"]
    ]


def at_opsgenie(request):
    """Only one alert with an alias is open at a time. An identifier is an id, unless the query says otherwise."""
    url, body = urlsplit(request.path), json.loads(request.body)
    assert request.headers["Authorization"] == f"GenieKey {KEY}"
    if url.path == "/hook":
        assert 0 < len(body["message"]) <= 130 and len(body["alias"]) <= 512 and len(body["responders"]) == 2
        return body["alias"], "open"
    assert parse_qs(url.query) == {"identifierType": ["alias"]}
    _, alias, action = url.path.rsplit("/", 2)
    return alias, {"acknowledge": "acknowledged", "close": "closed"}[action]


SERVICES = {
    "PagerDuty": (f"pagerduty://{KEY}@{KEY}", pagerduty.PAGERDUTY_API_LOOKUP, PagerDuty, at_pagerduty),
    "Opsgenie": (f"opsgenie://{KEY}/@nights/@days", opsgenie.OPSGENIE_API_LOOKUP, Opsgenie, at_opsgenie),
}


@pytest.fixture(params=SERVICES)
def service(request, hook, monkeypatch, running):
    """A plant that pages it, and a function that delivers its pages and gives the states of the service's incidents."""
    url, addresses, kind, read = SERVICES[request.param]
    for region in addresses:
        monkeypatch.setitem(addresses, region, hook.url)
    hook.status, hook.answer = 202, b'{"result": "Request will be processed", "requestId": "1", "status": "success"}'
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    plant = running(Timeline(chamber(sensors=TWO), contacts={"oncall": {"apprise": url}, "supervisor": HOOK}))

    async def deliver():
        async with new_client() as client:
            transport = kind(plant.plant.outbox.queues["oncall"], SimpleNamespace(client=client))
            for _, page in plant.sent:
                if page.contact == "oncall":
                    await transport.send(plant.messages[page.id])
        plant.sent.clear()

    def incidents():
        asyncio.run(deliver())
        every, live = [], {}
        for key, state in map(read, hook.requests):
            if key not in live and state == "open":
                every.append(live.setdefault(key, ["open"]))
            elif key in live and state != "open":
                (live.pop(key) if state == "closed" else live[key])[0] = state
        return [state for (state,) in every]

    return plant, incidents


def test_a_failure_is_one_incident_there_which_is_acknowledged_and_resolved(service):
    plant, incidents = service
    for value in (9, 13):
        for sensor in TWO:
            plant.send(value, sensor=sensor)
    plant.until("45m")
    assert incidents() == ["open"]
    plant.answer()
    assert incidents() == ["acknowledged"]
    for sensor in TWO:
        plant.send(5, sensor=sensor)
    assert incidents() == ["closed"]


def test_what_pages_again_after_an_answer_is_not_added_to_the_answered_one(service):
    plant, incidents = service
    plant.send(9)
    plant.answer()
    plant.send(13)
    assert incidents() == ["closed", "open"]
    plant.send(5)
    assert incidents() == ["closed", "closed"]


def test_one_that_was_over_before_it_could_be_told_is_resolved_by_its_answer(service):
    plant, incidents = service
    plant.dead.add("oncall")
    plant.send(9)
    plant.send(5)
    plant.dead.clear()
    plant.until("1m")
    assert incidents() == ["open"]
    plant.answer()
    assert incidents() == ["closed"]
