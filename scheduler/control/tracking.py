"""From the last tick to now: what the plant has done goes into the estimate and into the books."""

from dataclasses import replace
from datetime import datetime

from model.days import HOUR, day_of
from model.operation.result import Result
from model.plant.state import State
from model.schedule.overrides import demand_kg
from scheduler.config.schema import Config
from scheduler.control.breaks import after_a_long_break, first_memory, left_alone, safe_command
from scheduler.control.clock_step import set_back
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.generator_readings import with_generator_readings
from scheduler.control.estimate.hydrogen_readings import with_hydrogen_readings
from scheduler.control.estimate.power_readings import balanced
from scheduler.control.estimate.stretch import Stretch, next_stretch
from scheduler.control.estimate.witnesses import LOAD
from scheduler.control.inputs import ControlInputs
from scheduler.control.memory import Memory
from scheduler.control.record.recording import Recording

LONGEST_BREAK = HOUR
"""A longer time without a valid setpoint has no results, since too much can have happened in it."""


def track(config: Config, last: Memory | None, inputs: ControlInputs, now: datetime) -> tuple[Memory, list[Result]]:
    """The memory as of now, and the results of the steps that have changed."""
    if last is None:
        tracker = _Tracker(config, inputs, first_memory(config, inputs, now))
        tracker.read_the_stack(now)
    else:
        tracker = _Tracker(config, inputs, set_back(config.plant, last, now) if now < last.time else last)
        tracker.follow_until(now)
        tracker.read_the_hydrogen()
    memory = tracker.memory
    if inputs.balance_corrections_mwh is not None:
        balance = memory.books.balance.with_corrections(inputs.balance_corrections_mwh)
        memory = replace(memory, books=replace(memory.books, balance=balance))
    estimate = with_generator_readings(config, memory.estimate, inputs, memory.command.limits)
    return replace(memory, estimate=estimate), tracker.results()


