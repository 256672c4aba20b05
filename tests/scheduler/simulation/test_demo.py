import json
import signal
import socket
import subprocess
from datetime import date

import pytest
import requests

from adapters.secrets import Secrets
from model import State
from model.days import DAY
from scheduler.config.schema import Config
from scheduler.simulation.lockstep import FORECAST_ERROR, demo_config, simulate
from scheduler.simulation.scenario import Scenario
from tests.support.processes import COMMAND, h2sched, running, setting, wait_for


def test_over_30_days_with_forecast_errors_and_a_trip_every_setpoint_is_feasible_and_the_demand_met(memory_path):
    config, first, triggers, limited = demo_config(Config(), memory_path), date(2026, 10, 10), set(), 0
    with simulate(
        config, Secrets(), Scenario.synthetic(config, 1, FORECAST_ERROR), first, first + 29 * DAY
    ) as simulation:
        service = simulation.service
        while service.context.today < first + 30 * DAY:
            step, setpoint = simulation.tick(), service.dispatcher.setpoint
            # The plant does only what physics allows, so a setpoint that it follows to the letter is feasible.
            if step.state is not State.OFF:
                done = (
                    step.state,
                    step.electrolyzer_mw,
                    step.storage_in_kg / step.hours,
                    step.storage_out_kg / step.hours,
                )
                asked = (setpoint.state, setpoint.electrolyzer_mw, setpoint.storage_in_kg_h, setpoint.storage_out_kg_h)
                assert done == pytest.approx(asked, abs=0.05)
            assert not setpoint.fallback
            triggers.add(service.dispatcher.control.plan.revision.trigger)
            limited += setpoint.electrolyzer_mw < service.dispatcher.control.step.electrolyzer_mw - 1
            simulation.move_on()
        assert not service.context.troubles
    assert {"electrolyzer is off", "wind forecast moved"} <= triggers
    assert limited > 50
    assert min(simulation.plant.delivered_kg.values()) > 3667 - 0.5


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


def test_the_daemon_refuses_a_demos_plans(tmp_path, market):
    options = setting("service.state_dir=state", "service.listen=127.0.0.1:0", *market.settings)
    h2sched("demo", "--days", 1, "--speed", 1e9, *options)
    (plan,) = (tmp_path / "state/plans").glob("*.json")
    assert json.loads(plan.read_text())["inputs"]["prices"]["source"] == "synthetic"
    assert "holds a demo's plans" in h2sched("run", *options, status=1).stderr
