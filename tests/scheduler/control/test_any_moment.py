"""Whatever is measured, on any kind of plant, the decision is within physics and serves the customer."""

from dataclasses import replace
from datetime import date
from functools import cache

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from adapters.store.entries import StoredPlan
from model.days import DAY, HOUR, MINUTE, day_bounds
from model.milp.solve import solve
from model.operation.readings import Amount, Readings, ReportedState
from model.physics.flows import operate
from model.plant.state import PlantState, State
from model.schedule.overrides import Hold, Outage, Override
from model.schedule.plan import InputOrigins, Origin
from model.schedule.step import step_of
from model.schedule.verify import violations
from scheduler.config.load import ConfigSource
from scheduler.control.controller import advance
from scheduler.control.inputs import ControlInputs
from scheduler.planning.agenda import PlanRequest
from scheduler.planning.problem import PlanInputs, build_problem
from scheduler.planning.revision import make_plan
from scheduler.simulation.scenario import Scenario
from tests.support.market import DANISH
from tests.support.plants import OTHER_PLANTS, settings_of

TUESDAY = date(2026, 2, 3)
START, END = day_bounds(TUESDAY, DANISH)
SHARE = st.floats(0, 1)
PERIOD = {"start": START, "end": END}
INSTRUCTIONS = [
    *(Outage(equipment="electrolyzer", available_mw=mw, **PERIOD) for mw in (0, 5, 25)),
    *(Hold(state=state, **PERIOD) for state in ("on", "standby", "off")),
    Hold(load_mw=45, **PERIOD),
]


@cache
def planned(kind):
    config = ConfigSource(None, [*(settings_of(kind) if kind else ()), "planning.lookahead_hours=0"]).load()
    weather = Scenario.synthetic(config.plant, 3, 0.0)
    span = (START - DAY, END)
    inputs = PlanInputs(weather.prices_eur_mwh(*span), weather.wind_mw(*span), solar_mw=weather.solar_mw(*span))
    request = PlanRequest(TUESDAY, START, HOUR, PlantState(5000), "first plan", None)
    problem = build_problem(config.plant, config.planning, inputs, start=START, step=HOUR, initial=request.initial)
    origins = InputOrigins(Origin("test", START), Origin("test", START))
    return config, make_plan(request, problem, solve(problem), origins=origins, now=START, provisional=False, demo=True)


@pytest.mark.parametrize("kind", [None, *OTHER_PLANTS])
@settings(max_examples=50)
@given(
    minute=st.integers(0, 24 * 60 - 3),
    wind=SHARE,
    sun=SHARE,
    level_kg=st.sampled_from([0, 3, 22_000]) | st.floats(0, 22_000),
    load_mw=st.none() | st.floats(7.84, 52.25),
    instruction=st.none() | st.sampled_from(INSTRUCTIONS),
)
@example(minute=0, wind=0.0, sun=0.0, level_kg=101.0, load_mw=20.0, instruction=None)
def test_any_decision_is_within_physics_and_keeps_a_steady_flow(
    kind, minute, wind, sun, level_kg, load_mw, instruction
):
    config, plan = planned(kind)
    plant, now = config.plant, START + minute * MINUTE
    amounts = {"wind_mw": wind * plant.wind.capacity_mw, "solar_mw": sun * plant.solar.capacity_mw}
    amounts |= {"storage_kg": level_kg} | ({} if load_mw is None else {"electrolyzer_mw": load_mw})
    report = None if load_mw is None else ReportedState(State.ON, now, now)
    readings = Readings({name: Amount(value, now) for name, value in amounts.items()}, report)
    overrides = [Override(1, instruction, START, "test")] if instruction else []
    control = advance(config, None, ControlInputs([StoredPlan(1, plan, None)], overrides, readings), now)

    # As a step that lasts while the setpoint holds, for a plant that does as it is asked.
    slot = replace(control.slot, end=min(now + 2 * MINUTE, control.step.end))
    flows = operate(plant, slot, replace(control.point, generated_mw=control.flows.generated_mw))
    before = PlantState(level_kg, control.point.state)
    broken = [text.partition(": ")[2] for text in violations(plant, before, [step_of(plant, slot, flows, before)])]
    # Beside a load that is behind, the generators and an empty tank go by the real load, and follow it as it rises.
    is_behind = load_mw is not None and load_mw < control.point.electrolyzer_mw
    follows_the_load = {
        "the import limit is exceeded": flows.curtailed_mw > 0,
        "the delivery limit is exceeded": level_kg < 100,
    }
    assert not [rule for rule in broken if not (is_behind and follows_the_load.get(rule))]
    assert level_kg + flows.stored_kg_h * slot.hours > -1e-6
    assert flows.consumption_mw < max(plant.supply_mw(slot.generation_mw), 0.5225) + 1e-3
    if slot.available_mw is not None:
        assert flows.stack_mw <= slot.available_mw

    owed_kg_h = plant.delivery_range_kg_h(now)[0]
    if level_kg > 100 and load_mw is not None:
        lagging = operate(plant, slot, replace(control.point, state=State.ON, electrolyzer_mw=load_mw))
        assert lagging.delivered_kg_h > owed_kg_h - 11  # A load within 1% of its setpoint counts as there.
    if level_kg > 100:
        assert flows.delivered_kg_h > owed_kg_h - 0.02
