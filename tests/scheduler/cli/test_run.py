"""`h2sched run` as a real process on the real clock."""

import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import psutil

from tests.support.market import DANISH, SECRETS, Answer
from tests.support.processes import TOKEN, free_port, h2sched, setting, wait_for


def freeze_the_next_solve(daemon):
    (solver,) = psutil.Process(daemon.process.pid).children()
    solver.send_signal(signal.SIGSTOP)
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "configuration reloaded" in daemon.log)
    return solver


def test_it_plans_counts_its_solves_and_after_kill_9_comes_back_with_the_same_plan(daemon):
    daemon.env = SECRETS
    daemon.start("service.log_level=debug")
    plan, setpoint = daemon.plan(), daemon.setpoint()
    assert (setpoint["fallback"], setpoint["state"], setpoint["electrolyzer_mw"]) == (False, "on", 52.25)
    assert plan["inputs"]["prices"]["source"] == "entsoe"
    assert daemon.metric("solve_duration_seconds_count") == daemon.metric("solves_total", outcome="optimal") == 2
    solvers = psutil.Process(daemon.process.pid).children()
    assert not any("k3y" in str(solver.environ()) for solver in solvers)

    daemon.process.kill()
    daemon.process.wait()
    daemon.market.__exit__()
    daemon.start()

    wait_for(lambda: daemon.metric("source_up", input="prices", source="entsoe") == 0)
    assert daemon.get(f"/api/v1/plans/{plan['delivery_day']}").json() == plan
    assert (daemon.setpoint()["state"], daemon.metric("solves_total"), daemon.get("/healthz").status_code) == (
        "on",
        0,
        200,
    )


def test_the_operators_commands_work_beside_the_daemon(daemon, tmp_path):
    assert "no daemon answers" in daemon.command("status", status=1).stderr
    daemon.start()
    plan_id = daemon.plan()["plan_id"]
    assert "on at 52.2 MW" in daemon.command("status").stdout
    assert "identical" in daemon.command("replay", plan_id).stdout
    assert "no plan" in daemon.command("replay", "nonesuch", status=2).stderr

    daemon.command("override", "hold", "--load-mw", 20, "--until", "+2h", "--note", "[red]test\nrun")
    wait_for(lambda: daemon.setpoint()["electrolyzer_mw"] == 20)
    assert "hold at 20 MW" in (listed := daemon.command("override", "list").stdout)
    assert "[red]test run" in listed
    daemon.command("override", "cancel", 1)
    assert (
        "clocks change" in daemon.command("override", "outage", "wind", "--until", "2030-10-27 02:30", status=2).stderr
    )

    (tmp_path / "copy").mkdir()
    daemon.command("backup", tmp_path / "copy/h2sched.db")
    assert "cancelled by" in h2sched("override", "list", "--all", *setting("service.state_dir=copy")).stdout


def test_a_second_instance_and_a_port_in_use_are_refused(daemon):
    daemon.start()
    second = h2sched("run", *daemon.options, *setting(f"service.listen=127.0.0.1:{free_port()}"), status=1)
    assert "already running" in second.stderr
    assert "service.listen" in h2sched("run", *daemon.options, *setting("service.state_dir=other"), status=1).stderr


def test_a_reload_replans_and_a_bad_one_changes_nothing(daemon):
    daemon.start()
    daemon.config.write_text("[electrolyzer]\ncapacity_mv = 40\n")
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: daemon.metric("config_last_reload_successful") == 0)
    assert "did you mean electrolyzer.capacity_mw" in daemon.log
    assert daemon.setpoint()["electrolyzer_mw"] == 52.25

    daemon.config.write_text("[electrolyzer]\ncapacity_mw = 40\n")
    daemon.process.send_signal(signal.SIGHUP)
    wait_for(lambda: daemon.setpoint()["electrolyzer_mw"] == 40 and "configuration changed" in daemon.log)
    assert daemon.metric("config_last_reload_successful") == 1


