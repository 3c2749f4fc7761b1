"""Debian's own servers."""

import getpass
import json

import httpx
import paho.mqtt.client as paho
import yaml

from tests.support.processes import Process, eventually, executable, free_port

# One client for all, since making one is slow. It keeps no connection to a server that may be killed.
HTTP = httpx.Client(limits=httpx.Limits(max_keepalive_connections=0), timeout=30)


def answers(url):
    try:
        return HTTP.get(url).is_success
    except httpx.TransportError:
        return False


class Mosquitto(Process):
    def __init__(self, folder, *settings):
        super().__init__(folder)
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.settings = settings

    def command(self):
        lines = [f"user {getpass.getuser()}", f"listener {self.port} 127.0.0.1", "allow_anonymous true"]
        lines += ["persistence true", f"persistence_location {self.folder}/", "set_tcp_nodelay true"]
        lines += ["max_queued_messages 2000000", "sys_interval 1", *self.settings]
        (self.folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")
        return [executable("mosquitto"), "-c", "mosquitto.conf"]


class Nats(Process):
    """A second broker, with MQTT 3.1.1 only."""

    def __init__(self, folder):
        super().__init__(folder)
        self.url = f"mqtt://127.0.0.1:{self.port}"

    def command(self):
        lines = ["server_name: plant", f'listen: "127.0.0.1:{free_port()}"', "jetstream {store_dir: data}"]
        (self.folder / "nats.conf").write_text("\n".join([*lines, f'mqtt {{listen: "127.0.0.1:{self.port}"}}', ""]))
        return [executable("nats-server"), "-c", "nats.conf"]


class Publisher:
    def __init__(self, port, login=None, ca=None):
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        self.client.reconnect_delay_set(0.2, 0.2)
        if login:
            self.client.username_pw_set(*login)
        if ca:
            self.client.tls_set(str(ca))
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()

    def publish(self, topic, payload, retain=False, qos=1):
        """Returns once the broker has it. A dict or a list goes as JSON."""
        eventually(self.client.is_connected)
        payload = json.dumps(payload) if isinstance(payload, dict | list) else payload
        sending = self.client.publish(topic, payload, qos, retain)
        if qos and sending.rc in (paho.MQTT_ERR_NO_CONN, paho.MQTT_ERR_CONN_LOST):  # paho sends it once it is back
            sending.rc = paho.MQTT_ERR_SUCCESS
        sending.wait_for_publish(30)

    def close(self):
        self.client.disconnect()
        self.client.loop_stop()


class InfluxDb(Process):
    def command(self):
        (self.folder / "influxdb.conf").write_text(
            f'reporting-enabled = false\nbind-address = "127.0.0.1:{free_port()}"\n'
            '[meta]\ndir = "meta"\n[data]\ndir = "data"\nwal-dir = "wal"\nquery-log-enabled = false\n'
            "[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "127.0.0.1:{self.port}"\nlog-enabled = false\n'
        )
        return [executable("influxd"), "run", "-config", "influxdb.conf"]

    def is_up(self):
        return answers(f"{self.url}/ping")

    def query(self, text, database="chambers"):
        """Rows as dicts, with their tags. A database that does not exist yet has none."""
        (result,) = HTTP.post(f"{self.url}/query", data={"q": text, "db": database}, timeout=120).json()["results"]
        assert "database not found" in result.get("error", "database not found"), result
        return [
            dict(zip(series["columns"], row, strict=True)) | series.get("tags", {})
            for series in result.get("series", ())
            for row in series["values"]
        ]

    def count(self, measurement="reading", field="value"):
        return sum(row["count"] for row in self.query(f'SELECT count("{field}") FROM "{measurement}"'))


class VictoriaMetrics(Process):
    """Takes InfluxDB 2's write route."""

    def command(self):
        flags = [f"-httpListenAddr=127.0.0.1:{self.port}", "-storageDataPath=data", "-retentionPeriod=100y"]
        return [executable("victoria-metrics"), *flags]

    def is_up(self):
        return answers(f"{self.url}/health")

    def export(self, name):
        HTTP.get(f"{self.url}/internal/force_flush")
        lines = HTTP.get(f"{self.url}/api/v1/export", params={"match[]": name, "start": 0}).text.splitlines()
        return [json.loads(line) for line in lines]


class Prometheus(Process):
    def __init__(self, folder, config):
        """`config` is a dict, or the path of a file."""
        super().__init__(folder)
        self.config = _file_of(config, folder / "prometheus.yml")

    def command(self):
        flags = [f"--config.file={self.config}", f"--web.listen-address=127.0.0.1:{self.port}"]
        return [executable("prometheus"), *flags, "--storage.tsdb.path=data"]

    def is_up(self):
        return answers(f"{self.url}/-/ready")

    def query(self, text):
        answer = HTTP.get(f"{self.url}/api/v1/query", params={"query": text}).json()
        assert answer["status"] == "success", answer
        return answer["data"]["result"]


class Alertmanager(Process):
    def __init__(self, folder, config):
        """`config` is a dict, or the path of a file."""
        super().__init__(folder)
        self.config = _file_of(config, folder / "alertmanager.yml")
        self._cluster = ["--cluster.listen-address="]

    @staticmethod
    def join(*members):
        """Before they are started."""
        addresses = [f"127.0.0.1:{free_port()}" for _ in members]
        for member, own in zip(members, addresses, strict=True):
            flags = [f"listen-address={own}", f"advertise-address={own}", *(f"peer={each}" for each in addresses)]
            flags += ["peer-timeout=2s", "gossip-interval=50ms", "pushpull-interval=5s", "reconnect-interval=1s"]
            member._cluster = [f"--cluster.{flag}" for flag in flags]

    @staticmethod
    def forwarding_to(url):
        route = {"receiver": "hook", "group_by": ["..."], "group_wait": "0s", "group_interval": "1s"}
        return {"route": route, "receivers": [{"name": "hook", "webhook_configs": [{"url": url}]}]}

    def command(self):
        flags = [f"--config.file={self.config}", f"--web.listen-address=127.0.0.1:{self.port}"]
        return [executable("prometheus-alertmanager"), *flags, "--storage.path=data", *self._cluster]

    def is_up(self):
        return answers(f"{self.url}/-/ready")


def _file_of(config, path):
    if not isinstance(config, dict):
        return config
    path.write_text(yaml.safe_dump(config))
    return path
