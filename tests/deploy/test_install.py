"""Real installs, which fetch packages. `make test-install` runs them."""

import os
import re
import shutil
import site
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from tests.support import OUTSIDE_ENVIRONMENT, ROOT
from tests.support.needs import lack, program
from tests.support.notify import NotifySocket
from tests.support.processes import Daemon, setting

pytestmark = pytest.mark.install
NOBODY = 65534
QUICK_INSTALL = OUTSIDE_ENVIRONMENT | {"PIP_COMPILE": "false", "PYTHONDONTWRITEBYTECODE": ""}
"""Compiling every module takes most of an install's time. This compiles only those that are imported."""


def run(*command, env=OUTSIDE_ENVIRONMENT, status=0):
    done = subprocess.run(list(map(str, command)), env=env, capture_output=True, text=True, check=False)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture
def guarded(tmp_path):
    """An environment that is confined to loopback, but cannot import from the checkout."""
    return os.environ | {"PYTHONPATH": str(shutil.copytree(ROOT / "tests/support/guard", tmp_path / "guard"))}


@pytest.mark.parametrize("form", ["wheel", "git"])
def test_an_installed_package_runs_the_demo_outside_the_checkout(tmp_path, guarded, form):
    """Only the dependencies are borrowed from this environment."""
    run(sys.executable, "-m", "venv", "--without-pip", "venv")
    (next(tmp_path.glob("venv/lib/*/site-packages")) / "borrowed.pth").write_text(site.getsitepackages()[0])
    pip = ["venv/bin/python", "-m", "pip"]
    if form == "wheel":
        run(*pip, "wheel", "--no-deps", ROOT)
    else:
        git = [
            program("git"),
            "--git-dir=repository",
            f"--work-tree={ROOT}",
            "-c",
            "user.name=test",
            "-c",
            "user.email=",
        ]
        run(git[0], "init", "--bare", "repository")
        run(*git, "add", "--all")
        run(*git, "commit", "--message", "The working tree")
    source = next(tmp_path.glob("*.whl")) if form == "wheel" else f"git+{(tmp_path / 'repository').as_uri()}"
    run(*pip, "install", "--no-deps", "--ignore-installed", source)

    output = run(
        "venv/bin/h2sched", "demo", "--days", 1, "--speed", 1e9, *setting("service.state_dir=state"), env=guarded
    )

    assert "SYNTHETIC" in output
    assert len(list(tmp_path.glob("state/plans/*.json"))) == 1
    assert all(
        next(tmp_path.glob(f"venv/**/scheduler/{name}"), None)
        for name in ("web/static/page.js", "analysis/report.html")
    )


def test_the_script_installs_a_service_that_runs_unprivileged_and_repairs_it_keeping_everything(market, guarded):
    if os.geteuid() != 0:
        lack("needs root, to run the service as another user")
    with tempfile.TemporaryDirectory() as scratch, NotifySocket(Path(scratch, "notify")) as systemd:
        (root := Path(scratch)).chmod(0o755)
        run(ROOT / "deploy/install.sh", "--root", root, env=QUICK_INSTALL)
        builds = {path.name for path in root.glob("opt/h2sched/current/lib/*/site-packages/cbcbox/cbc_dist*")}
        assert "cbc_dist" in builds
        assert not any("debug" in name for name in builds)
        unit, config, state = (
            root / "etc/systemd/system/h2sched.service",
            root / "etc/h2sched/config.toml",
            root / "var/lib/h2sched",
        )
        assert all(
            (root / path).stat().st_mode & 0o777 == 0o600
            for path in re.findall(r"Credential=\w+:/(.*)", unit.read_text())
        )
        (rooted := root / "h2sched.service").write_text(unit.read_text().replace("=/opt/", f"={root}/opt/"))
        assert run(program("systemd-analyze"), "verify", rooted) == ""

        os.chown(state, NOBODY, NOBODY)
        with Daemon(root, market) as daemon:
            daemon.config = config
            daemon.settings = [each for each in daemon.settings if "state_dir" not in each]
            guard = shutil.copytree(guarded["PYTHONPATH"], root / "guard")
            daemon.env |= systemd.env | {
                "STATE_DIRECTORY": str(state),
                "PYTHONPATH": str(guard),
                "HOME": "/nonexistent",
            }
            command = [re.search(r"ExecStart=(\S+)", rooted.read_text())[1]]
            daemon.start(until_planned=False, command=command, user=NOBODY, group=NOBODY, extra_groups=[], cwd="/")
            systemd.until("READY=1")
            systemd.until("STATUS=on at 52.2 MW: price below break-even: full load")
            assert "Accepted" in run(root / "usr/local/bin/h2sched", "telemetry", "--storage-kg", 5000, env=guarded)
            daemon.wait_for_tank(5000)
            plan_id = daemon.plan()["plan_id"]
            systemd.drain()
            daemon.process.terminate()
            systemd.until("STOPPING=1")
            assert daemon.process.wait(30) == 0

        config.write_text(edited := config.read_text().replace("price_eur_kg = 2.10", "price_eur_kg = 3"))
        (root / "etc/h2sched/credentials/H2SCHED_API_TOKEN").write_text("kept")
        first = (root / "opt/h2sched/current").resolve()
        # The upgrade is of a release whose Python has gone. `make test-systemd` also upgrades a working one.
        (packages := next(first.glob("lib/python3.*"))).rename(packages.with_name("python3.0"))
        assert "install.sh again" in run(root / "usr/local/bin/h2sched", "status", status=1)
        # The first install has shown that the packages are fetched, so this one borrows them.
        (borrowed := root / "borrowed").mkdir()
        for package in Path(packages.with_name("python3.0"), "site-packages").iterdir():
            if not package.name.startswith(("h2sched", "model", "adapters", "scheduler", "pip")):
                package.rename(borrowed / package.name)
        guarded["PYTHONPATH"] += f":{borrowed}"
        run(ROOT / "deploy/install.sh", "--root", root, env=QUICK_INSTALL | {"PYTHONPATH": str(borrowed)})
        assert list(root.glob("opt/h2sched/releases/*")) == [(root / "opt/h2sched/current").resolve()] != [first]
        assert (config.read_text(), (root / "etc/h2sched/credentials/H2SCHED_API_TOKEN").read_text()) == (
            edited,
            "kept",
        )
        assert len(list(root.glob("var/backups/h2sched/*.db"))) == 1
        assert "identical" in run(root / "usr/local/bin/h2sched", "replay", plan_id, env=guarded)
