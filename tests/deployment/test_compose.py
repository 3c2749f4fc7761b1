"""What can be known of the compose file and the image without a Docker engine."""

import re
import shutil
import subprocess
import sys
import tomllib
from importlib.metadata import version

import pytest
import yaml

from tests.deployment.stack import (
    COMPOSE,
    DOCKER,
    DOCKERFILE,
    ROOT,
    SERVICES,
    instruction,
    make_env,
    mounts,
    read_env,
)


def test_the_compose_file_follows_the_specification():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    check = subprocess.run([*command, DOCKER / "compose.yaml"], capture_output=True, text=True)
    assert check.returncode == 0, check.stdout + check.stderr


def test_every_mount_exists_and_only_the_daemons_settings_can_be_written():
    volumes = [volume.split(":") for service in SERVICES.values() for volume in service.get("volumes", ())]
    assert {source for source, *_ in volumes if source[0] != "."} == set(COMPOSE["volumes"])
    for source, _, *mode in volumes:
        if source[0] == ".":
            assert (any((DOCKER / source).iterdir()), mode) == (True, ["ro"] * (source != "./chamberwatch")), source


def test_every_image_is_pinned_and_grafana_to_the_edition_of_the_sdk():
    images = [service["image"] for service in SERVICES.values() if "build" not in service]
    for image in images + re.findall(r"^FROM (\S+)", DOCKERFILE, re.MULTILINE):
        assert re.search(r":v?\d+\.\d+\.\d+", image), image
    edition = version("grafana-foundation-sdk").partition("!")[2].rpartition(".")[0]
    assert SERVICES["grafana"]["image"].startswith(f"grafana/grafana:{edition}.")


def test_no_secret_has_a_default_and_make_env_gives_each_a_new_value(tmp_path):
    for service in SERVICES.values():
        for name, value in service.get("environment", {}).items():
            assert not re.search("PASSWORD|TOKEN|SECRET", name) or re.fullmatch(r"\$\{\w+:\?.*\}", value), name
    for site in "ab":
        assert make_env(tmp_path / site, "https://example.org/hook").returncode == 0
    first, second = read_env(tmp_path / "a"), read_env(tmp_path / "b")
    assert set(first) == set(re.findall(r"\$\{(\w+):\?", str(SERVICES)))
    secrets = [value for env in (first, second) for name, value in env.items() if name != "PAGE_URL"]
    assert len({secret for secret in secrets if len(secret) == 40}) == len(secrets)
    assert (tmp_path / "a/.env").stat().st_mode & 0o077 == 0

    assert make_env(tmp_path / "a", "https://example.org/other").returncode == 2
    assert read_env(tmp_path / "a") == first


@pytest.mark.parametrize("arguments", [[], ["example.org"], ["https://example.org/it's"]])
def test_make_env_needs_a_url_to_page(tmp_path, arguments):
    assert make_env(tmp_path, *arguments).returncode == 2
    assert not (tmp_path / ".env").exists()


def test_only_the_broker_is_open_to_the_network_by_default():
    ports = {name: port for name, service in SERVICES.items() for port in service.get("ports", ())}
    assert [name for name, port in ports.items() if "127.0.0.1" not in port] == ["mosquitto"]


def test_grafana_and_the_daemon_use_the_logins_that_influxdb_makes(stack):
    script = DOCKER / "influxdb/logins.sh"
    assert script.stat().st_mode & 0o111, "the image passes over a script that is not executable"
    subprocess.run(["sh", "-n", script], check=True)
    made = re.findall(r'--(read|write)-bucket [^#]*?--username (\w+) --password "\$(\w+)"', script.read_text())
    logins = {right: (user, stack.environment("influxdb")[variable]) for right, user, variable in made}
    database = re.search(r"--db (\w+)", script.read_text())[1]

    source = yaml.safe_load((ROOT / "grafana/provisioning/datasources/chamberwatch.yaml").read_text())["datasources"][0]
    password = stack.environment("grafana")[source["secureJsonData"]["password"].strip("$")]
    assert (source["user"], password, source["jsonData"]["dbName"]) == (*logins["read"], database)
    copy = yaml.safe_load((DOCKER / "chamberwatch/chamberwatch.yaml").read_text())["influxdb"]
    password = stack.environment("chamberwatch")[copy["password"].strip("${}")]
    assert (copy["username"], password, copy["database"]) == (*logins["write"], database)


def test_grafana_finds_the_dashboards_and_its_home():
    (provider,) = yaml.safe_load((ROOT / "grafana/provisioning/dashboards/chamberwatch.yaml").read_text())["providers"]
    folder, _, name = SERVICES["grafana"]["environment"]["GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH"].rpartition("/")
    assert provider["options"]["path"] == folder
    assert (mounts("grafana")[folder] / name).is_file()


def test_the_demo_is_the_site_with_the_simulated_chambers():
    site, demo, plant = (
        yaml.safe_load((ROOT / path).read_text())
        for path in (
            "docker/chamberwatch/chamberwatch.yaml",
            "docker/chamberwatch/demo.yaml",
            "chamberwatch/demo/plant.yaml",
        )
    )
    assert demo == site | plant


def test_the_image_is_not_root_and_its_context_holds_just_what_the_wheel_needs():
    assert int(instruction("USER").partition(":")[0]) > 0
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    first, *rest = (line for line in (ROOT / ".dockerignore").read_text().splitlines() if line[0] != "#")
    needed = {*packages, project["project"]["readme"], "pyproject.toml", "constraints.txt", "LICENSE", "docs"}
    assert (first, {line[1:] for line in rest if line[0] == "!"}) == ("*", needed)


@pytest.mark.parametrize("set_up", [False, True])
def test_influxdbs_client_settings_are_removed_only_if_it_has_no_database(tmp_path, set_up):
    *shell, script = SERVICES["influxdb"]["entrypoint"]
    for path in ("/var/lib/influxdb2", "/etc/influxdb2"):
        script = script.replace(path, str(tmp_path))
    for name in ["influx-configs"] + ["influxd.bolt"] * set_up:
        (tmp_path / name).touch()
    started = subprocess.run([*shell, script.replace("/entrypoint.sh", "echo")], capture_output=True, text=True)
    assert (started.stdout, (tmp_path / "influx-configs").exists()) == ("influxd\n", set_up)


def test_a_clone_on_windows_keeps_the_line_ends_of_the_scripts(tmp_path):
    def git(*words):
        subprocess.run(["git", "-c", "core.autocrlf=true", *words], cwd=tmp_path, check=True, capture_output=True)

    shutil.copy(DOCKER.parent / ".gitattributes", tmp_path)
    shutil.copytree(DOCKER, tmp_path / "docker")
    git("init")
    git("add", ".")
    git("checkout-index", "--all", "--prefix=clone/")
    scripts = list((tmp_path / "clone").rglob("*.sh"))
    assert scripts and not [each for each in scripts if b"\r" in each.read_bytes()]
