"""The real command, as a process."""

import re
import resource
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import httpx
import yaml

from monitor.config.load import load_config
from monitor.services.accounts import Accounts, Role
from monitor.services.passwords import hash_password
from monitor.store.store import Store
from tests.support.forking import COMMAND, spawn
from tests.support.processes import Process, eventually
from tests.support.servers import HTTP, answers

PASSWORD = "correct horse battery"


def chamberwatch(*arguments, stdin="", env=None, cwd=None):
    with tempfile.TemporaryDirectory() as folder:
        given, *printed = (Path(folder, name) for name in ("stdin", "stdout", "stderr"))
        given.write_text(stdin)
        process = spawn([*COMMAND, *arguments], cwd, env or {}, given, *printed)
        try:
            return subprocess.CompletedProcess(arguments, process.wait(), *(each.read_text() for each in printed))
        finally:
            process.kill()


def fridge(chamber="fridge", sensors=("t1",), delay="1s", **more):
    """2 to 8 °C for a survey, 0 to 12 °C for an alert."""
    bands = {"survey": {"min": 2, "max": 8, "delay": delay}, "alert": {"min": 0, "max": 12, "delay": delay}}
    sensors = [{"id": each} if isinstance(each, str) else each for each in sensors]
    return {"id": chamber, "temperature": {"setpoint": 5, "tolerance": 3, **bands}, "sensors": sensors, **more}


def paging_to(*webhooks):
    """Contacts `oncall`, `oncall2` and so on, all paged at once at both levels."""
    contacts = {f"oncall{number + 1 if number else ''}": {"webhook": each.url} for number, each in enumerate(webhooks)}
    return {"contacts": contacts, "paging": {level: [{"notify": list(contacts)}] for level in ("survey", "alert")}}


class Daemon(Process):
    """Has the users `admin`, `operator` and `viewer`. `api` is logged in as the first."""

    def __init__(self, folder, **settings):
        super().__init__(folder)
        self.config = folder / "chamberwatch.yaml"
        self.database = folder / "data" / "chamberwatch.db"
        self.settings = {"http": {"listen": f"127.0.0.1:{self.port}"}, "disk_warning": 0}
        self.configure(**settings)
        self.api = self.client("admin")
        self.wait_for = "readyz"
        with closing(Store.of(load_config(self.config))) as store:
            accounts, hashed = Accounts(store), hash_password(PASSWORD)
            for role in Role:
                if not accounts.user(role.value):
                    accounts.add_user(role.value, role, hashed, None, "system", 1_780_000_000_000_000)

    def configure(self, **settings):
        self.settings |= settings
        self.config.write_text(yaml.safe_dump(self.settings, allow_unicode=True), "utf-8")

    def command(self):
        return [*COMMAND, "run", "-c", self.config]

    def is_up(self):
        return answers(f"{self.url}/{self.wait_for}")

    def client(self, user):
        # A fresh connection for each request, since the daemon may have been killed in between.
        limits = httpx.Limits(max_keepalive_connections=0)
        return httpx.Client(base_url=f"{self.url}/api/v1", auth=(user, PASSWORD), timeout=60, limits=limits)

    def get(self, path, **params):
        response = self.api.get(path, params=params or None)
        assert response.is_success, response.text
        return response.json()

    def post(self, path, **body):
        response = self.api.post(path, json=body)
        assert response.is_success, response.text
        return response.json()

    def items(self, path, **params):
        page = self.get(path, **params)
        items = page["items"]
        while page["next"]:
            page = self.get(path, **params, cursor=page["next"])
            items += page["items"]
        return items

    def readings(self, chamber="fridge", sensor="t1", **params):
        return self.items(f"/chambers/{chamber}/readings", sensor=sensor, **params)

    def alarms(self, **wanted):
        return [alarm for alarm in self.items("/alarms") if wanted.items() <= alarm.items()]

    def wait_for_alarm(self, **wanted):
        return eventually(lambda: self.alarms(**wanted), what=lambda: f"{wanted}: {self.alarms()}\n{self.log}")[0]

    def metrics(self):
        """Each sample's value, by its name and labels as they are written."""
        lines = HTTP.get(f"{self.url}/metrics", timeout=60).text.splitlines()
        return {name: float(value) for name, _, value in (line.rpartition(" ") for line in lines if line[0] != "#")}

    def cli(self, *arguments, **options):
        env = {"CHAMBERWATCH_USER": "admin", "CHAMBERWATCH_PASSWORD": PASSWORD} | self.env
        return chamberwatch(*arguments, "-c", self.config, env=env, **options)


def fill_the_disk(daemon, full=True):
    """No file of the daemon's can be written past its first byte."""
    limits = (1 if full else resource.RLIM_INFINITY, resource.RLIM_INFINITY)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, limits)


def pages_sent_early(daemon):
    """The ids that its log names as sent before their commit."""
    return set(" ".join(re.findall(r"before these pages are on the disk: (.*)", daemon.log)).split())
