"""Asks a dashboard's queries as Grafana 11.6 does, and names the results as it does."""

import json
import re
import time

import httpx
import yaml

from tests.deployment.stack import ROOT

BOARDS = {file.stem: json.loads(file.read_text("utf-8")) for file in sorted(ROOT.glob("grafana/dashboards/*.json"))}
SOURCES = yaml.safe_load((ROOT / "grafana/provisioning/datasources/chamberwatch.yaml").read_text())["datasources"]


def _escaped(value, form):
    """For InfluxDB's `raw` and `regex`, or else by the default of Prometheus's data source."""
    if isinstance(value, str):
        return value
    if form == "raw":
        return ",".join(value)
    escaped = [each.replace(".", r"\." if form == "regex" else r"\\.") for each in value]
    return escaped[0] if len(escaped) == 1 else f"({'|'.join(escaped)})"


class Viewer:
    """`values` has a list for a variable with several choices, and text for one with a single choice or for All."""

    def __init__(self, environment, span, step):
        self.values = {}
        self._sources = {each["uid"]: each | {"url": environment[each["url"].strip("$")]} for each in SOURCES}
        self._span, self._step = span, step  # seconds
        self._client = httpx.Client(timeout=60)

    def close(self):
        self._client.close()

    def _filled(self, text):
        now = round(time.time() * 1000)
        known = self.values | {
            "timeFilter": f"time >= {now - self._span * 1000}ms and time <= {now}ms",
            "__interval": f"{self._step}s",
            "__interval_ms": str(self._step * 1000),
            "__rate_interval": f"{max(self._step + 10, 40)}s",
        }
        return re.sub(r"\$(\w+)|\$\{(\w+):(\w+)\}", lambda m: _escaped(known[m[1] or m[2]], m[3]), text)

    def _source(self, reference):
        source = self._sources[reference["uid"]]
        assert source["type"] == reference["type"]
        return source

    def _influxql(self, source, text):
        request = {"db": source["jsonData"]["dbName"], "q": self._filled(text), "epoch": "ms"}
        answer = self._client.post(f"{source['url']}/query", data=request).json()
        assert "error" not in answer and "error" not in answer["results"][0], (text, answer)
        return answer["results"][0].get("series", [])

    def _prometheus(self, source, path, **request):
        answer = self._client.get(f"{source['url']}/api/v1/{path}", params=request).json()
        assert answer["status"] == "success", (request, answer)
        return answer["data"]

    def choices(self, variable):
        source, text = self._source(variable["datasource"]), variable["query"]["query"]
        if source["type"] == "influxdb":
            return [row[1] for series in self._influxql(source, text) for row in series["values"]]
        selector, label = re.fullmatch(r"label_values\((.+), (\w+)\)", self._filled(text)).groups()
        return self._prometheus(source, f"label/{label}/values", **{"match[]": selector})

    def events(self, annotation):
        target = annotation["target"]
        roles = {key.removesuffix("Column"): name for key, name in target.items() if key.endswith("Column")}
        events = []
        for series in self._influxql(self._source(annotation["datasource"]), target["query"]):
            names = [f"{series['name']}.{column}" for column in series["columns"]]
            rows = (row for row in series["values"] if None not in row)
            events += [
                {"time": row[0]} | {role: row[names.index(name)] for role, name in roles.items()} for row in rows
            ]
        return events

    def fields(self, panel, target):
        """The values under each name that the query gives to a line or a column."""
        source = self._source(target["datasource"])
        assert target["datasource"] == panel["datasource"]
        if source["type"] == "influxdb":
            pairs = _influx_fields(target, self._influxql(source, target["query"]))
        else:
            now, query = time.time(), self._filled(target["expr"])
            span = {"start": now - self._span, "end": now, "step": self._step}
            path, request = ("query", {}) if target["instant"] else ("query_range", span)
            value = f"Value #{target['refId']}" if len(panel["targets"]) > 1 else "Value"
            pairs = _prometheus_fields(target, self._prometheus(source, path, query=query, **request)["result"], value)
        fields = {}
        for name, values in pairs:
            fields.setdefault(name, []).extend(value for value in values if value is not None)
        return fields


def _influx_fields(target, result):
    for series in result:
        tags = series.get("tags", {})
        (_, times), *columns = zip(series["columns"], zip(*series["values"], strict=True), strict=True)
        if target["resultFormat"] == "table":
            yield from [("Time", times), *((name, [value] * len(times)) for name, value in tags.items()), *columns]
        else:
            for column, values in columns:
                words = {"$col": column} | {f"$tag_{name}": value for name, value in tags.items()}
                yield words[target["alias"]], values


def _prometheus_fields(target, result, value_name):
    for series in result:
        labels = series["metric"]
        values = [float(value) for _, value in series.get("values") or [series["value"]] if value != "NaN"]
        if target.get("format") == "table":
            yield from [(value_name, values), *((name, [value]) for name, value in labels.items())]
        else:
            yield re.sub(r"\{\{(\w+)\}\}", r"{\1}", target["legendFormat"]).format_map(labels), values


def shown(panel, fields):
    """After the panel's renaming. Raises for an override, a band or a sort order that names nothing."""
    for step in panel.get("transformations", ()):
        for old, new in step["options"].get("renameByName", {}).items():
            fields[new] = fields.pop(old)
    named = [each["displayName"] for each in panel.get("options", {}).get("sortBy", ())]
    for override in panel["fieldConfig"]["overrides"]:
        kind, name = override["matcher"]["id"], override["matcher"]["options"]
        named += [name] if kind == "byName" or not any(re.search(f"^{name}$", each) for each in fields) else []
        named += [each["value"] for each in override["properties"] if each["id"] == "custom.fillBelowTo"]
    assert set(named) <= set(fields), panel["title"]
    return fields
