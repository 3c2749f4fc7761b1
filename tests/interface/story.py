"""A real daemon, taken through a little of everything so that its answers and exports hold every field."""

import time
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime

from tests.interface.facts import fields
from tests.support.daemon import PASSWORD, Daemon, fridge, paging_to
from tests.support.processes import eventually
from tests.support.receivers import Webhook
from tests.support.servers import InfluxDb, Mosquitto, Publisher

MINUTES = range(90)
CERTIFICATE = {
    "number": "C-1",
    "valid_from": "2020-01-01",
    "valid_until": "2200-01-01",
    "uncertainty": 0.1,
    "points": [{"reading": 20, "correction": 0}, {"reading": 26, "correction": 0}],
}
PROBE = {"standard_uncertainty": 0.1, "certificates": [CERTIFICATE]}
ROOM = {
    "id": "room",
    "window": "3h",
    "volume": 1,
    "temperature": {"setpoint": 25, "tolerance": 2, "survey": {"min": 23, "max": 27}, "alert": {"min": 15, "max": 35}},
    "humidity": {"setpoint": 60, "tolerance": 5, "survey": {"min": 55, "max": 65}, "alert": {"min": 30, "max": 90}},
    "sensors": [
        {"id": "t1", "position": "centre", **PROBE},
        {"id": "t2", **PROBE},
        {"id": "shown", "role": "display", **PROBE},
        {"id": "rh", "quantity": "humidity", **PROBE},
        {"id": "dew", "quantity": "dew_point", **PROBE},
        {"id": "shown-rh", "quantity": "humidity", "role": "display", **PROBE},
        {"id": "door", "quantity": "door"},
    ],
}


def column(usual, while_open):
    """The door is open for two minutes, which makes an excursion, an anomaly and a recovery."""
    return [while_open if minute in (10, 11) else usual + 0.1 * (minute % 3 - 1) for minute in MINUTES]


COLUMNS = {name: column(25, 28) for name in ("t1", "t2", "shown")}
COLUMNS |= {"rh": column(60, 70), "shown-rh": column(60, 70), "dew": column(16.7, 22)}
COLUMNS["door"] = [int(minute in (10, 11)) for minute in MINUTES]


def iso(seconds):
    return datetime.fromtimestamp(seconds, UTC).isoformat()


@contextmanager
def told(folder):
    """Gives the story once it is over, with its servers still running."""
    with ExitStack() as stack:
        running = stack.enter_context
        broker, influxdb = running(Mosquitto(folder / "mosquitto")), running(InfluxDb(folder / "influxdb"))
        hook = running(Webhook())
        influxdb.query("CREATE DATABASE chambers WITH DURATION 30d")  # so that it refuses an old reading
        settings = paging_to(hook) | {
            "mqtt": {"url": broker.url},
            "influxdb": {"url": influxdb.url, "database": "chambers"},
            "rotas": {"week": {"shifts": [{"notify": "oncall"}]}},
            "statistics_every": "1s",
            "disk_warning": 10**12,  # for an alarm of the daemon's own
            "alarm_tests": {"stabilisation": "1ms"},
            "chambers": [ROOM, fridge(sensors=({"id": "t1", "invalid": 85}, "t2", "t3"), humidity={"setpoint": 50})],
        }
        settings["contacts"]["oncall"] |= {"secret": "signed", "group_wait": 0}
        daemon = running(Daemon(folder / "daemon", **settings))
        story = Story(folder, daemon, influxdb, hook, running(closing(Publisher(broker.port))).publish)
        story.tell()
        yield story


