import signal
import subprocess
import sys
import time

from tests.support import ROOT
from tests.support.needs import program
from tests.support.notify import NotifySocket
from tests.support.processes import wait_for

UNIT = ROOT / "deploy/systemd/h2sched.service"
WITH_A_DEFECT = """
import pathlib, scheduler.cli, scheduler.daemon.dispatcher as module
run = module.Dispatcher.run
module.Dispatcher.run = lambda self: 1 / 0 if pathlib.Path("broken").exists() else run(self)
scheduler.cli.main()
"""


def test_the_unit_is_sandboxed_to_an_exposure_of_2_or_less():
    command = [program("systemd-analyze"), "security", "--offline=true", "--threshold=20", UNIT]
    assert subprocess.run(command, capture_output=True, check=False).returncode == 0
    assert "\nMemoryDenyWriteExecute" not in UNIT.read_text()


def test_the_watchdog_is_fed_only_while_the_jobs_make_progress(daemon, tmp_path):
    with NotifySocket(tmp_path / "notify") as systemd:
        daemon.env |= systemd.env
        daemon.start("setpoint.validity_seconds=12", until_planned=False, command=[sys.executable, "-c", WITH_A_DEFECT])
        assert systemd.until("READY=1") == ["READY=1"]
        assert daemon.setpoint()["valid_until"]
        systemd.until("WATCHDOG=1")

        (tmp_path / "broken").touch()
        # Undrained, the socket's queue would fill up and hold the daemon's messages back.
        wait_for(lambda: not systemd.drain() and "no progress in these jobs" in daemon.get("/api/v1/status").text)
        systemd.drain()
        time.sleep(1)
        assert (systemd.drain(), daemon.get("/healthz").status_code) == ([], 503)
        assert daemon.metric("job_errors_total", task="setpoint") > 0

        (tmp_path / "broken").unlink()
        systemd.until("WATCHDOG=1")
        daemon.process.send_signal(signal.SIGHUP)
        assert "RELOADING=1" in systemd.until("READY=1")
        daemon.process.terminate()
        systemd.until("STOPPING=1")
        assert daemon.process.wait(30) == 0
