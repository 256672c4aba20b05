"""The electrolyzer's states and the rules for moving between them: one formulation for all three variants."""

from collections.abc import Iterator
from dataclasses import dataclass

from model.milp.program import Program, Terms, evaluate, plus
from model.plant.state import State, nearest_state
from model.schedule.problem import Problem, Slot

CALM_EUR = 0.01
"""The cost of a change of state: it decides between equally profitable plans and nothing else."""


@dataclass(slots=True)
class StepStates:
    """Each state of one step as an expression that is 0 or 1. An empty one is a state that cannot occur."""

    minute: float
    """When the step starts, counted from the horizon's start."""
    on: Terms
    standby: Terms
    starting: Terms
    start: Terms
    """A cold start begins in this step."""
    warmed_up: Terms
    """A cold start's warm-up has just ended."""

    @property
    def ready(self) -> Terms:
        return self.on | self.standby

    @property
    def warm(self) -> Terms:
        return self.on | self.standby | self.starting

    def read(self, values: list[float]) -> State:
        for state, terms in ((State.ON, self.on), (State.STANDBY, self.standby), (State.STARTING, self.starting)):
            if evaluate(terms, values) > 0.5:
                return state
        return State.OFF


class States:
    """Adds the state columns and their constraints to a program."""

    def __init__(self, program: Program, problem: Problem, count_switches: bool) -> None:
        self._program, self._problem, self._unit = program, problem, problem.plant.electrolyzer
        self._slots, self._initial = problem.slots, problem.initial
        self.steps: list[StepStates] = []
        self._add_columns()
        self._take_one_state_at_a_time()
        if self._unit.has_off:
            self._leave_off_only_by_a_cold_start()
            self._stay_off_for_the_minimum_time()
        if self._unit.min_on_minutes or count_switches:
            self._stay_on_for_the_minimum_time()
        self._follow_holds()

    def _add_columns(self) -> None:
        program, unit, scheduled = self._program, self._unit, len(self._problem.scheduled_slots)
        # The step before the horizon is a step like any other, with its state fixed.
        fixed = program.column(0)
        program.fix(fixed, 1.0)
        known = {fixed: 1.0}
        state = self._initial.state
        self._before = StepStates(
            minute=-(self._initial.minutes_in_state or 0.0),
            on=known if state is State.ON else {},
            standby=known if state is State.STANDBY else {},
            starting=known if state is State.STARTING else {},
            start={},
            warmed_up={},
        )
        warm_up_left = self._initial.minutes_left_of(unit.cold_start_minutes)
        under_way = [(warm_up_left, known)] if state is State.STARTING else []
        for index, slot in enumerate(self._slots):
            minute = (slot.start - self._slots[0].start).total_seconds() / 60
            # The look-ahead is an estimate, so a share of an hour in each state describes it well enough.
            whole = index < scheduled
            is_out = slot.available_mw == 0 and unit.has_off
            can_run = slot.top_load_mw(unit) >= unit.min_load_mw
            on = {program.column(index, upper=1, integer=whole): 1.0} if can_run else {}
            standby = {program.column(index, upper=1, integer=whole): 1.0} if unit.has_standby and not is_out else {}
            start: Terms = {}
            if is_out or slot.hold_state is State.OFF:
                under_way = [(ends, terms) for ends, terms in under_way if terms is not known]
            if unit.has_off and not is_out and (can_run or unit.cold_start_minutes):
                cost = unit.cold_start_cost_eur + 2 * CALM_EUR
                start = {program.column(index, -cost, upper=1, integer=whole and unit.cold_start_minutes > 0): 1.0}
                under_way.append((minute + unit.cold_start_minutes, start))
            warmed_up = {column: 1.0 for ends, terms in under_way if ends <= minute + 1e-6 for column in terms}
            under_way = [(ends, terms) for ends, terms in under_way if ends > minute + 1e-6]
            starting = {column: 1.0 for _, terms in under_way for column in terms}
            if is_out:
                program.require(starting, "<", 0)
            self.steps.append(StepStates(minute, on, standby, starting, start, warmed_up))
        # Stops are starts plus one unless the horizon ends warm, so this makes a stop cost CALM_EUR as well.
        program.reward(self.steps[-1].warm, CALM_EUR)
        program.constant -= CALM_EUR

    def _with_previous(self) -> Iterator[tuple[StepStates, StepStates]]:
        return zip((self._before, *self.steps), self.steps, strict=False)

    def _take_one_state_at_a_time(self) -> None:
        """on + standby + starting + off = 1  (eq. 9)"""
        program, scheduled = self._program, len(self._problem.scheduled_slots)
        for index, step in enumerate(self.steps):
            if not self._unit.has_off:
                program.require(step.warm, "=", 1)
            elif len(step.warm) > 1:
                off = program.column(index, upper=1, integer=index < scheduled)
                program.require(step.warm | {off: 1.0}, "=", 1)
                # Being off or not in one step settles many around it, since a change costs a cold start.
                program.decisive.add(off)

    def _leave_off_only_by_a_cold_start(self) -> None:
        """ready[t] ≤ ready[t-1] + warmed_up[t]  (eq. 12), and never from off to standby (eq. 14)."""
        for previous, step in self._with_previous():
            self._program.require(plus(step.ready, previous.ready | step.warmed_up, -1), "<", 0)
            if step.standby and step.start and not self._unit.cold_start_minutes:
                self._program.require(plus(step.standby, previous.warm, -1), "<", 0)

    def _stay_off_for_the_minimum_time(self) -> None:
        """Σ start[j+1..t] ≤ off[j], for the last step j that began the minimum off time before t."""
        unit = self._unit
        if not (unit.min_off_minutes or unit.cold_start_minutes):
            return
        left = self._initial.minutes_left_of(unit.min_off_minutes) if self._initial.state is State.OFF else 0.0
        for index, step in enumerate(self.steps):
            if not step.start:
                continue
            first = self._first_within(index, unit.min_off_minutes)
            starts = {column: 1.0 for recent in self.steps[first : index + 1] for column in recent.start}
            earlier = self.steps[first - 1] if first else self._before
            self._program.require(plus(starts, earlier.warm), "<", 0 if step.minute < left - 1e-6 else 1)

    def _stay_on_for_the_minimum_time(self) -> None:
        """switch[t] ≥ on[t] - on[t-1], and Σ switch over the minimum on time ≤ on[t]."""
        program = self._program
        switches = [program.column(index, -2 * CALM_EUR, upper=1) for index in range(len(self.steps))]
        program.reward(self.steps[-1].on, CALM_EUR)
        for index, (previous, step) in enumerate(self._with_previous()):
            program.require(plus(step.on, previous.on | {switches[index]: 1.0}, -1), "<", 0)
            if self._unit.min_on_minutes:
                recent = switches[self._first_within(index, self._unit.min_on_minutes) : index + 1]
                program.require(plus(dict.fromkeys(recent, 1.0), step.on, -1), "<", 0)

    def _follow_holds(self) -> None:
        """Price a breach of a hold, or of a minimum on time begun earlier, above anything that it could earn.

        Physics can rule these out (no wind, a full tank, a cold stack), so they are not constraints.
        """
        unit, hydrogen = self._unit, self._problem.plant.hydrogen
        dearest = max(abs(slot.price_eur_mwh) for slot in self._slots)
        worth = hydrogen.price_eur_kg + hydrogen.shortfall_penalty_eur_kg
        hour_eur = dearest * unit.capacity_mw + worth * unit.curve.hydrogen_kg_h[-1]
        breach_eur = 10 * (hour_eur + unit.cold_start_cost_eur) + 1
        on_left = self._initial.minutes_left_of(unit.min_on_minutes) if self._initial.state is State.ON else 0.0
        for slot, step in zip(self._slots, self.steps, strict=True):
            if not step.on or slot.hold_state not in (None, State.ON):
                on_left = 0.0
            held = self._held_state(slot) or (State.ON if step.minute < on_left - 1e-6 else None)
            if held is State.OFF:
                self._program.reward(step.warm, -breach_eur)
            elif held and (terms := step.on if held is State.ON else step.standby):
                self._program.reward(terms, breach_eur)
                self._program.constant -= breach_eur

    def _held_state(self, slot: Slot) -> State | None:
        return slot.hold_state and nearest_state(self._unit, slot.hold_state)

    def _first_within(self, index: int, minutes: float) -> int:
        """The earliest step that began less than `minutes` before step `index`, or that step itself."""
        first = index
        while first and self.steps[index].minute - self.steps[first - 1].minute < minutes - 1e-6:
            first -= 1
        return first
