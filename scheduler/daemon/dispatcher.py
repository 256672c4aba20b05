"""The setpoint job: work out the one current setpoint and hand it to every output. It waits for nothing."""

import logging
import threading
from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta

from adapters.outputs.base import Bulletin, Output
from model.days import DAY, MARKET_TIME, day_of
from model.operation.alarm import Condition
from model.operation.setpoint import Setpoint
from scheduler.control.controller import advance
from scheduler.control.inputs import ControlInputs
from scheduler.control.memory import Memory
from scheduler.control.setpoint import setpoint_of
from scheduler.control.state import ControlState
from scheduler.daemon.alarm_log import AlarmLog
from scheduler.daemon.bookkeeper import Bookkeeper
from scheduler.daemon.cache import Cache
from scheduler.daemon.context import Context
from scheduler.daemon.recorder import Recorder

log = logging.getLogger(__name__)


class Dispatcher:
    control: ControlState
    setpoint: Setpoint

    def __init__(
        self,
        context: Context,
        cache: Cache,
        *,
        alarms: AlarmLog,
        recorder: Recorder,
        bookkeeper: Bookkeeper,
    ) -> None:
        self._context = context
        self._cache = cache
        self._alarms = alarms
        self._recorder = recorder
        self.outputs: Sequence[Output] = ()
        self.watchers: list[Callable[[], Iterable[Condition]]] = []
        """Each gives causes for alarms that the controller cannot see."""
        self._lock = threading.Lock()
        self._heartbeat = 0
        self._bookkeeper = bookkeeper
        self._advance(None)

    def run(self) -> ControlState:
        with self._lock:
            last = self.control
            self._advance(last.memory)
            self._note_clock_step(self.control.time - last.time)
            held = self._cache.snapshot
            today = day_of(self.control.time, self._context.config.plant.site.zone)
            bulletin = Bulletin(
                setpoint=self.setpoint,
                today=held.plan_for(today),
                tomorrow=held.plan_for(today + DAY),
                alarms=self._alarms.active,
                bid=held.market.bid_for(day_of(self.control.time, MARKET_TIME) + DAY),
                offer=held.market.offer_for(day_of(self.control.time, MARKET_TIME) + DAY),
            )
            for output in self.outputs:
                self._publish(output, bulletin)
            return self.control

    def _advance(self, last: Memory | None) -> None:
        last = self._recorder.take_recalled() or last
        config = self._context.config
        now = self._context.now()
        held = self._cache.snapshot
        ledger = self._bookkeeper.this_month
        inputs = ControlInputs(
            stored_plans=held.plans,
            overrides=held.overrides,
            readings=self._cache.readings,
            prices_eur_mwh=held.inputs.prices.series,
            forecasts_mw={name: held.inputs.of(name).series for name in config.plant.generators},
            recorded_balance_mwh=ledger.balance_mwh if ledger else 0.0,
            balance_corrections_mwh=self._bookkeeper.corrections_mwh(day_of(now, config.plant.site.zone)),
            locked_out=self._alarms.locked_out,
            stack_records=held.stack_records,
            reserves=held.market.reserves,
        )
        control = advance(config, last, inputs, now)
        self._heartbeat += 1
        self.control = control
        self.setpoint = setpoint_of(config, control, heartbeat=self._heartbeat, demo=self._context.demo)
        conditions = [*control.conditions, *(each for watcher in self.watchers for each in self._watch(watcher))]
        self._alarms.update(control.events, conditions, running=control.warm_subjects)
        self._recorder.note(control)

    def _watch(self, watcher: Callable[[], Iterable[Condition]]) -> list[Condition]:
        subject = f"job watching {watcher.__qualname__}"
        try:
            conditions = list(watcher())
        except Exception as error:  # A watcher's defect must not cost the plant its setpoint, or a trip its alarm.
            self._context.report(subject, f"some alarms cannot be raised: {error!r}", logging.ERROR)
            return []
        self._context.resolve(subject)
        return conditions

    def _publish(self, output: Output, bulletin: Bulletin) -> None:
        try:
            output.publish(bulletin)
            trouble = output.trouble
        except Exception as error:  # One output's defect must not cost the others their setpoint.
            trouble = repr(error)
        if trouble:
            self._context.report(f"output {output.name}", f"the {output.name} output is down: {trouble}")
        elif output.is_up:
            self._context.resolve(f"output {output.name}", f"the {output.name} output is up again")
        if output.caveat and not trouble:
            self._context.report(f"part of {output.name}", output.caveat)
        else:
            self._context.resolve(f"part of {output.name}")

    def _note_clock_step(self, elapsed: timedelta) -> None:
        validity = self._context.config.setpoint.validity
        if not self._context.demo and not timedelta(0) <= elapsed <= validity:
            self._context.counters.clock_steps.inc()
            log.warning("the clock jumped, or the process was paused: %+.0f s", elapsed.total_seconds())
