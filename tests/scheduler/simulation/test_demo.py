import json
import signal
import socket
import subprocess
from datetime import UTC, date, datetime

import pytest
import requests

from adapters.secrets import Secrets
from model.days import DAY, MINUTE, iso
from scheduler.config.load import ConfigSource
from scheduler.config.schema import Config
from scheduler.simulation.lockstep import FORECAST_ERROR, demo_config, demo_plant, simulate
from scheduler.simulation.scenario import Scenario
from tests.support import ROOT
from tests.support.plants import synthetic_files
from tests.support.processes import COMMAND, free_port, h2sched, running, setting, wait_for


def test_the_demos_plant_meets_its_demand_through_forecast_errors_and_a_trip(memory_path):
    config, first = demo_config(Config(), memory_path), date(2026, 10, 23)
    plant = demo_plant(config, Scenario.synthetic(config.plant, 1, FORECAST_ERROR), first)
    with simulate(config, Secrets(), plant, first_day=first, last_day=first + 2 * DAY) as simulation:
        service = simulation.service
        while service.context.today < first + 3 * DAY:
            simulation.tick()
            assert not service.dispatcher.setpoint.fallback
            simulation.move_on()
        assert not service.context.troubles
        assert [alarm.kind for alarm in service.alarms.recent] == ["trip"]
    assert min(plant.delivered_kg.values()) > 3667 - 0.5
    assert plant.wasted_starts == 0


def test_in_lockstep_the_callers_plant_and_clock_drive_the_daemon_and_its_commands(tmp_path):
    port, start = free_port(), datetime(2025, 10, 25, 10, tzinfo=UTC)
    options = setting("service.state_dir=state", f"service.listen=127.0.0.1:{port}", "hydrogen.price_eur_kg=9")
    command = [*COMMAND, "demo", "--lockstep", *synthetic_files(tmp_path), *options]

    def exchange(demo, line):
        print(line if isinstance(line, str) else json.dumps(line), file=demo.stdin, flush=True)
        return json.loads(demo.stdout.readline())

    def at(minute, **measured):
        return {"time": iso(start + minute * MINUTE), "storage_kg": 9000, "wind_mw": 60, **measured}

    with running(*command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as demo:
        first = exchange(demo, at(0, state="on"))
        assert (first["issued_at"], first["state"], first["demo"]) == (iso(start), "on", True)
        assert exchange(demo, "not JSON")["issued_at"] == iso(start)
        assert exchange(demo, at(1, state="off", electrolyzer_mw=900))["state"] == "off"
        assert requests.get(f"http://127.0.0.1:{port}/api/v1/alarms", timeout=30).json()[0]["kind"] == "trip"
        assert "tripped" in h2sched("alarms", *options).stdout
        h2sched("acknowledge", 1, *options)
        assert "no alarm 7" in h2sched("acknowledge", 7, *options, status=2).stderr
        exchange(demo, at(20, state="off"))
        assert requests.get(f"http://127.0.0.1:{port}/api/v1/status", timeout=30).json()["alarms"] == []
        steps = requests.get(f"http://127.0.0.1:{port}/api/v1/results/2025-10-25.csv", timeout=30).text
        assert len(steps.splitlines()) == 2
        demo.stdin.close()
        assert demo.wait(30) == 0
    report = json.loads(h2sched("report", "--format", "json", *options).stdout)
    assert report["totals"]["hours"] == pytest.approx(20 / 60, abs=0.001)
    assert report["months"][0]["planned_profit_eur"] == report["days"][0]["planned_profit_eur"] > 0


def test_the_demo_says_where_to_look_and_touches_neither_the_real_state_nor_the_outputs(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        outputs = f"[mqtt]\nhost = '127.0.0.1'\nport = {port}\n[modbus]\nenabled = true\nlisten = '127.0.0.1:{port}'"
        (tmp_path / "config.toml").write_text(f"[service]\nstate_dir = 'real'\nlisten = '127.0.0.1:{port}'\n{outputs}")
        with running("env", f"TMPDIR={tmp_path}", *COMMAND, "demo", stdout=subprocess.PIPE, text=True) as demo:
            assert "SYNTHETIC" in demo.stdout.readline()
            url = demo.stdout.readline().split()[-1]
            wait_for(lambda: requests.get(f"{url}readyz", timeout=30).ok)
            status = requests.get(f"{url}api/v1/status", timeout=30).json()
            demo.send_signal(signal.SIGINT)
            assert demo.wait(30) == 0
        taken.setblocking(False)
        with pytest.raises(BlockingIOError):
            taken.accept()
    assert (status["demo"], status["setpoint"]["demo"], status["outputs"]) == (True, True, [])
    assert not (tmp_path / "real").exists()


def test_the_demo_bids_on_the_shipped_configuration_unless_that_is_turned_off(tmp_path):
    shipped = [ConfigSource(ROOT / "config.toml", more).load() for more in ([], ["bidding.enabled=false"])]
    assert [demo_config(config, tmp_path).bidding.enabled for config in shipped] == [True, False]
    assert not shipped[0].bidding.enabled


def test_the_daemon_refuses_a_demos_plans(tmp_path, market):
    options = setting("service.state_dir=state", "service.listen=127.0.0.1:0", *market.settings)
    h2sched("demo", "--days", 1, "--speed", 1e9, *options)
    (plan,) = (tmp_path / "state/plans").glob("*.json")
    assert json.loads(plan.read_text())["inputs"]["prices"]["source"] == "synthetic"
    assert "holds a demo's plans" in h2sched("run", *options, status=1).stderr
