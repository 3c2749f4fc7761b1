"""What a plant would otherwise assemble: Debian's MQTT exporter, Prometheus and Alertmanager, tuned for speed."""

from contextlib import ExitStack, contextmanager

import yaml

from benchmarks.rig import scrape, wait_until
from tests.support.processes import Process, executable
from tests.support.servers import Alertmanager, Prometheus


class Exporter(Process):
    def __init__(self, folder, broker):
        super().__init__(folder)
        mqtt = {"server": f"tcp://127.0.0.1:{broker.port}", "topic_path": "chambers/+/+", "qos": 1}
        metric = {"prom_name": "temperature", "mqtt_name": "value", "help": "Temperature", "type": "gauge"}
        settings = {
            "mqtt": mqtt | {"device_id_regex": "chambers/(?P<deviceid>.*)"},
            "cache": {"timeout": "1h"},
            "metrics": [metric | {"omit_timestamp": True}],
        }
        (folder / "exporter.yaml").write_text(yaml.safe_dump(settings))

    def command(self):
        flags = ["-config", "exporter.yaml", "-listen-address", "127.0.0.1", "-listen-port", self.port]
        return [executable("prometheus-mqtt-exporter"), *flags]

    def received(self):
        lines = (line for line in scrape(self).splitlines() if "received_messages" in line and line[0] != "#")
        return sum(float(line.split()[-1]) for line in lines)


@contextmanager
def peer_stack(folder, broker, hook, delay):
    """Gives its three servers, the exporter first."""
    with ExitStack() as stack:
        exporter = stack.enter_context(Exporter(folder / "exporter", broker))
        manager = stack.enter_context(Alertmanager(folder / "alertmanager", Alertmanager.forwarding_to(hook.url)))
        rule = {"alert": "TooWarm", "expr": "temperature > 8", "for": f"{delay}s"}
        (folder / "rules.yml").write_text(yaml.safe_dump({"groups": [{"name": "plant", "rules": [rule]}]}))
        config = {
            "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
            "rule_files": [str(folder / "rules.yml")],
            "alerting": {"alertmanagers": [{"static_configs": [{"targets": [f"127.0.0.1:{manager.port}"]}]}]},
            "scrape_configs": [{"job_name": "mqtt", "static_configs": [{"targets": [f"127.0.0.1:{exporter.port}"]}]}],
        }
        prometheus = stack.enter_context(Prometheus(folder / "prometheus", config))
        wait_until(lambda: prometheus.query("up == 1"), timeout=60)
        yield exporter, prometheus, manager
