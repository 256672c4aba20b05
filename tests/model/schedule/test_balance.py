from datetime import UTC, datetime

import pytest

from model.schedule.balance import lowest_balance_mwh
from tests.support.plants import paper_plant

TEN_DAYS_LEFT = datetime(2026, 1, 22, tzinfo=UTC)


@pytest.mark.parametrize(("export_limit_mw", "sure_mw"), [(None, 5.225), (20, 1), (0.001, 0.00005), (0, 0)])
def test_the_balance_borrows_only_what_can_be_exported_before_the_last_four_days(export_limit_mw, sure_mw):
    plant = paper_plant(wind={"curtailment": True}, grid={"export_limit_mw": export_limit_mw})
    assert lowest_balance_mwh(plant, TEN_DAYS_LEFT) == pytest.approx(52.25 * 0.05 - sure_mw * 6 * 24)
