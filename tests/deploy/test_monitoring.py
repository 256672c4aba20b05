import json
import re
import subprocess

import requests
import yaml

from tests.support import ROOT
from tests.support.needs import program
from tests.support.processes import TOKEN, free_port, running, wait_for

PROMETHEUS, GRAFANA = ROOT / "deploy/prometheus", ROOT / "deploy/grafana"
RULES = yaml.safe_load((PROMETHEUS / "h2sched.rules.yml").read_text())["groups"][0]["rules"]
DASHBOARD = json.loads((GRAFANA / "h2sched.json").read_text())


def promtool(*arguments, text=None):
    done = subprocess.run([program("promtool"), *arguments], input=text, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


def test_every_alert_has_a_passing_case_and_a_runbook_entry():
    promtool("test", "rules", PROMETHEUS / "h2sched.rules.test.yml")
    cases = yaml.safe_load((PROMETHEUS / "h2sched.rules.test.yml").read_text())["tests"]
    fired = {check["alertname"] for case in cases for check in case["alert_rule_test"] if check["exp_alerts"]}
    assert fired == {rule["alert"] for rule in RULES}
    runbook = (ROOT / "docs/runbook.md").read_text()
    assert all(f"\n## {name}\n" in runbook for name in fired)


def test_the_dashboard_uses_the_provisioned_data_source():
    (source,) = yaml.safe_load((GRAFANA / "provisioning/datasources/h2sched.yml").read_text())["datasources"]
    assert {panel["datasource"]["uid"] for panel in DASHBOARD["panels"]} == {source["uid"]}


def colour_of(title, value, name=""):
    """As Grafana picks it: a panel without thresholds is green, and red from 80."""
    (config,) = (panel["fieldConfig"] for panel in DASHBOARD["panels"] if panel["title"] == title)
    own = [each["properties"][0]["value"] for each in config["overrides"] if each["matcher"]["options"] == name]
    steps = (own or [config["defaults"]["thresholds"]])[0]["steps"]
    return [step["color"] for step in steps if step["value"] is None or step["value"] <= value][-1]


def test_red_on_the_dashboard_means_trouble():
    assert [colour_of("Profit this month", eur) for eur in (-1, 250_000)] == ["red", "green"]
    assert [colour_of("Supervisor", 1, mode) for mode in ("on", "off", "locked_out")] == ["green", "text", "red"]
    assert colour_of("Delivered this month", 90_000) == "text"
    for panel in DASHBOARD["panels"]:
        defaults = panel["fieldConfig"]["defaults"]
        assert panel["type"] == "timeseries" or "thresholds" in defaults, panel["title"]
        # An axis whose values are all zero would run to 100, which is 10,000%.
        assert defaults["unit"] != "percentunit" or defaults["custom"]["axisSoftMax"] <= 1, panel["title"]


def test_a_real_prometheus_scrapes_the_daemon_and_has_data_for_every_panel_and_rule(daemon, tmp_path):
    instance, address = f"127.0.0.1:{daemon.port}", f"127.0.0.1:{free_port()}"
    config = (PROMETHEUS / "prometheus.yml").read_text().replace("127.0.0.1:8470", instance).replace("15s", "1s")
    # Reading is closed, and Prometheus has its token as the manual says.
    (with_a_token,) = re.findall(r"(?s)```yaml\n(.*?)```", (ROOT / "docs/access.md").read_text())
    config = config.replace("  - job_name: h2sched\n", with_a_token.replace("/etc/prometheus", str(tmp_path)))
    (tmp_path / "prometheus.yml").write_text(config.replace("h2sched.rules.yml", str(PROMETHEUS / "h2sched.rules.yml")))
    server = [
        program("prometheus"),
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=data",
        f"--web.listen-address={address}",
    ]

    def query(expression):
        reply = requests.get(
            f"http://{address}/api/v1/query", {"query": expression.replace("$instance", instance)}, timeout=30
        )
        assert reply.status_code != 400, reply.text
        return [row for row in reply.json()["data"]["result"] if row["value"][1] != "NaN"] if reply.ok else []

    with running(*server, stderr=subprocess.DEVNULL):
        daemon.start("rfnbo.mode=report", "service.read_needs_token=true", until_planned=False)
        wait_for(lambda: daemon.get("/readyz").ok and daemon.get("/metrics").status_code == 401)
        (tmp_path / "h2sched-token").write_text(daemon.command("user", "add", "prometheus", "--role", "viewer").stdout)
        wait_for(lambda: query("h2sched_solve_duration_seconds_count > 0"))
        daemon.request("POST", "/api/v1/telemetry", json={"storage_kg": 9000, "electrolyzer_mw": 50}, headers=TOKEN)
        for target in (target for panel in DASHBOARD["panels"] for target in panel["targets"]):
            wait_for(lambda target=target: query(target["expr"]))
        assert query("h2sched_build_info")[0]["metric"]["instance"] == instance
        assert not query('ALERTS{alertname!="H2schedDown"}')
        wait_for(lambda: not query("ALERTS"))

        text = daemon.request("GET", "/metrics", headers=TOKEN).text
        promtool("check", "metrics", text=text)
        assert all(line.startswith(("# ", "h2sched_")) for line in text.splitlines())
        named = {
            word
            for rule in RULES
            for word in rule["expr"].replace("(", " ").replace("[", " ").replace("{", " ").split()
        }
        assert all(query(word) for word in named if word.startswith("h2sched_"))
        manual = (ROOT / "docs/interfaces.md").read_text()
        families = [line.split()[2] for line in text.splitlines() if line.startswith("# TYPE")]
        assert [
            name for name in families if f"`{name.removeprefix('h2sched_')}`" not in manual and "_process_" not in name
        ] == []

        daemon.process.terminate()
        wait_for(lambda: query('ALERTS{alertname="H2schedDown"}'))
