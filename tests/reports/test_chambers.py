"""Verification, review and life sheet, through the API of a running daemon."""

import hashlib
import json
import struct

import httpx
import pytest

from monitor.base.time_input import parse_moment
from rules.instants import MINUTE, iso
from tests.reports.pdf import Pdf, answered, fetch
from tests.reports.site import CERTIFICATE, CHAMBERS, MARKUP, RUN, START, mapping_run
from tests.support.daemon import fridge
from tests.support.processes import eventually


@pytest.fixture(scope="module")
def daemon(plant):
    """With a steady run in `mapped`, whose t9 is too warm."""
    header, *rows = (line.split(",") for line in mapping_run(t9=1.6).splitlines())
    for time, *values in rows:
        for sensor, value in zip(header[1:], values, strict=True):
            plant.publish(f"chambers/mapped/{sensor}", {"value": float(value), "time": time})
    eventually(lambda: len(plant.daemon.readings("mapped", "t9")) == len(rows))
    return plant.daemon


def test_a_verification_covers_the_rolling_window_and_its_hash_can_be_checked(daemon):
    report = fetch(daemon, "/chambers/mapped/verification.pdf")
    assert MARKUP in report
    assert "Temperature: does not conform to 40 ± 2 °C The run is valid." in report
    assert "Outside the tolerance: t9." in report
    record = report.record
    assert record["statistics"] == daemon.get("/chambers/mapped/statistics")

    readings = daemon.readings("mapped", "t1", **{key: record[key] for key in ("from", "to")})
    packed = [struct.pack("<q", parse_moment(each["time"], None, "time")) for each in readings]
    packed += [struct.pack("<d", each["value"]) for each in readings]
    assert record["readings"]["t1"]["sha256"] == hashlib.sha256(b"".join(packed)).hexdigest()
    assert daemon.cli("audit", "verify", "--head", record["audit_head"]).returncode == 0


def test_an_uploaded_file_gives_its_statistics_and_its_report(daemon):
    files = {"file": ("C:\\mesures\\été.csv", mapping_run(t9=1.6).encode())}
    viewer = daemon.client("viewer")
    statistics = viewer.post("/chambers/mapped/analysis/upload", files=files, data={"timezone": ""}).json()
    assert statistics["file"]["name"] == "été.csv"
    assert statistics["temperature"] == daemon.get("/chambers/mapped/statistics", **RUN)["temperature"]
    report = answered(viewer.post("/chambers/mapped/verification/upload?lang=fr", files=files))
    assert "Température : non conforme à 40 ± 2 °C" in report
    assert report.record["statistics"] == statistics


@pytest.mark.parametrize(
    ("request_", "status", "words"),
    [
        ({"files": {"file": ("notes.txt", b"no table here")}}, 422, "notes.txt: "),
        ({"files": {"file": ("a.csv", b"")}, "data": {"date_order": "soon"}}, 422, "date_order: "),
        ({"files": {"file": ("a.csv", b"")}, "data": {"encoding": "utf\0"}}, 422, "encoding: "),
        ({"files": {"other": ("a.csv", b"")}}, 422, "file: "),
        ({"json": {"file": "a.csv"}}, 422, "file: "),
        ({"content": b"torn", "headers": {"Content-Type": "multipart/form-data; boundary=x"}}, 400, ""),
    ],
)
def test_a_bad_upload_is_refused_with_its_cause(daemon, request_, status, words):
    response = daemon.api.post("/chambers/mapped/analysis/upload", **request_)
    assert response.status_code == status
    assert response.json()["detail"].startswith(words)


def test_reports_need_a_user_and_a_sensible_request(daemon):
    for path in ("verification.pdf", "review.pdf", "life-sheet.pdf", "life-sheet"):
        assert httpx.get(f"{daemon.url}/api/v1/chambers/mapped/{path}").status_code == 401
        assert daemon.api.get(f"/chambers/nowhere/{path}").status_code == 404
    assert httpx.post(f"{daemon.url}/api/v1/chambers/mapped/analysis/upload", files={"file": b"x"}).status_code == 401
    assert daemon.api.get("/alarm-tests/none/report.pdf").status_code == 404
    for query in ("lang=de", "from=2999-01-01", "from=yesterday"):
        assert daemon.api.get(f"/chambers/mapped/review.pdf?{query}").status_code == 422


