import subprocess
from pathlib import Path

import yaml

from grafana import present
from tests.deployment.stack import DOCKER
from tests.support.processes import executable

CASES = Path(__file__).with_name("rule_cases.yml")


def promtool(cases):
    check = subprocess.run([executable("promtool"), "test", "rules", cases], capture_output=True, text=True)
    return check.returncode, check.stdout + check.stderr


def test_the_rules_page_when_they_should_and_not_before():
    status, output = promtool(CASES)
    assert status == 0, output


def test_every_rule_fires_in_some_case():
    (group,) = yaml.safe_load((DOCKER / "prometheus/rules.yml").read_text())["groups"]
    expected = [sample for case in yaml.safe_load(CASES.read_text())["tests"] for sample in case["promql_expr_test"]]
    assert [rule["alert"] for rule in group["rules"] if rule["alert"] not in str(expected)] == []


def test_the_dashboards_count_a_pair_once_and_never_show_a_dead_daemons_chamber_as_well(tmp_path):
    series = []
    for daemon, minutes in (("a", 5), ("b", 15)):
        series.append({"series": f'up{{job="chamberwatch", instance="{daemon}"}}', "values": f"1x{minutes} 0x30"})
        for name, value in (("chamber_status", 4), ("incidents", 1), ("info", 1)):
            labels = f'{{chamber="x", instance="{daemon}"}}'
            series.append({"series": f"chamberwatch_{name}{labels}", "values": f"{value}+0x{minutes} stale"})
    values = {text: int(value) for value, (text, _) in present.STATUS_WORDS.items()}
    checks = []
    for time, status, alarms in (("1m", "Survey", [1]), ("10m", "Survey", [1]), ("20m", "NOT WATCHED", [])):
        shown = [{"labels": '{chamber="x"}', "value": values[status]}]
        checks.append({"expr": present.chamber_status(), "eval_time": time, "exp_samples": shown})
        counted = [{"labels": "{}", "value": count} for count in alarms]
        checks.append({"expr": present.incident_count(""), "eval_time": time, "exp_samples": counted})
    case = {"interval": "1m", "input_series": series, "promql_expr_test": checks}
    (tmp_path / "cases.yml").write_text(yaml.safe_dump({"tests": [case]}))
    status, output = promtool(tmp_path / "cases.yml")
    assert status == 0, output
