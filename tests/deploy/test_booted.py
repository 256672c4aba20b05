"""The installer and the unit under a booted systemd. `make test-systemd` runs these, in order, on one machine."""

import json
from datetime import date

import pytest

from model.days import DAY
from tests.support.machine import booted
from tests.support.plants import synthetic_files
from tests.support.processes import wait_for

pytestmark = pytest.mark.booted
CONFIG = """
[sources]
prices = ["file"]
wind = ["file"]
[files.prices]
path = "/srv/prices.csv"
[files.wind]
path = "/srv/wind.csv"
"""
DROP_IN = "/etc/systemd/system/h2sched.service.d/override.conf"


@pytest.fixture(scope="module")
def machine():
    with booted() as running:
        synthetic_files(running.root / "srv", first=date.today() - 3 * DAY, days=9)  # noqa: DTZ011
        yield running


@pytest.fixture
def configure(machine):
    """Adds to the working configuration, which is put back afterwards."""
    yield lambda more: machine.write("/etc/h2sched/config.toml", CONFIG + more)
    machine.write("/etc/h2sched/config.toml", CONFIG)
    machine.run(f"rm -f {DROP_IN}; systemctl daemon-reload")


def status_once_planned(machine):
    def planned():
        text = machine.run("h2sched status --format json", status=None)
        return text.startswith("{") and not json.loads(text)["setpoint"]["fallback"] and json.loads(text)

    return wait_for(planned)


def test_it_installs_checks_as_the_service_and_starts(machine, configure):
    assert "Next: edit" in machine.run("/src/deploy/install.sh")
    configure("")
    machine.write("/etc/h2sched/credentials/H2SCHED_API_TOKEN", "t0ken\n")
    checked = machine.run("h2sched check")
    assert "checking as the service" in checked
    assert "H2SCHED_API_TOKEN is set" in checked
    assert "'${HOME} %n'" in machine.run("h2sched check --set 'service.log_level=${HOME} %n'", status=2)
    machine.run("systemctl enable --now h2sched")
    status_once_planned(machine)
    assert machine.run(f"ps -o user= {machine.property('MainPID')}").strip() == "h2sched"
    machine.run("""curl -fsH 'Authorization: Bearer t0ken' -d '{"storage_kg": 9000}' 127.0.0.1:8470/api/v1/telemetry""")
    assert "the running daemon listens" in machine.run("h2sched check")


def test_a_reload_fails_on_a_refused_file_and_the_daemon_runs_on(machine, configure):
    pid = machine.property("MainPID")
    configure("[wind]\ncapacity_mv = 80\n")
    machine.run("systemctl reload h2sched", status=1)
    assert "capacity_mv" in machine.run("journalctl -u h2sched -p warning")
    configure("[wind]\ncapacity_mw = 110\n")
    machine.run("systemctl reload h2sched")
    wait_for(lambda: "reload failed" not in machine.run("h2sched status"))
    assert (machine.property("MainPID"), machine.property("ActiveState")) == (pid, "active")


def test_a_reload_sees_the_credentials(machine, configure):
    machine.write("/etc/h2sched/credentials/ENTSOE_API_KEY", "k3y\n")
    only_entsoe = CONFIG.replace('prices = ["file"]', 'prices = ["entsoe"]\nentsoe.url = "http://127.0.0.1:9"')
    machine.write("/etc/h2sched/config.toml", only_entsoe)
    machine.run("systemctl restart h2sched; systemctl reload h2sched")
    assert "reload failed" not in machine.run("h2sched status")


def test_the_watchdog_restarts_a_frozen_daemon(machine):
    machine.run("systemctl restart h2sched")
    pid = machine.property("MainPID")
    machine.run(f"kill -STOP {pid}")
    wait_for(lambda: machine.property("MainPID") not in ("0", pid), seconds=120)
    assert "Watchdog timeout" in machine.run("journalctl -u h2sched")
    status_once_planned(machine)


