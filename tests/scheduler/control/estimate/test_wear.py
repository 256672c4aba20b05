import pytest

from model.operation.stack_record import StackRecord
from scheduler.control.estimate.wear import Wear
from tests.support.round_plant import round_plant

UNIT = round_plant(electrolyzer={"stacks": 2}).electrolyzer


@pytest.mark.parametrize(("share", "learned"), [(0.5, 0.9), (0.97, 0.973), (2, 1.05)])
def test_what_is_learned_stays_within_bounds(share, learned):
    wear = Wear()
    for _ in range(300):
        counted_on_kg = 2000 * wear.efficiency
        wear = wear.metered(UNIT, {}, made_kg=2000 * share, counted_on_kg=counted_on_kg).revised(UNIT, {})
    assert wear.efficiency == pytest.approx(learned, abs=0.0025)


def test_a_small_change_waits_until_it_has_added_up():
    efficiencies = [Wear().revised(UNIT, {1: StackRecord(hours)}).efficiency for hours in (3000, 5000)]
    assert efficiencies == [1, pytest.approx((1 + 1 / 1.0065) / 2, abs=1e-4)]
