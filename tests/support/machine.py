"""A Debian of its own under a booted systemd, with a copy of the checkout and the packages that it needs."""

import contextlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil

from tests.support import OUTSIDE_ENVIRONMENT, ROOT
from tests.support.needs import lack, program
from tests.support.processes import wait_for

PACKAGES = "systemd,dbus,python3-venv,curl,ca-certificates,procps"
APT_SOURCES = ("/etc/apt/sources.list.d/debian.sources", "/etc/apt/sources.list")
KERNEL_UNITS = (
    "systemd-sysctl.service",
    "systemd-modules-load.service",
    "systemd-binfmt.service",
    "systemd-random-seed.service",
    "systemd-remount-fs.service",
    "systemd-journald-audit.socket",
    "proc-sys-fs-binfmt_misc.automount",
    "sys-kernel-debug.mount",
    "sys-kernel-tracing.mount",
    "sys-kernel-config.mount",
    "dev-hugepages.mount",
    "getty.target",
    "timers.target",
)


class Machine:
    def __init__(self, root, pid):
        self.root, self._pid = root, pid

    def run(self, script, status=0):
        """What a line of shell prints, run as root. A status of None accepts any."""
        environment = ["PATH=/usr/local/bin:/usr/sbin:/usr/bin", "PIP_NO_INDEX=1", "PIP_FIND_LINKS=/wheels"]
        command = ["nsenter", "--target", self._pid, "--all", "env", "-i", *environment, "sh", "-ec", script]
        done = subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, check=False)
        assert status in (None, done.returncode), f"{script}: status {done.returncode}\n{done.stdout}{done.stderr}"
        return done.stdout + done.stderr

    def write(self, path, text):
        (file := self.root / path.lstrip("/")).parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)

    def property(self, name):
        return self.run(f"systemctl show --property={name} --value h2sched").strip()


@contextlib.contextmanager
def booted():
    if os.geteuid() != 0:
        lack("needs root, to make namespaces")
    mounts = [line.split() for line in Path("/proc/mounts").read_text().splitlines()]
    cgroups = next((Path(mount[1]) for mount in mounts if mount[2] == "cgroup2"), None) or lack("needs cgroup2")
    with tempfile.TemporaryDirectory(dir="/var/tmp") as scratch:
        root = _debian(Path(scratch, "root"))
        (cgroup := cgroups / f"h2sched-test-{os.getpid()}").mkdir()
        with subprocess.Popen([ROOT / "tests/deploy/boot.sh", root, cgroup], stdin=subprocess.DEVNULL) as boot:
            try:
                (first,) = wait_for(
                    lambda: [each for each in psutil.Process(boot.pid).children() if each.name() == "systemd"]
                )
                machine = Machine(root, str(first.pid))
                wait_for(lambda: machine.run("systemctl is-system-running", None).strip() in ("running", "degraded"))
                yield machine
            finally:
                for child in psutil.Process(boot.pid).children():
                    child.kill()
                boot.kill()
                wait_for(lambda: "populated 0" in (cgroup / "cgroup.events").read_text())
                for folder, _, _ in os.walk(cgroup, topdown=False):
                    Path(folder).rmdir()


def _debian(root):
    """The release that this machine runs, from its own package sources."""

    def fetch(*command):
        done = subprocess.run(command, env=OUTSIDE_ENVIRONMENT, check=False, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-2000:]

    sources = next(path for path in APT_SOURCES if Path(path).exists())
    suite = platform.freedesktop_os_release()["VERSION_CODENAME"]
    fetch(program("mmdebstrap"), "--variant=minbase", f"--include={PACKAGES}", suite, root, sources)
    root.chmod(0o755)
    for unit in KERNEL_UNITS:
        (root / "etc/systemd/system" / unit).symlink_to("/dev/null")
    download = [sys.executable, "-m", "pip", "--python", "/usr/bin/python3", "download", "--dest", root / "wheels"]
    fetch(*download, "--no-deps", "-r", ROOT / "requirements.lock")
    fetch(*download, "hatchling")
    shutil.copytree(ROOT, root / "src", ignore=shutil.ignore_patterns(".*", "__pycache__", "state"))
    return root
