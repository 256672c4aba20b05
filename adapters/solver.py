"""The solver in a child process, which can be killed: CBC can hang, crash, overrun and hold up signal handlers."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from typing import IO, Self

from adapters.secrets import NAMES as SECRET_NAMES
from model.errors import H2schedError, SolverError
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule

GRACE_SECONDS = 5.0


class SolverTimeoutError(SolverError):
    """The child was killed at its deadline."""


def deadline_seconds(time_limit_seconds: float) -> float:
    """CBC's limit is wall time, but it looks at the clock only now and then, so the kill comes well after it."""
    return 2 * time_limit_seconds + GRACE_SECONDS


class ChildSolver:
    """Keeps one child from solve to solve, since starting one takes far longer than a day's plan does."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def pid(self) -> int | None:
        return self._child.pid if self._child else None

    def solve(self, problem: Problem) -> Schedule:
        child = self._running_child()
        seconds = deadline_seconds(problem.time_limit_seconds)
        expired = threading.Event()
        assert child.stdin and child.stdout

        def expire() -> None:
            expired.set()
            child.kill()

        timer = threading.Timer(seconds, expire)
        timer.daemon = True
        timer.start()
        try:
            pickle.dump(problem, child.stdin)
            child.stdin.flush()
            answer: Schedule | H2schedError = pickle.load(child.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            _end(child)
            if expired.is_set():
                raise SolverTimeoutError(f"the solver was killed after {seconds:g} s") from None
            raise SolverError(f"the solver's process ended with status {child.returncode}") from None
        finally:
            timer.cancel()
        if isinstance(answer, H2schedError):
            raise answer
        return answer

    def close(self) -> None:
        """Kill the child, even in a solve, which then raises SolverError. Safe from any thread."""
        with self._lock:
            self._is_closed = True
            if self._child:
                _end(self._child)

    def _running_child(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._is_closed:
                raise SolverError("the solver has been stopped")
            if self._child and self._child.poll() is None:
                return self._child
            if self._child:
                _end(self._child)
            environment = {name: value for name, value in os.environ.items() if name not in SECRET_NAMES}
            environment |= {"OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
            command = [sys.executable, "-P", "-m", __name__]
            pipe = subprocess.PIPE
            try:
                # A session of its own, so that a terminal's Ctrl-C reaches the parent alone.
                self._child = subprocess.Popen(
                    command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True
                )
            except OSError as error:
                raise SolverError(f"the solver's process cannot be started: {error.strerror}") from None
            return self._child


def _end(child: subprocess.Popen[bytes]) -> None:
    child.kill()
    child.wait()
    for pipe in (child.stdin, child.stdout):
        with contextlib.suppress(OSError):
            if pipe:
                pipe.close()


def _serve() -> None:
    """The child: answer each problem on stdin, and die with the parent."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Whatever CBC prints must not get in among the answers.
    problems: queue.SimpleQueue[Problem] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, problems), daemon=True).start()
    while True:
        problem = problems.get()
        from model.milp.cbc import prepare  # Only the child loads CBC.
        from model.milp.solve import solve

        answer: Schedule | H2schedError
        try:
            answer = solve(problem)
        except H2schedError as error:
            answer = error
        with contextlib.suppress(BrokenPipeError):  # The parent is gone, and `_listen` is about to act on it.
            pickle.dump(answer, answers)
            answers.flush()
        prepare()


def _listen(stream: IO[bytes], problems: queue.SimpleQueue[Problem]) -> None:
    # This thread runs on while CBC works. The pipe closes when the parent ends, even by kill -9.
    try:
        while True:
            problems.put(pickle.load(stream))
    finally:
        os.kill(os.getpid(), signal.SIGKILL)


if __name__ == "__main__":
    _serve()