class _Tracker:
    def __init__(self, config: Config, inputs: ControlInputs, memory: Memory) -> None:
        self.config = config
        self.inputs = inputs
        self.memory = memory
        self._changed: dict[datetime, Recording] = {}

    def results(self) -> list[Result]:
        plant = self.config.plant
        return [
            each.result(plant, demand_kg(plant, day_of(start, plant.site.zone), self.inputs.overrides))
            for start, each in self._changed.items()
        ]

    def follow_until(self, now: datetime) -> None:
        """Once its setpoint has expired, the plant is in its safe state, unless it reports that it has run on."""
        config = self.config
        expiry = self.memory.time + config.setpoint.validity
        is_long = now - expiry > LONGEST_BREAK
        if now <= expiry or (not is_long and self._has_run_on(expiry, now)):
            self.read_the_stack(now)
            self._record_until(now, is_seen=now <= expiry)
            return
        self._record_until(expiry, is_seen=False)
        self.memory = left_alone(config, self.memory)
        if is_long:
            self.memory = after_a_long_break(config, self.memory, now)
        while self.memory.time < now:
            self.memory = replace(self.memory, command=safe_command(config, self.memory))
            self._record_a_stretch(now, is_seen=False)
        self.read_the_stack(now)

    def read_the_stack(self, now: datetime) -> None:
        """Its state and load, and the meters of power that these must add up with."""
        config = self.config
        memory = self.memory
        fresh = self.inputs.fresh(config, now)
        unit = config.plant.electrolyzer
        asked_mw = memory.command.point.electrolyzer_mw
        before = memory.stack.sensors
        own = replace(before, load=None) if LOAD in memory.estimate.power.suspects else before
        sensors = own.read(unit, fresh, asked_mw)
        power = balanced(config, memory.estimate, fresh, sensors=sensors, command=memory.command)
        if LOAD in power.suspects:
            sensors = before.read(unit, power.standing_in_for_the_load(fresh), asked_mw)
        self.memory = replace(
            memory, estimate=replace(memory.estimate, power=power), stack=replace(memory.stack, sensors=sensors)
        )

    def read_the_hydrogen(self) -> None:
        before = self.memory.estimate
        estimate = with_hydrogen_readings(self.config, before, self.inputs.readings, self.inputs.plans)
        if estimate is before:
            return
        meter = estimate.meter
        is_in_question = meter.counts_as_it_flows and estimate.is_meter_in_question(self.config.plant)
        self._correct(estimate, is_in_question=is_in_question)
        has_confirmed = meter.stream != before.meter.stream and meter.believed == meter.stream.last
        if has_confirmed and not (is_in_question or meter.is_stuck):
            self.memory = replace(self.memory, books=self.memory.books.metered())

    def _has_run_on(self, expiry: datetime, now: datetime) -> bool:
        unit = self.config.plant.electrolyzer
        news = self.inputs.fresh(self.config, now).between(expiry, now)
        safe = safe_command(self.config, self.memory).point
        is_on = self.memory.stack.sensors.read(unit, news, unit.capacity_mw).carrying_out(unit, safe).state is State.ON
        return is_on and self.memory.command.point.state is State.ON

    def _record_until(self, until: datetime, *, is_seen: bool) -> None:
        while self.memory.time < until:
            self._record_a_stretch(until, is_seen=is_seen)

    def _record_a_stretch(self, until: datetime, *, is_seen: bool) -> None:
        """By calculation alone. `is_seen`: the present readings stand for that time."""
        config = self.config
        plant = config.plant
        memory = self.memory
        stretch = next_stretch(
            config, self.inputs, until, estimate=memory.estimate, sensors=memory.stack.sensors, command=memory.command
        )
        slot = stretch.slot
        measured = {name: is_seen and is_measured for name, is_measured in memory.measured(config).items()}
        estimate = memory.estimate.after(plant, stretch.flows, slot.end)
        books = memory.books.plus(plant, stretch, measured, self.inputs.price_at(slot.start))
        surprise = memory.surprise.plus(*_beyond_what_was_asked(stretch))
        self.memory = replace(
            memory, estimate=estimate, books=books.with_inventory(estimate.inventory), surprise=surprise
        )
        assert self.memory.books.recording
        self._changed[self.memory.books.recording.start] = self.memory.books.recording
        if day_of(slot.end, plant.site.zone) != day_of(slot.start, plant.site.zone):
            self._correct(estimate.at_midnight(plant), is_the_same_day=True)
            self.memory = replace(
                self.memory, estimate=self.memory.estimate.on_a_new_day(), books=self.memory.books.metered()
            )

    def _correct(self, estimate: Estimate, *, is_the_same_day: bool = False, is_in_question: bool = False) -> None:
        """With a better estimate of the same moment. A step of yesterday's is closed."""
        plant = self.config.plant
        memory = self.memory
        books = memory.books
        stored_kg, delivered_kg = estimate.inventory.beyond(memory.estimate.inventory)
        zone = plant.site.zone
        if is_in_question:
            books = books.with_a_question(delivered_kg)
        elif books.recording and (is_the_same_day or day_of(books.recording.start, zone) == day_of(memory.time, zone)):
            first = 0 if delivered_kg or books.in_question_kg else -1
            books = books.corrected_by(plant, delivered_kg).with_inventory(estimate.inventory)
            self._changed |= {each.start: each for each in books.open_recordings[first:]}
        else:
            books = books.with_unrecorded(delivered_kg)
        surprise = memory.surprise.plus(stored_kg, delivered_kg)
        self.memory = replace(memory, estimate=estimate, books=books, surprise=surprise)


def _beyond_what_was_asked(stretch: Stretch) -> tuple[float, float]:
    """Into the tank, and to the customer."""
    flows, asked, hours = stretch.flows, stretch.asked, stretch.slot.hours
    return (flows.stored_kg_h - asked.stored_kg_h) * hours, (flows.delivered_kg_h - asked.delivered_kg_h) * hours
