"""What some tests need from outside the checkout. Without it they skip, except in CI, where they fail."""

import os
import shutil

import pytest

from tests.support import ROOT

SHARED = ROOT.parent / "shared"


def lack(reason):
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def shared(name):
    """Real data and recorded replies, which are not ours to distribute."""
    if not (SHARED / name).exists():
        lack(f"needs ../shared/{name}")
    return SHARED / name


def program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or lack(f"needs the program {name}")
