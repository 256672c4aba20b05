"""Each rule of the verifier, broken alone by a step that is written by hand."""

import ast
import inspect
from dataclasses import replace
from typing import NamedTuple

import pytest

from model import PlantState, State
from model.milp.solve import solve
from model.schedule.verify import violations
from tests.support.plants import paper_plant, problem_of
from tests.support.round_plant import round_plant, step_with

RUNNING = PlantState(500, State.ON)
IDLE = {"electrolyzer_mw": 0.5, "export_mw": 14.5, "hydrogen_kg": 0, "delivered_kg": 0}
STANDBY = IDLE | {"state": State.STANDBY}
STARTING = IDLE | {"state": State.STARTING}
OFF = IDLE | {"state": State.OFF, "electrolyzer_mw": 0, "export_mw": 15}
HALF_HOUR = {"hours": 0.5, "hydrogen_kg": 100, "delivered_kg": 100}
SLOW_START = {"electrolyzer": {"cold_start_minutes": 90}}
LONG_REST = {"electrolyzer": {"min_off_minutes": 90}}


class Case(NamedTuple):
    """A step that breaks the rule, and one next to it that keeps it. Each is given as changes to `step_with`."""

    rule: str
    wrong: dict
    right: dict
    plant: dict | None = None
    before: PlantState = RUNNING


AT_5_MW = {"electrolyzer_mw": 5, "export_mw": 10, "hydrogen_kg": 100, "delivered_kg": 100}
CASES = [
    Case(
        "the stacks do not add up", {"stacks_on": 2, "stacks_off": 1}, {"stacks_on": 2}, {"electrolyzer": {"stacks": 2}}
    ),
    Case("the plant has no such state", STANDBY, OFF, {"electrolyzer": {"states": "on-off"}}),
    Case("the plant has no such state", OFF, STANDBY, {"electrolyzer": {"states": "on-standby"}}),
    Case("a start from off skips the cold start", {}, STARTING, SLOW_START, PlantState(500, State.OFF)),
    Case("a start from off skips the cold start", STANDBY, {}, before=PlantState(500, State.OFF)),
    Case("a warm electrolyzer is started", STARTING, STANDBY, SLOW_START),
    Case("the warm-up is cut short", {}, STARTING, SLOW_START, PlantState(500, State.STARTING, 89)),
    Case("the warm-up is cut short", STANDBY, OFF, SLOW_START, PlantState(500, State.STARTING, 89)),
    Case("the minimum off time is cut short", {"cold_start": True}, OFF, LONG_REST, PlantState(500, State.OFF, 89)),
    Case(
        "the load is outside the state's range",
        {"electrolyzer_mw": 10.01, "export_mw": 4.99},
        {"electrolyzer_mw": 10, "export_mw": 5},
    ),
    Case(
        "the load is outside the state's range",
        {"electrolyzer_mw": 1.99, "export_mw": 13.01, "hydrogen_kg": 40, "delivered_kg": 40},
        {"electrolyzer_mw": 2, "export_mw": 13, "hydrogen_kg": 40, "delivered_kg": 40},
    ),
    Case("the load is outside the state's range", OFF | {"state": State.STANDBY}, STANDBY),
    Case("the load is outside the state's range", STANDBY | {"state": State.OFF}, OFF),
    Case("power does not balance", {"export_mw": 5.01}, {"export_mw": 5.01, "solar_mw": 0.01}),
    Case("power does not balance", {"export_mw": 4.99}, {"export_mw": 4.99, "compressor_mw": 0.01}),
    Case(
        "the import limit is exceeded",
        {"wind_mw": 6.99, "export_mw": 0, "import_mw": 3.01},
        {"wind_mw": 7, "export_mw": 0, "import_mw": 3},
        {"grid": {"import_limit_mw": 3}},
    ),
    Case(
        "the import limit is exceeded",
        {"wind_mw": 9.5, "export_mw": 0, "import_mw": 0.5},
        STANDBY | {"wind_mw": 0, "export_mw": 0, "import_mw": 0.5},
    ),
    Case(
        "more is curtailed than could be generated",
        {"curtailed_mw": 15.01, "export_mw": 0, "import_mw": 10.01},
        {"curtailed_mw": 15, "export_mw": 0, "import_mw": 10},
        {"grid": {"import_limit_mw": 20}},
    ),
    Case("curtailment is not allowed", {"curtailed_mw": 0.01, "export_mw": 4.99}, {}, {"wind": {"curtailment": False}}),
    Case(
        "the export limit is exceeded",
        {"export_mw": 4.01, "curtailed_mw": 0.99},
        {"export_mw": 4, "curtailed_mw": 1},
        {"grid": {"export_limit_mw": 4}},
    ),
    Case("the export limit is exceeded", {}, {"export_mw": 0, "curtailed_mw": 5}, {"grid": {"export_limit_mw": 0}}),
    Case("hydrogen is off the curve", {"hydrogen_kg": 199.9, "delivered_kg": 199.9}, {}),
    Case("hydrogen is off the curve", {"hours": 0.5}, HALF_HOUR),
    Case("hydrogen is off the curve", STANDBY | {"hydrogen_kg": 0.1, "delivered_kg": 0.1}, STANDBY),
    Case(
        "more is stored than made",
        {"storage_in_kg": 200.1, "storage_out_kg": 0.1, "delivered_kg": 0, "storage_kg": 700},
        {"storage_in_kg": 200, "delivered_kg": 0, "storage_kg": 700},
    ),
    Case("hydrogen does not balance", {"delivered_kg": 200.1}, {}),
    Case("hydrogen does not balance", {"delivered_kg": 199.9}, {}),
    Case("the tank does not balance", {"storage_kg": 500.1}, {"storage_kg": 500.1, "storage_correction_kg": 0.1}),
    Case("the tank does not balance", {"storage_kg": 499.9}, {}),
    Case(
        "the tank is overfilled",
        {"storage_in_kg": 100.1, "delivered_kg": 99.9, "storage_kg": 1000.1},
        {"storage_in_kg": 100, "delivered_kg": 100, "storage_kg": 1000},
        before=PlantState(900),
    ),
    Case(
        "the tank is overfilled",
        {"storage_in_kg": 0.1, "delivered_kg": 199.9, "storage_kg": 1050.1},
        {"storage_kg": 1050},
        before=PlantState(1050),
    ),
    Case(
        "the tank is drawn below its minimum",
        {"storage_out_kg": 50.1, "delivered_kg": 250.1, "storage_kg": 449.9},
        {"storage_out_kg": 50, "delivered_kg": 250, "storage_kg": 450},
        {"storage": {"min_kg": 450}},
    ),
    Case(
        "the tank is drawn below its minimum",
        {"storage_out_kg": 0.1, "delivered_kg": 200.1, "storage_kg": 499.9},
        {},
        {"storage": {"min_kg": 600}},
    ),
    Case(
        "the tank is emptied too fast",
        HALF_HOUR | {"storage_out_kg": 50.1, "delivered_kg": 150.1, "storage_kg": 449.9},
        HALF_HOUR | {"storage_out_kg": 50, "delivered_kg": 150, "storage_kg": 450},
    ),
    Case(
        "the delivery limit is exceeded",
        HALF_HOUR | {"storage_out_kg": 0.1, "delivered_kg": 100.1, "storage_kg": 499.9},
        HALF_HOUR,
        {"hydrogen": {"max_delivery_kg_h": 200}},
    ),
    Case("the delivery limit is exceeded", {"hour": 5}, {"hour": 6}, {"hydrogen": {"delivery_hours": [6, 18]}}),
    Case(
        "a reserve is held beyond the electrolyzer's range",
        {"reserve_up_mw": 5, "reserve_down_mw": 3.1},
        {"reserve_up_mw": 5, "reserve_down_mw": 3.1, "missing_down_mw": 3.1},
    ),
    Case(
        "a reserve is held below minimum load",
        AT_5_MW | {"reserve_up_mw": 3.1},
        AT_5_MW | {"reserve_up_mw": 3.1, "missing_up_mw": 0.1},
    ),
]