def test_setpoints_go_on_for_50_clients_during_a_solve_and_sigterm_ends_it_cleanly(daemon):
    solver = freeze_the_next_solve(daemon.start("planning.time_limit_seconds=600"))
    target = daemon.setpoint()["heartbeat"] + 5

    def poll(client):
        path = ("/api/v1/setpoint", "/metrics", "/page/overview", f"/api/v1/plans/{datetime.now(DANISH).date()}")[
            client % 4
        ]
        return wait_for(lambda: daemon.get(path).raise_for_status() or daemon.setpoint()["heartbeat"] >= target)

    with ThreadPoolExecutor(50) as clients:
        assert all(clients.map(poll, range(50)))
    assert daemon.metric("solves_total") == 2

    daemon.process.terminate()
    assert daemon.process.wait(30) == 0
    assert not solver.is_running()
    assert "ERROR" not in daemon.log


def test_sigterm_ends_a_request_that_drips(daemon):
    daemon.market.faults["open-meteo"] = lambda right: Answer(drips=True)
    daemon.start("sources.timeout_seconds=300", until_planned=False)
    wait_for(lambda: daemon.market.requests and daemon.setpoint()["fallback"])
    daemon.process.terminate()
    assert daemon.process.wait(30) == 0


def test_a_huge_body_is_refused_from_its_header_alone(daemon):
    daemon.start()
    with socket.create_connection(("127.0.0.1", daemon.port), timeout=30) as connection:
        header = f"Authorization: {TOKEN['Authorization']}\r\nContent-Length: 1000000000"
        connection.sendall(f"POST /api/v1/telemetry HTTP/1.1\r\nHost: x\r\n{header}\r\n\r\n".encode())
        assert b" 413 " in connection.recv(100)


def test_secrets_come_from_credentials_and_journal_lines_carry_levels(daemon, tmp_path):
    (tmp_path / "H2SCHED_API_TOKEN").write_text(daemon.env.pop("H2SCHED_API_TOKEN") + "\n")
    (log := tmp_path / "daemon.log").touch()
    daemon.env |= {"CREDENTIALS_DIRECTORY": str(tmp_path), "JOURNAL_STREAM": f"{log.stat().st_dev}:{log.stat().st_ino}"}
    daemon.start()
    wait_for(lambda: daemon.log.count("revision 1") == 2)
    assert daemon.request("POST", "/api/v1/telemetry", json={"wind_mw": -50}, headers=TOKEN).status_code == 400
    assert [line[:3] for line in daemon.log.splitlines()] == ["<6>"] * 4 + ["<4>"]


ON_A_WRONG_CLOCK = """
import datetime, os, apscheduler.schedulers.base, apscheduler.executors.base, scheduler.cli, scheduler.clock

class Clock(datetime.datetime):
    @classmethod
    def now(cls, tz=None):
        return datetime.datetime.now(tz) + datetime.timedelta(days=int(os.readlink("clock-error")))

for module in (apscheduler.schedulers.base, apscheduler.executors.base, scheduler.clock):
    module.datetime = Clock
scheduler.cli.main()
"""


def test_the_jobs_run_on_when_the_clock_is_stepped_either_way(daemon, tmp_path):
    def set_error(days):
        (tmp_path / "next").symlink_to(str(days))
        (tmp_path / "next").replace(tmp_path / "clock-error")

    set_error(0)
    daemon.start(command=[sys.executable, "-c", ON_A_WRONG_CLOCK])
    for steps, days in enumerate((3000, 0), 1):
        set_error(days)
        wait_for(lambda steps=steps: daemon.metric("clock_steps_total") == steps)
        beat = daemon.setpoint()["heartbeat"]
        wait_for(lambda beat=beat: daemon.setpoint()["heartbeat"] > beat + 3 and daemon.get("/readyz").ok)
