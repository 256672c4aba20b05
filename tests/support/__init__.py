"""What tests and benchmarks share. Importing it confines this process, and those that it starts, to loopback."""

import os
from pathlib import Path

from tests.support.guard import sitecustomize

ROOT = Path(__file__).parents[2]
OUTSIDE_ENVIRONMENT = dict(os.environ)
"""For installing packages, which is all that may leave the machine."""

for name in list(os.environ):
    is_setting = name.startswith(("H2SCHED_", "ENTSOE_", "OPEN_METEO_", "WATCHDOG_")) or name.lower().endswith("_proxy")
    if is_setting or name in ("STATE_DIRECTORY", "CREDENTIALS_DIRECTORY", "NOTIFY_SOCKET", "JOURNAL_STREAM"):
        del os.environ[name]
os.environ["PYTHONPATH"] = os.pathsep.join((str(Path(sitecustomize.__file__).parent), str(ROOT)))
os.environ["OPENBLAS_NUM_THREADS"] = "1"
