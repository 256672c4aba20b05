"""`make mutants`: how many of a sample of small errors in control, results and the market do the tests catch?

A first run learns which tests execute each line, and how long they take. Each mutant then meets only those, quickest
first, until one fails. All of it happens in scratch copies. cosmic-ray makes the mutants, since mutmut leaves out
properties and whatever is outside a function.
"""

import argparse
import json
import math
import os
import queue
import shutil
import subprocess
import sys
import tempfile
import textwrap
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate, islice
from pathlib import Path

from tests.bench.mutant_runs import AT_IMPORT, BROKEN, FAILED, NOT_IMPORTABLE, PASSED, TIMED_OUT
from tests.bench.mutations import difference, in_fair_order, mutations_of, statement_lines
from tests.support import ROOT

CODE = ["scheduler/control", "model/operation/result.py", "model/physics", "model/market"]
TESTS = ["tests/model", *(f"tests/scheduler/{name}" for name in ("control", "planning", "analysis", "daemon"))]
LEFT_OUT = ["tests/model/milp", "tests/scheduler/daemon/test_faults.py"]
COPIED = ["model", "adapters", "scheduler", "tests", "docs", "pyproject.toml", "config.toml"]
WORKERS = 2
LEAST_SHARE_CAUGHT = 0.85
TEST_SECONDS = 30
"""Nearly every daemon test executes most of control, so without a bound each survivor would cost the whole suite."""
START_SECONDS = 60


class Copy:
    """A scratch copy of the checkout."""

    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name in COPIED:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, folder / name)

    def write(self, path, source):
        """Python would take the old bytecode for that of a source of the same size and second."""
        file = self.folder / path
        file.write_text(source, encoding="utf-8")
        for bytecode in file.parent.glob(f"__pycache__/{file.stem}.*"):
            bytecode.unlink()

    def run(self, what, timeout_seconds=None, **order):
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        environment["PYTHONPATH"] = os.pathsep.join(map(str, (self.folder / "tests/support/guard", self.folder)))
        environment["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        command = [sys.executable, "-m", "tests.bench.mutant_runs", what]
        with tempfile.TemporaryFile("w+") as output:
            try:
                status = subprocess.run(
                    command,
                    input=json.dumps(order).encode(),
                    stdout=output,
                    stderr=output,
                    cwd=self.folder,
                    env=environment,
                    timeout=timeout_seconds,
                    check=False,
                ).returncode
            except subprocess.TimeoutExpired:
                status = TIMED_OUT
            output.seek(0)
            return status, output.read()


class Bench:
    def __init__(self, scratch, sources, most_seconds):
        self.sources, self.most_seconds = sources, most_seconds
        self.copies = [Copy(scratch / str(number)) for number in range(WORKERS)]
        self.seconds, self.tests_by_line = {}, {path: defaultdict(set) for path in sources}
        self._free = queue.SimpleQueue()
        for copy in self.copies:
            self._free.put(copy)

    def survey(self, pool, tests):
        def run(share):
            return self.copies[share].run("survey", paths=list(self.sources), tests=tests, share=share, shares=WORKERS)

        for copy, (status, output) in zip(self.copies, pool.map(run, range(WORKERS)), strict=True):
            if status != PASSED:
                give_up(f"{output}\nThe tests fail without any mutation; mend them first.")
            found = json.loads((copy.folder / "survey.json").read_text())
            self.seconds |= found["seconds"]
            for path, lines in found["lines"].items():
                for line, names in lines.items():
                    self.tests_by_line[path][int(line)].update(names)
        if not self.seconds:
            give_up(f"There are no tests in {' '.join(tests)}.")

    def tests_for(self, mutation):
        """Quickest first."""
        by_line = self.tests_by_line[mutation.path]
        lines = statement_lines(self.sources[mutation.path], mutation.line)
        tests = by_line.get(mutation.line) or set().union(*(by_line.get(line, ()) for line in lines))
        if AT_IMPORT in tests:
            # Of a module that has only constants and fields, no test executes a line, and any may depend on it.
            tests = set().union(*by_line.values()) - {AT_IMPORT} or self.seconds
        return sorted(tests, key=self.seconds.get)

    def judge(self, mutation):
        """Returns the run's status, and prints a survivor."""
        source = self.sources[mutation.path]
        mutated = mutation.applied_to(source)
        tests = self.tests_for(mutation)
        spent_seconds = accumulate((self.seconds[test] for test in tests), initial=0)
        tried = [test for test, spent in zip(tests, spent_seconds, strict=False) if spent < self.most_seconds]
        limits_seconds = {test: 15 + 4 * self.seconds[test] for test in tried}
        copy = self._free.get()
        try:
            copy.write(mutation.path, mutated)
            timeout_seconds = START_SECONDS + sum(limits_seconds.values())
            status, output = copy.run("trial", timeout_seconds, path=mutation.path, limits_seconds=limits_seconds)
        finally:
            copy.write(mutation.path, source)
            self._free.put(copy)
        if status == BROKEN:
            give_up(f"{output}\nThe tests could not be run on {mutation.name}.")
        if status == PASSED:
            met = f"survived {len(tried)} of the {len(tests)} tests that reach it" if tests else "is reached by no test"
            print(
                f"{mutation.name} {met}\n{textwrap.indent(difference(source, mutated), '    ')}\n", end="", flush=True
            )
        return status if status in (PASSED, TIMED_OUT, NOT_IMPORTABLE) else FAILED


def give_up(message):
    print(message, file=sys.stderr)
    sys.exit(2)


def sources_in(places):
    files = (file for place in places for file in (ROOT / place, *sorted((ROOT / place).rglob("*.py"))))
    return {file.relative_to(ROOT).as_posix(): file.read_text(encoding="utf-8") for file in files if file.is_file()}


def named(mutations, names):
    """A name may stop after the line, for all the mutations of that line."""
    found = {name: [each for each in mutations if f"{each.name}:".startswith(f"{name}:")] for name in names}
    if unknown := [name for name in names if not found[name]]:
        give_up(f"There is no mutation {unknown[0]}; if the file has changed, give its line as it is now.")
    return list(dict.fromkeys(each for matches in found.values() for each in matches))


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=100, help="how many mutants to judge")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="these survivors as printed, or all of a FILE:LINE")
    parser.add_argument("--code", nargs="+", default=CODE, metavar="PATH", help="the files or folders to mutate")
    parser.add_argument("--tests", nargs="+", metavar="PATH", help="in place of all the in-process tests")
    parser.add_argument(
        "--seconds",
        type=float,
        help=f"a mutant that passes so many seconds of tests has survived; {TEST_SECONDS}, or no bound with --only",
    )
    options = parser.parse_args()
    if options.count < 1:
        parser.error("--count: give at least 1")
    return options