def test_a_key_that_only_root_can_read_fails_the_check_and_costs_only_its_output(machine, configure):
    machine.run("install -m 600 /dev/null /etc/h2sched/client.pem")
    configure('[mqtt]\nhost = "127.0.0.1"\ntls = true\ncert_file = "client.pem"\n[modbus]\nenabled = true\n')
    assert "client.pem cannot be read (Permission denied)" in machine.run("h2sched check --offline", status=1)
    machine.run("systemctl restart h2sched")
    outputs = {output["name"]: output["up"] for output in status_once_planned(machine)["outputs"]}
    assert outputs == {"mqtt": False, "modbus": True}


@pytest.mark.parametrize(
    ("setting", "cause", "cure"),
    [
        ('[service]\nstate_dir = "/srv/state"', "cannot write to /srv/state", "ReadWritePaths=/srv/state"),
        (
            '[modbus]\nenabled = true\nlisten = "127.0.0.1:502"',
            "CAP_NET_BIND_SERVICE",
            "CapabilityBoundingSet=CAP_NET_BIND_SERVICE\nAmbientCapabilities=CAP_NET_BIND_SERVICE",
        ),
    ],
)
def test_what_the_sandbox_forbids_fails_the_check_until_a_drop_in_allows_it(machine, configure, setting, cause, cure):
    machine.run("install -d -o h2sched /srv/state")
    configure(setting)
    assert cause in machine.run("h2sched check", status=1)
    machine.write(DROP_IN, f"[Service]\n{cure}\n")
    machine.run("systemctl daemon-reload; h2sched check; systemctl restart h2sched")
    assert all(output["up"] for output in status_once_planned(machine)["outputs"])


def test_opc_ua_and_a_user_whom_root_adds_work_in_the_sandbox(machine, configure):
    configure("[opcua]\nenabled = true\n")
    assert "an encrypted session works" in machine.run("h2sched check")
    machine.run("systemctl restart h2sched")
    wait_for(lambda: [output["up"] for output in status_once_planned(machine)["outputs"]] == [True])
    assert "has the thumbprint" in machine.run("h2sched check")
    token = machine.run("umask 077; h2sched user add plc --role plant 2> /dev/null").strip()
    asking = f"curl -s -H 'Authorization: Bearer {token}' 127.0.0.1:8470/page/user"
    wait_for(lambda: "plc" in machine.run(asking))


def test_a_deleted_credential_is_a_secret_that_is_not_set(machine):
    machine.run("rm /etc/h2sched/credentials/ENTSOE_API_KEY")
    assert "ENTSOE_API_KEY is not set" in machine.run("h2sched check")
    machine.run("systemctl restart h2sched")
    status_once_planned(machine)


def test_an_upgrade_restarts_on_the_new_version_unless_it_refuses_the_set_up(machine, configure):
    old = machine.run("readlink /opt/h2sched/current")
    configure("[wind]\ncapacity_mv = 80\n")
    assert "unchanged" in machine.run("/src/deploy/install.sh", status=1)
    assert machine.run("readlink /opt/h2sched/current") == old

    configure("")
    pid = machine.property("MainPID")
    machine.run("/src/deploy/install.sh")
    assert machine.run("readlink /opt/h2sched/previous") == old
    assert machine.property("MainPID") not in ("0", pid)
    status_once_planned(machine)


def test_the_installer_repairs_what_an_upgrade_of_python_leaves(machine):
    """Each environment then has its packages in the folder of a Python that is no longer there."""
    plan_id = status_once_planned(machine)["today"]["plan_id"]
    machine.run("for lib in /opt/h2sched/releases/*/lib; do mv $lib/python3.* $lib/python3.0; done")
    machine.run("systemctl restart h2sched", status=1)
    assert "run deploy/install.sh again" in machine.run("h2sched status", status=1)

    assert "does not run, and is replaced" in machine.run("/src/deploy/install.sh")

    status_once_planned(machine)
    assert "identical" in machine.run(f"h2sched replay {plan_id}")
    assert len(machine.run("ls /opt/h2sched/releases").split()) == 1
