"""States that must be kept if at all possible: the operator's holds, and a minimum on time that began earlier.

Physics can rule them out (no wind, a full tank, a cold stack). So a breach is priced, not forbidden.
"""

from model.milp.expression import Expression
from model.milp.matching import unmatched_eur_mwh
from model.milp.program import Program
from model.milp.states import share_still_in
from model.milp.variables import StateVariables
from model.physics.slot import Slot
from model.plant.state import State, nearest_state
from model.schedule.problem import Problem


def follow_holds(program: Program, problem: Problem, states: list[StateVariables]) -> None:
    unit = problem.plant.electrolyzer
    each_eur = breach_eur(problem)
    has_stopped = not unit.min_on_minutes
    for index, (slot, state) in enumerate(zip(problem.slots, states, strict=True)):
        # Once it has had to stop, the minimum on time is over.
        has_stopped |= not state.on.has_variables or slot.hold_state not in (None, State.ON)
        if slot.hold_state is not None:
            if slot.hold_mw is None or unit.stacks == 1:
                _price_a_breach(program, state, nearest_state(unit, slot.hold_state), each_eur)
        elif not has_stopped and (bound := share_still_in(problem, State.ON, unit.min_on_minutes, state.minute)):
            if unit.stacks == 1:
                _price_a_breach(program, state, State.ON, each_eur)
            else:
                missing = program.variable(index)
                program.require(state.on + missing >= state.newly_on + bound)
                program.pay(missing, each_eur)


def hold_the_load(program: Program, problem: Problem, index: int, slot: Slot, electrolyzer_mw: Expression) -> None:
    """Of several stacks, with whichever lineup. One stack has only that load on its curve."""
    if slot.hold_mw is not None and electrolyzer_mw.has_variables:
        under_mw, over_mw = program.variable(index), program.variable(index)
        program.require(electrolyzer_mw + under_mw - over_mw == min(slot.hold_mw, slot.top_load_mw(problem.plant)))
        program.pay(under_mw + over_mw, breach_eur(problem) / problem.plant.electrolyzer.capacity_mw)


def _price_a_breach(program: Program, state: StateVariables, held: State, each_eur: float) -> None:
    if held is State.OFF:
        program.pay(state.warm, each_eur)
        return
    is_kept = state.on if held is State.ON else state.standby
    if is_kept.has_variables:
        program.earn(is_kept - 1, each_eur)


def breach_eur(problem: Problem) -> float:
    """Far more than a step could gain by a breach."""
    unit = problem.plant.electrolyzer
    customer = problem.plant.hydrogen
    dearest_eur_mwh = max(abs(slot.price_eur_mwh) for slot in problem.slots)
    worth_eur_kg = customer.price_eur_kg + customer.shortfall_penalty_eur_kg
    hour_eur = dearest_eur_mwh * unit.capacity_mw + worth_eur_kg * unit.full_load_kg_h
    if problem.plant.is_matching:
        hour_eur += unmatched_eur_mwh(problem) * unit.capacity_mw
    return 10 * (hour_eur + unit.cold_start_cost_eur) + 1
