from model.days import DAY
from model.market.month import Month, month_of
from model.operation.result import day_results
from tests.support.round_plant import START, result_with, round_plant

RUNNING = {"wind_mw": 15, "electrolyzer_mw": 10, "stack_mw": 10, "export_mw": 5, "hydrogen_kg": 200}
SOLD = RUNNING | {"price_eur_mwh": 40, "sold_mw": 3, "delivered_kg": 200, "hydrogen_eur": 600, "costs_eur": 7.13}


def month(**sections):
    plant = round_plant(**sections)
    steps = [
        result_with(0, demand_kg=200.5, imbalance_price_eur_mwh=30, **SOLD),
        result_with(24, demand_kg=200, **SOLD),
        result_with(48, demand_kg=100, **SOLD),
    ]
    return month_of(plant, [day_results(plant, step.start.date(), [step], START + 3 * DAY) for step in steps])


def test_a_month_adds_up_its_days():
    assert month() == Month(
        days=3,
        days_short=1,
        steps_without_imbalance_price=2,
        profit_eur=2358.61,
        day_ahead_eur=600,
        imbalance_cost_eur=20,
        hydrogen_eur=1800,
        costs_eur=21.39,
        delivered_kg=600,
        shortfall_kg=0.5,
        rfnbo=None,
    )


def test_a_month_has_the_ledgers_totals_if_one_is_kept_and_anything_is_recorded():
    assert [month(rfnbo={"mode": mode}).rfnbo.rfnbo_kg for mode in ("report", "strict")] == [600, 600]
    assert month_of(round_plant(rfnbo={"mode": "report"}), []).rfnbo is None