def main():
    options = parse_options()
    sources = sources_in({name.partition(":")[0] for name in options.only} if options.only else options.code)
    mutations = [mutation for path, source in sources.items() for mutation in mutations_of(path, source)]
    waiting = named(mutations, options.only) if options.only else in_fair_order(mutations, options.seed)
    if not waiting:
        give_up(f"There is nothing to mutate in {' '.join(options.code)}.")
    count, waiting = len(waiting) if options.only else options.count, iter(waiting)
    statuses = Counter()
    with tempfile.TemporaryDirectory(prefix="h2sched-mutants-") as scratch, ThreadPoolExecutor(WORKERS) as pool:
        bench = Bench(Path(scratch).resolve(), sources, options.seconds or (math.inf if options.only else TEST_SECONDS))
        bench.survey(pool, options.tests or [*TESTS, *(f"--ignore={path}" for path in LEFT_OUT)])
        print(f"{len(bench.seconds)} tests pass without a mutation, in {sum(bench.seconds.values()):.0f} s", flush=True)
        # Another is drawn for each that cannot be imported.
        while batch := list(islice(waiting, count - statuses.total() + statuses[NOT_IMPORTABLE])):
            statuses.update(pool.map(bench.judge, batch))
    caught = statuses[FAILED] + statuses[TIMED_OUT]
    total = caught + statuses[PASSED]
    print(
        f"{statuses[TIMED_OUT]} ran out of time and count as caught; {statuses[NOT_IMPORTABLE]} could not be imported"
    )
    print(f"caught {caught}/{total}; the target is {LEAST_SHARE_CAUGHT:.0%}")
    return 0 if total and caught / total >= LEAST_SHARE_CAUGHT else 1


if __name__ == "__main__":
    sys.exit(main())
