"""Reports that are kept and signed, and a chamber's past, through a running daemon."""

import json
from datetime import UTC, datetime, timedelta

from tests.history.past import certificate
from tests.reports.pdf import ENGLISH_WORDS, Pdf, answered, fetch
from tests.reports.site import RUN, mapped, mapping_run
from tests.support.daemon import PASSWORD, fridge
from tests.support.processes import eventually, faked_clock

SHEET = "/chambers/mapped/life-sheet"
CONFORMS = {"kind": "decision", "decision": "conforms", "comment": "Bon"}


def post_run(daemon, table):
    header, *rows = (line.split(",") for line in table.splitlines())
    cells = ((row[0], *each) for row in rows for each in zip(header[1:], row[1:], strict=True))
    daemon.post("/readings", readings=[{"chamber": "mapped", "sensor": s, "value": v, "time": t} for t, s, v in cells])


def sign(daemon, report, user, meaning, **more):
    body = {"meaning": meaning, "password": PASSWORD, **more}
    return daemon.client(user).post(f"/reports/{report['id']}/sign", json=body)


def test_a_verification_is_kept_as_it_was_and_signed_in_order(start_daemon, tmp_path):
    settings = mapped(name="Étuve")
    daemon = start_daemon(settings, sign_off={"strict": True, "approvers": ["admin"]})
    post_run(daemon, mapping_run(t9=1.8))
    (tmp_path / "form.yaml").write_text("load: Trois caisses\nambient_temperature: 21\nprocedure: 12\n")
    arguments = "mapped", "--from", RUN["from"], "--to", RUN["to"], "--form", tmp_path / "form.yaml", "--json"
    kept = json.loads(daemon.cli("life-sheet", "verification", *arguments, "--user", "operator").stdout)
    assert (kept["conforms"], kept["valid"]) == (False, True)

    refused = [("admin", "reviewed"), ("admin", "performed"), ("viewer", "performed"), ("operator", "approved")]
    assert [sign(daemon, kept, *each).status_code for each in refused] == [409, 409, 403, 403]
    assert sign(daemon, kept, "operator", "performed", password="wrong").status_code == 403
    assert sign(daemon, kept, "operator", "performed").is_success
    assert "cannot also review" in sign(daemon, kept, "operator", "reviewed").json()["detail"]
    assert sign(daemon, kept, "admin", "reviewed", comment="Vu").is_success
    assert daemon.cli("life-sheet", "sign", kept["id"], "--meaning", "approved").returncode == 0

    assert "give the `reason`" in daemon.api.post(SHEET, json=CONFORMS).json()["detail"]
    assert daemon.post(SHEET, **CONFORMS, reason="Centre condamné")["against"] == kept["id"]

    settings["sensors"][8]["certificates"] = [certificate(-1.8)]
    daemon.configure(chambers=[settings])
    daemon.post("/reload", reason="Certificat")
    assert daemon.get("/chambers/mapped/statistics", **RUN)["temperature"]["conformity"]["conforms"] is True
    assert "as_recorded" in daemon.get("/chambers/mapped/statistics")["temperature"]["sensors"]["t9"]
    report = fetch(daemon, f"/reports/{kept['id']}/report.pdf", lang="fr")
    assert "non conforme à 40 ± 2 °C" in report and "Charge Trois caisses" in report
    assert f"SHA-256 {kept['record_hash']}" in report and report.text.count("cet enregistrement") == 3
    assert ENGLISH_WORDS.findall(report.text) == []
    assert [len(each["signatures"]) for each in daemon.items("/reports", chamber="mapped")] == [3]
    daemon.stop()
    assert daemon.cli("report", "kept", kept["id"], "-o", tmp_path / "kept.pdf").returncode == 0
    assert Pdf((tmp_path / "kept.pdf").read_bytes()).record == report.record
    assert daemon.cli("audit", "verify").returncode == 0


def test_without_the_setting_what_is_irregular_is_taken_and_the_reports_say_so(start_daemon):
    settings = mapped(humidity={"setpoint": 75, "tolerance": 5})
    settings["sensors"].append({"id": "rh", "quantity": "humidity"})
    daemon = start_daemon(settings)
    assert "set sign_off: {strict: true}" in daemon.cli("check").stderr
    files = {"file": ("run.csv", mapping_run(t9=1.8).encode())}
    kept = daemon.api.post(f"{SHEET}/upload", files=files, data={"form": json.dumps({"procedure": "P-1"})}).json()
    assert [kept[each]["valid"] for each in ("temperature", "humidity")] == [True, False]
    for meaning in ("approved", "performed", "reviewed"):
        assert sign(daemon, kept, "operator", meaning).is_success
    daemon.post(SHEET, **CONFORMS)
    report, sheet = fetch(daemon, f"/reports/{kept['id']}/report.pdf"), fetch(daemon, f"{SHEET}.pdf")
    for words in ("signed before the signature that comes first", "not one of those who performed it", "own work"):
        assert words in report and words in sheet
    assert "Last verification does not conform" in sheet
    assert "This goes against the verdict of the verification before it. No reason was given." in sheet
    refused = daemon.api.post(f"{SHEET}/upload", files=files, data={"form": '{"ambient_humidity": 400}'})
    assert (refused.status_code, refused.json()["detail"][:21]) == (422, "form.ambient_humidity")


