"""What routes take, from the OpenAPI document, and what they, the console and the webhook really give."""

import re

import httpx

from tests.interface.facts import accepted, fields, given
from tests.support.daemon import PASSWORD
from tests.support.servers import HTTP


def survey(story):
    document = HTTP.get(f"{story.daemon.url}/openapi.json").json()
    found = story.answers | _exports(story) | _pages(story) | _webhook(story)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            found |= _declared(f"route {method.upper()} {path}", operation, document)
        if "get" in operations:
            found |= _answers(story, path)
    return found | fields("route error", story.daemon.api.get("/alarms/none").json())


def _declared(route, operation, document):
    found = {route}
    for each in operation.get("parameters", ()):
        name = f"{each['in']} {each['name']}"
        found |= given(route, name, f"{route} {name}", each.get("required"))
        found |= accepted(f"{route} {name}", each["schema"], document)
    if body := operation.get("requestBody"):
        found |= given(route, "body", f"{route} body", body.get("required"))
        for media, content in body["content"].items():
            found |= {f"{route} takes {media}"} | accepted(f"{route} body", content["schema"], document)
    for status, response in operation["responses"].items():
        if status.startswith("2"):
            found |= {f"{route} gives {status} {media}" for media in response.get("content", ())}
    return found


def _filled(story, path):
    """With the id of each thing of the story that the path can name."""
    ids = {
        "/chambers/{id}": ["room", "fridge"],
        "/alarms/{id}": [story.alarm],
        "/alarm-tests/{id}": [story.test],
        "/alarm-tests/new/{id}": ["fridge"],
        "/suppressions/{id}": [story.suppression],
        "/configurations/{version}": [story.version],
    }
    named = next((each for start, each in ids.items() if start in path), [])
    return [re.sub(r"\{\w+\}", each, path) for each in named] if "{" in path else [path]


def _answers(story, path):
    if path.endswith(".pdf"):
        return set()
    found, params = set(), {"sensor": "t1"} if path.endswith("/readings") else None
    for each in _filled(story, path):
        # The fridge's few readings come at no fixed times, so its figures are not always the same ones.
        if each.endswith("/fridge/statistics"):
            continue
        response = story.daemon.api.get(story.daemon.url + each, params=params)
        if response.is_success and response.headers["Content-Type"] == "application/json":
            found |= fields(f"route GET {path} answer", response.json())
    return found


def _exports(story):
    found = set()
    for what in ("audit", "alarms", "readings"):
        start = f"route GET /api/v1/export/{what}"
        found |= fields(f"{start} answer", story.daemon.api.get(f"/export/{what}?format=json").json())
        header = story.daemon.api.get(f"/export/{what}").content.decode("utf-8-sig").splitlines()[0]
        found |= {f"{start} column {name} position {place}" for place, name in enumerate(header.split(","), 1)}
    return found


def _pages(story):
    """No document lists them, so a new page is added here."""
    paths = ["/", "/login", "/docs", "/openapi.json", "/reports", "/analysis", "/audit", "/health"]
    paths += [f"/chambers/{{id}}{part}" for part in ("", "/maintenance", "/reports", "/life-sheet")]
    paths += ["/alarms", "/alarms/history", "/alarms/{id}", "/suppressions/{id}"]
    paths += ["/alarm-tests", "/alarm-tests/{id}", "/alarm-tests/new/{id}"]
    fresh = httpx.Limits(max_keepalive_connections=0)  # a page that fails takes its connection with it
    with httpx.Client(base_url=story.daemon.url, timeout=60, limits=fresh, follow_redirects=True) as browser:
        csrf = re.search(r'name="csrf" value="([^"]+)"', browser.get("/login").text)[1]
        browser.post("/login", data={"name": "admin", "password": PASSWORD, "csrf": csrf}).raise_for_status()
        return {f"route GET {path} page" for path in paths if browser.get(_filled(story, path)[0]).is_success}


def _webhook(story):
    headers = {name.lower() for each in list(story.hook.requests) for name in each.headers}
    found = {f"route webhook header {name}" for name in headers if name.startswith("x-")}
    return found.union(*(fields("route webhook field", page) for page in story.hook.pages))
