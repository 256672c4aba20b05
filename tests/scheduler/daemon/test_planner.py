import pytest

from adapters.solver import ChildSolver
from model.days import HOUR, MINUTE, iso
from model.milp.solve import solve
from tests.support.rig import MORNING, Rig


@pytest.mark.parametrize(
    ("solve_minutes", "states"),
    [(0.5, ["on", "off", "off"]), (1, ["on", "on", "off"]), (2, ["on", "on", "off"])],
    ids=["done before the step", "done as it begins", "done within it"],
)
def test_a_step_that_begins_during_a_solve_is_not_rewritten(memory_path, monkeypatch, solve_minutes, states):
    """An outage from a quarter past is announced at 14 minutes past."""
    durations = []

    def solve_slowly(_, problem):
        rig.true_time += durations.pop() if durations else 0 * MINUTE
        return solve(problem)

    monkeypatch.setattr(ChildSolver, "solve", solve_slowly)
    with Rig(memory_path, "planning.lookahead_hours=0") as rig:
        rig.market.steady()
        rig.step()
        rig.true_time += 14 * MINUTE
        outage = {"start": iso(MORNING + 15 * MINUTE), "end": iso(MORNING + HOUR)}
        rig.post("overrides", kind="outage", equipment="electrolyzer", **outage)
        durations.append(solve_minutes * MINUTE)
        rig.step()
        plan = rig.http.get(f"/api/v1/plans/{rig.today}").json
        assert [step["state"] for step in plan["steps"][:3]] == states
        assert plan["revision"]["number"] == 2
