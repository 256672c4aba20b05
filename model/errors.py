"""The failures that h2sched expects, and reports in one line instead of a traceback."""


class H2schedError(Exception):
    """A failure whose message tells the user what happened and what to do."""


class InputError(H2schedError, ValueError):
    """A file, option, setting or request is wrong."""


class SolverError(H2schedError):
    """No valid schedule came out of the solver."""