def test_a_review_shows_gaps_alarms_acknowledgements_and_suppressions(plant):
    daemon = plant.daemon
    for minute, value in {0: 5, 10: 9, 20: 11, 30: 5, 90: 4, 100: 9, 110: 9, 120: 5}.items():
        plant.publish("chambers/reviewed/t1", {"value": value, "time": iso(START + minute * MINUTE)})
    eventually(lambda: len(daemon.readings("reviewed")) == 8)
    first = daemon.wait_for_alarm(chamber="reviewed", peak=11)
    daemon.post(f"/alarms/{first['id']}/acknowledge", comment="Door <left> open")

    report = fetch(daemon, "/chambers/reviewed/review.pdf", **{"from": "2026-01-05T09:00", "to": "2026-01-05T11:00"})
    mkt = report.record["statistics"]["temperature"]["sensors"]["t1"]["mkt"]
    for words in (
        "Alarms: 2, of which not acknowledged: 1.",
        f"t1 4.00 11.00 7.00 {mkt:.2f} 2 40 min 20 min 50.0 %",
        "t1 8 0 0 15 min 1 1 h 50.0 %",
        "t1 2026-01-05 09:30:00 2026-01-05 10:30:00 1 h",
        "t2 0 0 0 15 min 1 2 h 0.0 %",
        "11.0 °C 8.0 °C 2026-01-05 09:10:00 2026-01-05 09:15:00 2026-01-05 09:30:00 20 min",
        "admin Door <left> open",
        "t1 · Survey, high 2 100.0 % 40 min 1",
        "No alarm was suppressed in the period.",
    ):
        assert words in report

    terms = {"owner": "technician", "reason": "New gasket", "duration": "1h"}
    daemon.post("/suppressions", chamber="reviewed", state="suppressed", **terms)
    lately = fetch(daemon, "/chambers/reviewed/review.pdf", lang="fr")
    assert "(30 j) Source Enregistrement du système Température 5 ± 3 °C La période n’a aucune mesure" in lately
    assert "technician (admin) New gasket" in lately


def test_the_verdict_of_a_recorded_verification_is_the_daemons(daemon):
    path = "/chambers/mapped/life-sheet"
    assert daemon.api.post(path, json={"kind": "verification", **RUN, "conforms": True}).status_code == 422
    empty = daemon.api.post(path, json={"kind": "verification", "from": "2020-01-01", "to": "2020-01-02"})
    assert "no readings in that period" in empty.json()["detail"]

    whole = daemon.post(path, kind="verification", **RUN)
    assert (whole["conforms"], whole["valid"], whole["temperature"]["failing"]["sfstp"]) == (False, True, ["t9"])
    made = daemon.cli("life-sheet", "verification", "mapped", "--from", RUN["from"], "--to", "2026-01-05T09:09")
    assert "the run is not valid (temperature: lasts 10m" in made.stdout
    daemon.post(path, kind="decision", decision="zone_barred", comment="Rien au <centre>")

    report = fetch(daemon, f"{path}.pdf", lang="fr")
    assert "Dernière vérification non conforme" in report
    assert "Dure 10 min, alors qu’il faut 30 min." in report
    assert "Zone condamnée admin Rien au <centre>" in report
    assert report.record["events"] == daemon.items(path)


def test_life_events_need_an_operator_and_go_on_the_audit_trail(daemon, tmp_path):
    path, repair = "/chambers/lived/life-sheet", {"kind": "decision", "decision": "repaired", "comment": "New fan"}
    calibration = {"kind": "calibration", "sensor": "t1", "certificate": "K-9", "valid_from": "2026-02-01"}
    assert daemon.client("viewer").post(path, json=repair).status_code == 403
    for wrong in (repair | {"comment": " "}, repair | {"kind": "wish"}, calibration | {"valid_until": "2026-01-01"}):
        assert daemon.api.post(path, json=wrong).status_code == 422
    assert daemon.api.post(path, json=calibration | {"sensor": "t5"}).status_code == 404

    event = daemon.client("operator").post(path, json=repair).json()
    daemon.post(path, **calibration)
    (entry,) = daemon.items("/audit", subject=event["id"])
    assert (entry["actor"], entry["action"], entry["new"]) == ("operator", "life_sheet.decision", event)
    assert daemon.api.delete(path).status_code == daemon.api.put(path).status_code == 405

    renewed = CERTIFICATE | {"number": "C-2026-7", "valid_from": "2026-01-01"}
    daemon.configure(chambers=[*CHAMBERS[:-1], fridge("lived", [{"id": "t1", "certificates": [renewed]}])])
    daemon.post("/reload", reason="a new certificate")
    assert [(each["certificate"], each["source"]) for each in daemon.items(path, kind="calibration", limit=2)] == [
        ("K-9", "recorded"),
        ("C-2026-7", "configuration"),
        ("C-2025-118", "earlier_configuration"),
    ]
    assert daemon.cli("report", "life-sheet", "--chamber", "lived", "-o", tmp_path / "life.pdf").returncode == 0
    report = Pdf((tmp_path / "life.pdf").read_bytes())
    assert "t1 C-2025-118 2025-06-01 2099-05-31 Earlier configuration" in report
    assert report.record["config_version"] == daemon.items("/audit", action="configuration.changed")[-1]["subject"]
    assert json.dumps(report.record["events"], sort_keys=True) == json.dumps(daemon.items(path), sort_keys=True)


def test_the_commands_need_no_daemon(daemon, tmp_path):
    statistics = daemon.get("/chambers/mapped/statistics", **RUN)
    daemon.stop()
    try:
        for name, *period in (["verification"], ["review", "--from", RUN["from"]]):
            made = daemon.cli("report", name, "--chamber", "mapped", *period, "-o", tmp_path / name)
            assert made.returncode == 0, made.stderr
    finally:
        daemon.start()
    assert Pdf((tmp_path / "review").read_bytes()).record["statistics"] == statistics
    assert Pdf((tmp_path / "verification").read_bytes()).record["to"] == RUN["to"]