def test_the_live_window_a_stored_period_and_a_file_give_the_same_bands(start_daemon, influxdb):
    settings = mapped(window="39m", sensor_defaults={"resolution": 0.01}, humidity={"setpoint": 40, "tolerance": 5})
    settings["sensors"].append({"id": "t10", "quantity": "humidity", "standard_uncertainty": 0.5})
    daemon = start_daemon(settings, influxdb={"url": influxdb.url, "database": "chambers"}, statistics_every="1s")
    post_run(daemon, mapping_run(10))
    live, stored = (daemon.get("/chambers/mapped/statistics", **span) for span in ({}, RUN))
    file = daemon.api.post("/chambers/mapped/analysis/upload", files={"file": mapping_run(10).encode()}).json()
    for quantity in ("temperature", "humidity"):
        bands = live[quantity]["bands"]
        assert bands == stored[quantity]["bands"] == file[quantity]["bands"]
        (point,) = eventually(
            lambda q=quantity: influxdb.query(f"SELECT * FROM statistics WHERE sensor = '' AND quantity = '{q}'")
        )
        for kind in ("gradient", "fluctuation"):
            assert 0 <= bands[kind]["low"] < bands[kind]["value"] < bands[kind]["high"]
            for figure in ("value", "U", "low", "high"):
                name = f'chamberwatch_chamber_{kind}_band{{chamber="mapped",quantity="{quantity}",figure="{figure}"}}'
                assert daemon.metrics()[name] == point[f"bands_{kind}_{figure}"] == bands[kind][figure]


def test_imported_readings_say_so_and_outlive_their_probes_and_their_chamber(start_daemon, tmp_path):
    daemon = start_daemon(fridge("mapped"))
    daemon.configure(chambers=[mapped()])  # and no reload
    (tmp_path / "logger.csv").write_text(mapping_run())
    assert daemon.cli("import", tmp_path / "logger.csv").returncode == 0
    daemon.configure(chambers=[fridge("other")])
    daemon.post("/reload", reason="Scrapped")
    form = RUN | {"temperature": {"setpoint": 40, "tolerance": 2}}
    report = answered(daemon.api.post("/chambers/mapped/verification.pdf", json=form))
    assert "Source Imported from a logger's file, and not received by the daemon logger.csv, imported" in report
    assert "conforms to 40 ± 2 °C The run is valid." in report
    assert len(daemon.get("/chambers/mapped/chart", **RUN)["sensors"]) == 9
    assert daemon.get("/chambers/mapped/statistics")["temperature"]["to"] == RUN["to"]
    assert daemon.items(SHEET) == []
    assert daemon.cli("report", "review", "--chamber", "mapped", "-o", tmp_path / "review.pdf").returncode == 0


def test_a_sensor_that_names_its_former_id_lists_those_readings_too(start_daemon):
    daemon = start_daemon(fridge())
    daemon.post("/readings", readings=[{"chamber": "fridge", "sensor": "t1", "value": 4}])
    daemon.configure(chambers=[fridge(sensors=[{"id": "top", "formerly": "t1"}])])
    daemon.post("/reload", reason="A better name")
    daemon.post("/readings", readings=[{"chamber": "fridge", "sensor": "top", "value": 5}])
    assert [each["value"] for each in daemon.readings(sensor="top", limit=1)] == [4, 5]


def test_reviews_are_made_on_schedule_once_each_and_signed(start_daemon, tmp_path):
    daemon = start_daemon(fridge(), env=faked_clock(tmp_path / "clock", "+0"), reviews={"every": "week", "wait": "0s"})
    daemon.post("/readings", readings=[{"chamber": "fridge", "sensor": "t1", "value": 4}])
    daemon.stop()
    (tmp_path / "clock").write_text("+14d")
    daemon.start()
    eventually(lambda: len(daemon.items("/reports")) == 2)
    daemon.kill()
    daemon.start()
    latest, first = daemon.items("/reports", kind="review")
    today = datetime.now(UTC).date()
    assert first["from"] == f"{today - timedelta(today.weekday())}T00:00:00Z"
    assert sign(daemon, first, "operator", "reviewed", comment="Nothing to add").is_success
    report = fetch(daemon, f"/reports/{first['id']}/report.pdf")
    assert "by the daemon" in report and "this record Nothing to add" in report and "t1 4.00 4.00 4.00" in report
    assert [each["id"] for each in daemon.items("/chambers/fridge/life-sheet")] == [latest["id"], first["id"]]
