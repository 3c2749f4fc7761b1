"""The compose file's services as processes: its commands, environment and mounted files, on Debian's servers.

Only addresses and paths are changed, to loopback ports and temporary folders.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from tests.support.processes import Process, executable, free_port

ROOT = Path(__file__).parents[2]
DOCKER = ROOT / "docker"
COMPOSE = yaml.safe_load((DOCKER / "compose.yaml").read_text())
SERVICES = COMPOSE["services"]
DOCKERFILE = (DOCKER / "Dockerfile").read_text().replace("\\\n", "")

_PORTS = {"chamberwatch": 8080, "mosquitto": 1883, "influxdb": 8086, "prometheus": 9090, "alertmanager": 9093}
_DEBIAN_NAMES = {
    "/usr/sbin/mosquitto": "mosquitto",
    "/bin/prometheus": "prometheus",
    "/bin/alertmanager": "prometheus-alertmanager",
}
_NOBODY = 65534


def instruction(name):
    """The Dockerfile's last, which is the one in force."""
    return re.findall(rf"^{name} +(.*)", DOCKERFILE, re.MULTILINE)[-1]


def make_env(folder, *arguments):
    folder.mkdir(exist_ok=True)
    script = shutil.copy(DOCKER / "make-env.sh", folder)
    return subprocess.run([script, *arguments], capture_output=True, text=True)


def read_env(folder):
    lines = (line.partition("=") for line in (folder / ".env").read_text().splitlines())
    return {name: value.strip("'") for name, _, value in lines}


def interpolated(text, env):
    """Compose's ${NAME:-default} and ${NAME:?error}."""
    return re.sub(r"\$\{(\w+):([-?])(.*?)\}", lambda m: env.get(m[1], m[3]) if m[2] == "-" else env[m[1]], text)


def mounts(name):
    """For each path in the container, the folder that is mounted there, or None for one that starts empty."""
    volumes = (volume.split(":") for volume in SERVICES[name].get("volumes", ()))
    found = {target: DOCKER / source if source[0] == "." else None for source, target, *_ in volumes}
    return found | dict.fromkeys(SERVICES[name].get("tmpfs", ()))


class Stack:
    def __init__(self, folder, page_url):
        self.folder = folder
        make_env(folder, page_url).check_returncode()
        self.env = read_env(folder)
        self.ports = {name: free_port() for name in _PORTS}

    def environment(self, name):
        settings = SERVICES[name].get("environment", {})
        return {key: self.on_loopback(interpolated(value, self.env), name) for key, value in settings.items()}

    def on_loopback(self, text, name):
        for host, port in _PORTS.items():
            here = self.ports[host]
            text = text.replace(f"{host}:{port}", f"127.0.0.1:{here}")
            if host == name:
                text = text.replace(f"0.0.0.0:{port}", f"127.0.0.1:{here}")
                text = text.replace(f"listener {port}", f"listener {here} 127.0.0.1")
        return text


class Service(Process):
    def __init__(self, stack, name):
        super().__init__(stack.folder / name)
        self.stack, self.name = stack, name
        self.port = stack.ports.get(name)
        self.url = f"http://127.0.0.1:{self.port}"
        self.paths = {target: self.folder / target.strip("/").replace("/", "-") for target in mounts(name)}
        for target, source in mounts(name).items():
            self.paths[target].mkdir()
            for file in source.iterdir() if source else ():
                (self.paths[target] / file.name).write_text(self.local(file.read_text()))
        self.env = {key: self._moved(value) for key, value in stack.environment(name).items()}

    def _moved(self, text):
        targets = "|".join(map(re.escape, self.paths))
        return re.sub(rf"(?<![\w/.])({targets})\b", lambda found: str(self.paths[found[1]]), text)

    def local(self, text):
        return self._moved(self.stack.on_loopback(text, self.name))

    def program(self, word):
        if word in _DEBIAN_NAMES:
            return [executable(_DEBIAN_NAMES[word])]
        ours = {"python": [sys.executable], "chamberwatch": [sys.executable, "-m", "chamberwatch"]}
        ours["litestream"] = [Path(sys.executable).with_name("litestream")]
        return ours.get(word) or [self.local(word)]

    def command(self):
        service = SERVICES[self.name]
        words = service.get("entrypoint") or yaml.safe_load(instruction("ENTRYPOINT"))
        words = words + (service.get("command") or yaml.safe_load(instruction("CMD")))
        return [*self._as_its_user(), *(part for word in words for part in self.program(word))]

    def _as_its_user(self):
        if SERVICES[self.name].get("user", instruction("USER")) == instruction("USER") or os.getuid():
            return []
        for path in self.paths.values():
            os.chown(path, _NOBODY, _NOBODY)
        return [executable("setpriv"), f"--reuid={_NOBODY}", f"--regid={_NOBODY}", "--clear-groups"]

    def is_up(self):
        return self.port is None or super().is_up()