def broken_rules(plant, before, *steps):
    return [text.partition(": ")[2] for text in violations(plant, before, steps)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.rule)
def test_a_step_that_breaks_one_rule_is_refused_for_that_rule_alone(case):
    plant = round_plant(**case.plant or {})
    assert broken_rules(plant, case.before, step_with(**case.wrong)) == [case.rule]
    assert broken_rules(plant, case.before, step_with(**case.right)) == []


def test_every_rule_has_a_case():
    source = ast.parse(inspect.getsource(inspect.getmodule(violations)))
    rules = {key.value for node in ast.walk(source) if isinstance(node, ast.Dict) for key in node.keys}
    assert rules == {case.rule for case in CASES}


def test_each_step_is_checked_from_where_the_last_one_ended_and_is_named_by_its_time():
    filling = step_with(storage_in_kg=200, delivered_kg=0, storage_kg=700)
    steps = [filling, step_with(hour=1, storage_kg=700), step_with(hour=2, storage_kg=500)]
    assert list(violations(round_plant(), RUNNING, steps)) == ["2026-01-05T02:00:00Z: the tank does not balance"]


def test_a_warm_up_adds_up_over_its_steps():
    plant, off = round_plant(**SLOW_START), PlantState(500, State.OFF)
    first, second = step_with(cold_start=True, **STARTING), step_with(hour=1, hours=0.5, **STARTING)
    assert broken_rules(plant, off, first, step_with(hour=1)) == ["the warm-up is cut short"]
    assert broken_rules(plant, off, first, second, step_with(hour=1.5)) == []


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"hydrogen_kg": 999.0}, "off the curve"),
        ({"export_mw": 30.0}, "power does not balance"),
        ({"storage_kg": 5.0}, "tank"),
    ],
)
def test_the_physics_check_catches_a_wrong_step(change, rule):
    problem = problem_of(paper_plant(hydrogen={"min_daily_demand_kg": 0}), [10], 60)
    step = replace(solve(problem).steps[0], **change)
    assert rule in " ".join(violations(problem.plant, problem.initial, [step]))