class Story:
    """`answers` holds the facts of what was asked through `ask`. Polling goes past it, since it sees passing states."""

    def __init__(self, folder, daemon, influxdb, hook, publish):
        self.folder, self.daemon, self.influxdb, self.hook, self.publish = folder, daemon, influxdb, hook, publish
        self.file = folder / "room.csv"
        self.answers = set()

    def ask(self, method, route, *ids, **request):
        path = route.replace("{id}", "{}").replace("{name}", "{}").replace("{number}", "{}").format(*ids)
        response = self.daemon.api.request(method, path, **request)
        assert response.is_success, f"{method} {route}: {response.status_code} {response.text}"
        self.answers |= fields(f"route {method} /api/v1{route} answer", response.json())
        return response.json()

    def post(self, route, *ids, **body):
        return self.ask("POST", route, *ids, json=body)

    def tell(self):
        self.readings()
        self.alarms()
        self.alarm_tests()
        self.life_sheet()
        self.accounts()
        eventually(lambda: self.daemon.items("/status/set-aside"))

    def readings(self):
        times = [int(time.time()) - 60 * len(MINUTES) + 60 * (minute + 1) for minute in MINUTES]
        rows = [["time", *COLUMNS], *zip(map(iso, times), *COLUMNS.values(), strict=True)]
        rows.insert(70, ["", *rows[69][1:]])  # to be skipped
        self.file.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
        readings = [{"chamber": "fridge", "sensor": each, "value": 5, "time": 1_700_000_000} for each in ("t3", "none")]
        readings += [
            {"chamber": "room", "sensor": name, "value": values[minute], "time": times[minute]}
            for minute in MINUTES
            for name, values in COLUMNS.items()
        ]
        self.post("/readings", readings=readings)
        self.ask("POST", "/chambers/{id}/analysis/upload", "room", files={"file": self.file.read_bytes()})
        self.period = {"from": iso(times[0]), "to": iso(times[-1])}

    def alarms(self):
        daemon, subject = self.daemon, {"chamber": "fridge", "sensor": "t1", "kind": "high"}
        self.publish("chambers/fridge/t1", "85")
        self.publish("chambers/fridge/t1", "9")
        self.alarm = self.hook.wait_for(**subject)["id"]
        self.post("/alarms/{id}/acknowledge", self.alarm, comment="The door was ajar")
        self.publish("chambers/fridge/t1", "5")
        daemon.wait_for_alarm(id=self.alarm, state="normal")
        # This one stays open, for the answers and the metric that show open alarms.
        self.publish("chambers/fridge/t1", "1")
        low = daemon.wait_for_alarm(**subject | {"kind": "low"})["id"]
        self.suppression = self.post("/alarms/{id}/shelve", low, reason="Defrosting", duration="1h")["id"]
        terms = {"state": "suppressed", "chamber": "room", "reason": "Cleaning", "duration": "1h"}
        self.post("/suppressions/{id}/end", self.post("/suppressions", **terms)["id"], reason="Clean")
        daemon.wait_for_alarm(kind="disk")

    def alarm_tests(self):
        equipment = [{"name": "Generator", "identification": "G-4"}]
        plan = {"chamber": "fridge", "thresholds": [{"level": "survey", "kind": "high"}], "equipment": equipment}
        simulated = self.post("/alarm-tests", **plan, sensor="t3", mode="simulated")["id"]
        self.test = test = self.post("/alarm-tests", **plan, sensor="t2", mode="physical")["id"]
        self.post("/alarm-tests/{id}/equipment", test, equipment=equipment, procedure="SOP-12")
        self.daemon.post("/readings", readings=[{"chamber": "fridge", "sensor": "t2", "value": 5}])
        self.wait_for_test(test, lambda shown: shown["next"]["action"] == "check_sensor")
        self.post("/alarm-tests/{id}/sensor-check", test, reference=5)
        self.publish("chambers/fridge/t2", "8.5")
        (step,) = self.wait_for_test(test, lambda shown: shown["steps"][0]["paged"])["steps"]
        self.ask("GET", "/alarm-tests/{id}", test)
        seen = {key: step[key] for key in ("crossed_at", "raised_at", "crossing_value", "alarm_value")}
        seen |= {"crossing_reference": 8.5, "alarm_reference": 8.5, "call_received": True}
        self.post("/alarm-tests/{id}/steps/{number}/confirm", test, 1, **seen)
        for each in (test, simulated):
            self.wait_for_test(each, lambda shown: shown["verdict"])
            self.post("/alarm-tests/{id}/sign", each, password=PASSWORD, meaning="performed")
            self.ask("GET", "/alarm-tests/{id}", each)
        abandoned = self.post("/alarm-tests", **plan, sensor="t2", mode="physical")["id"]
        self.post("/alarm-tests/{id}/abort", abandoned, reason="No time today")
        self.post("/alarm-tests/site", start_at=iso(time.time() + 86_400))

    def wait_for_test(self, test, check):
        path = f"/alarm-tests/{test}"
        return eventually(lambda: check(shown := self.daemon.get(path)) and shown, what=lambda: self.daemon.get(path))

    def life_sheet(self):
        route = "/chambers/{id}/life-sheet"
        self.post(route, "room", kind="decision", decision="conforms", comment="After its test")
        self.post(route, "room", kind="calibration", sensor="t1", certificate="C-2", valid_from="2026-01-12")
        self.post(route, "room", kind="verification", **self.period)

    def accounts(self):
        self.post("/users", name="ada", role="viewer", password=PASSWORD)
        self.ask("PATCH", "/users/{name}", "ada", json={"reason": "Has left", "disabled": True})
        self.post("/tokens/{id}/revoke", self.post("/tokens", label="Old")["id"])
        self.token = self.post("/tokens", label="Kept")["token"]
        self.version = self.post("/reload", reason="Nothing has changed")["version"]
