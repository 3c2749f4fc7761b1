import re
import ssl

import httpx
import pytest
import trustme

from monitor.services.logins import Throttle
from rules.instants import SECOND
from tests.console.people import Visitor
from tests.support.daemon import PASSWORD, Daemon, fridge
from tests.support.processes import eventually, free_port


def status(daemon, path="/chambers", method="GET", **request):
    return httpx.request(method, f"{daemon.url}/api/v1{path}", timeout=30, **request).status_code


def bearer(token):
    return {"headers": {"Authorization": f"Bearer {token}"}}


def routes(daemon):
    paths = httpx.get(f"{daemon.url}/openapi.json").json()["paths"]
    found = [(method.upper(), re.sub(r"\{\w+\}", "1", path)) for path, methods in paths.items() for method in methods]
    return [(method, path.removeprefix("/api/v1")) for method, path in found if path.startswith("/api/v1")]


def test_only_health_metrics_and_docs_are_open(daemon):
    assert len(routes(daemon)) > 30
    assert {status(daemon, path, method) for method, path in routes(daemon)} == {401}
    assert {httpx.get(f"{daemon.url}/{path}").status_code for path in ("healthz", "readyz", "metrics", "docs")} == {200}
    assert "://" not in httpx.get(f"{daemon.url}/docs").text  # nothing from a CDN


def test_a_viewer_changes_nothing_and_an_operator_does_not_administer(daemon):
    own_or_harmless = ("/tokens", "/me/password", "/verification/upload", "/analysis/upload")
    changing = [
        (m, path) for m, path in routes(daemon) if m != "GET" and not any(each in path for each in own_or_harmless)
    ]
    assert {status(daemon, path, method, auth=("viewer", PASSWORD)) for method, path in changing} == {403}
    administering = [(m, path) for m, path in routes(daemon) if path.startswith(("/users", "/reload", "/settings"))]
    administering.append(("POST", "/audit/verify"))
    assert {status(daemon, path, method, auth=("operator", PASSWORD)) for method, path in administering} == {403}


def test_a_cookie_alone_changes_nothing(daemon, running):
    browser = running(Visitor(daemon))
    browser.log_in("admin")
    assert browser.get("/api/v1/settings").is_success
    assert {browser.request(m, f"/api/v1{path}").status_code for m, path in routes(daemon) if m != "GET"} == {403}


def test_a_gateways_token_posts_readings_and_can_do_nothing_else(daemon):
    token = daemon.cli("token", "add", "operator", "--label", "gateway", "--scope", "readings").stdout.strip()
    assert {status(daemon, path, m, **bearer(token)) for m, path in routes(daemon) if path != "/readings"} == {403}
    sent = [("t1", 4.5), ("t1", 4.5), ("t2", None), ("t9", 4)]
    batch = {"readings": [{"chamber": "a", "sensor": s, "value": v, "time": 1_700_000_000} for s, v in sent]}
    receipt = httpx.post(f"{daemon.url}/api/v1/readings", json=batch, **bearer(token)).json()
    assert (receipt["accepted"], receipt["faults"], receipt["refused"][0]["index"]) == (3, 1, 3)
    assert daemon.readings("a") == [
        {"time": "2023-11-14T22:13:20Z", "value": 4.5, "raw": 4.5, "flags": [], "device_time": None}
    ]


def test_tokens_are_stored_hashed_and_can_be_revoked_or_expire(daemon):
    made = daemon.post("/tokens", label="script")
    assert status(daemon, **bearer(made["token"])) == 200
    stored = b"".join(file.read_bytes() for file in daemon.database.parent.iterdir())
    assert (made["token"][-20:].encode() in stored, PASSWORD.encode() in stored) == (False, False)
    assert status(daemon, f"/tokens/{made['id']}/revoke", "POST", auth=("viewer", PASSWORD)) == 404
    daemon.post(f"/tokens/{made['id']}/revoke")
    assert status(daemon, **bearer(made["token"])) == 401
    brief = daemon.post("/tokens", label="brief", expires_after="1ms")
    eventually(lambda: status(daemon, **bearer(brief["token"])) == 401)


def test_a_user_added_by_command_works_at_once_and_is_disabled_not_deleted(daemon):
    login = ("night.shift", "mot de passe é:1")
    add = ("user", "add", login[0], "--role", "operator", "--password-stdin")
    assert daemon.cli(*add, stdin=f"{login[1]}\r\n").returncode == 0
    token = httpx.post(f"{daemon.url}/api/v1/tokens", json={"label": "phone"}, auth=login).json()["token"]
    daemon.api.patch(f"/users/{login[0]}", json={"password": "another long one", "reason": "forgotten"})
    assert (status(daemon, auth=login), status(daemon, **bearer(token))) == (401, 200)
    assert daemon.cli("user", "disable", login[0], "--reason", "left").returncode == 0
    assert (status(daemon, auth=(login[0], "another long one")), status(daemon, **bearer(token))) == (401, 401)
    assert "never used twice" in daemon.cli(*add, stdin="x").stderr
    assert [user["disabled"] for user in daemon.items("/users") if user["name"] == login[0]] == [True]
    assert daemon.cli("user", "enable", login[0]).returncode == 0
    assert (status(daemon, auth=(login[0], "another long one")), status(daemon, **bearer(token))) == (200, 401)
    trail = daemon.api.get("/audit").text
    assert ("argon2" in trail, "another long one" in trail) == (False, False)


def test_failed_logins_are_throttled_but_shut_nobody_out(daemon):
    daemon.post("/users", name="target", role="viewer", password=PASSWORD)
    token = httpx.post(f"{daemon.url}/api/v1/tokens", json={"label": "x"}, auth=("target", PASSWORD)).json()["token"]
    eventually(lambda: status(daemon, auth=("target", "guess")) == 429)
    assert (status(daemon, **bearer(token)), status(daemon, auth=("viewer", PASSWORD))) == (200, 200)
    eventually(lambda: status(daemon, auth=("target", PASSWORD)) == 200)
    assert len(daemon.items("/audit", action="user.login_failed", subject="target")) >= 5


def test_the_wait_is_bounded_and_for_one_address():
    throttle = Throttle()
    for _ in range(1000):
        throttle.failed("a", "oncall", 0)
    assert [throttle.wait(address, "oncall", 0) for address in "ab"] == [30 * SECOND, 0]


@pytest.mark.parametrize(
    ("request_", "expected"),
    [
        ({"content": b" " * (2**20 + 1)}, 413),
        ({"content": iter([b" " * 2**19] * 3)}, 413),
        ({"content": b"[" * 100_000}, 400),
        ({"content": b'{"readings": []}', "headers": {"Origin": "https://elsewhere.example"}}, 403),
        ({"json": {"readings": [{"chamber": "a", "sensor": "t1", "value": 1}] * 5001}}, 422),
    ],
)
def test_a_request_past_a_limit_or_from_another_site_is_refused(daemon, request_, expected):
    headers = {"Content-Type": "application/json"} | request_.get("headers", {})
    assert daemon.api.post("/readings", **request_ | {"headers": headers}).status_code == expected


def test_https_by_setting(running, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(trust)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "site.pem")
    daemon = Daemon(tmp_path, mqtt={"listen": f"127.0.0.1:{free_port()}"}, chambers=[fridge()])
    daemon.configure(http=daemon.settings["http"] | {"tls": {"cert": "site.pem", "key": "site.pem"}})
    daemon.is_up = lambda: "https://" in daemon.log
    running(daemon)
    assert httpx.get(f"https://127.0.0.1:{daemon.port}/healthz", verify=trust, timeout=30).status_code == 200
