"""One run of pytest in a scratch copy, for `mutants`. As a program, it takes its order as JSON on standard input."""

import faulthandler
import gc
import importlib
import json
import sys
import time
from collections import defaultdict
from functools import cache
from pathlib import Path

import pytest

PASSED, TIMED_OUT, FAILED, NOT_IMPORTABLE, BROKEN = 0, 1, 10, 11, 12
"""Exit statuses. That of a timeout is faulthandler's."""
AT_IMPORT = ""
OPTIONS = ["-q", "-x", "--basetemp=.tmp", "-p", "no:cacheprovider"]


class Survey:
    """Runs its share of the tests, and notes which lines each executes and how long it takes."""

    def __init__(self, coverage, share, shares):
        self.coverage, self.share, self.shares = coverage, share, shares
        self.seconds, self.tests_of_context = {}, defaultdict(list, {AT_IMPORT: [AT_IMPORT]})
        self._caches, self._test = [], AT_IMPORT

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        items[:] = items[self.share :: self.shares]
        self._caches = [each for each in gc.get_objects() if type(each) is type(cache(len))]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        for each in self._caches:  # Or only the first test to call a cached function would seem to depend on it.
            if str(getattr(each, "__module__", "")).startswith(("model.", "scheduler.", "tests.")):
                each.cache_clear()
        for context in (item.nodeid, *item.fixturenames):
            self.tests_of_context[context].append(item.nodeid)
        self._test = item.nodeid
        self.coverage.switch_context(item.nodeid)
        began = time.monotonic()
        result = yield
        self.seconds[item.nodeid] = time.monotonic() - began
        return result

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        """A fixture that is made once counts for every test that uses it."""
        if fixturedef.scope == "function":
            return (yield)
        self.coverage.switch_context(fixturedef.argname)
        try:
            return (yield)
        finally:
            self.coverage.switch_context(self._test)


class InOrder:
    """Runs the given tests in their order, and ends the process if one outlasts its limit."""

    def __init__(self, limits_seconds):
        self.limits_seconds, self.is_collected = limits_seconds, True

    def pytest_collectreport(self, report):
        self.is_collected &= not report.failed

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items):
        by_id = {item.nodeid: item for item in items}
        items[:] = [by_id[test] for test in self.limits_seconds if test in by_id]

    def pytest_runtest_logstart(self, nodeid):
        faulthandler.dump_traceback_later(self.limits_seconds[nodeid], exit=True, file=sys.__stderr__)


def import_all(paths):
    for path in paths:
        module = importlib.import_module(path.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
        assert Path(module.__file__).samefile(path), f"{path} was imported from outside the scratch copy"


def survey(paths, tests, share, shares):
    from coverage import Coverage

    root = Path.cwd()
    coverage = Coverage(data_file=None, config_file=False, include=[str(root / path) for path in paths])
    coverage.set_option("run:core", "ctrace")  # The one that knows contexts on every version of Python.
    plugin = Survey(coverage, share, shares)
    with coverage.collect():
        import_all(paths)
        status = pytest.main([*OPTIONS, *tests], [plugin])
    data = coverage.get_data()
    lines = {
        path: {
            line: [test for context in contexts for test in plugin.tests_of_context[context]]
            for line, contexts in data.contexts_by_lineno(str(root / path)).items()
        }
        for path in paths
    }
    (root / "survey.json").write_text(json.dumps({"seconds": plugin.seconds, "lines": lines}))
    return PASSED if status in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED) else FAILED


def trial(path, limits_seconds):
    try:
        import_all([path])
    except Exception:
        return NOT_IMPORTABLE
    if not limits_seconds:
        return PASSED
    files = sorted({test.partition("::")[0] for test in limits_seconds})
    plugin = InOrder(limits_seconds)
    status = pytest.main([*OPTIONS, "--tb=no", "-p", "no:faulthandler", *files], [plugin])
    faulthandler.cancel_dump_traceback_later()
    if not plugin.is_collected:
        return NOT_IMPORTABLE  # The mutant breaks the import of another module.
    return {pytest.ExitCode.OK: PASSED, pytest.ExitCode.TESTS_FAILED: FAILED}.get(status, BROKEN)


if __name__ == "__main__":
    try:
        sys.exit({"survey": survey, "trial": trial}[sys.argv[1]](**json.load(sys.stdin)))
    except Exception:
        sys.excepthook(*sys.exc_info())
        sys.exit(BROKEN)
