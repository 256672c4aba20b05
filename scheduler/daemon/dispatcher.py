"""The setpoint job: work out the one current setpoint and hand it to every output. It waits for nothing."""

import logging
import threading
from collections.abc import Sequence
from datetime import timedelta

from adapters.outputs.base import Output
from model.days import DAY, day_of
from model.operation.setpoint import Setpoint
from scheduler.control.controller import ControlState, advance
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context

log = logging.getLogger(__name__)


class Dispatcher:
    control: ControlState
    setpoint: Setpoint

    def __init__(self, context: Context, cache: Cache) -> None:
        self._context = context
        self._cache = cache
        self.outputs: Sequence[Output] = ()
        self._lock = threading.Lock()
        self._heartbeat = 0
        self._advance(None)

    def run(self) -> ControlState:
        with self._lock:
            self._advance(self.control)
            held = self._cache.snapshot
            today = day_of(self.control.time, self._context.config.site.zone)
            for output in self.outputs:
                try:
                    output.publish(self.setpoint, held.plan_for(today), held.plan_for(today + DAY))
                    trouble = output.trouble
                except Exception as error:  # One output's defect must not cost the others their setpoint.
                    trouble = repr(error)
                if trouble:
                    self._context.report(f"output {output.name}", f"the {output.name} output is down: {trouble}")
                elif output.is_up:
                    self._context.resolve(f"output {output.name}", f"the {output.name} output is up again")
            return self.control

    def _advance(self, last: ControlState | None) -> None:
        context = self._context
        held = self._cache.snapshot
        config = self._context.config
        self._heartbeat += 1
        self.control = control = advance(
            config, last, stored=held.plans, overrides=held.overrides, readings=self._cache.readings, now=context.now()
        )
        if last and not timedelta(0) <= control.time - last.time <= timedelta(seconds=config.setpoint.validity_seconds):
            context.counters.clock_steps.inc()
            log.warning(
                "the clock jumped, or the process was paused: %+.0f s", (control.time - last.time).total_seconds()
            )
        self.setpoint = control.setpoint(config, self._heartbeat, context.demo)
