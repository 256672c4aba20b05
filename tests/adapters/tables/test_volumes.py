"""Accepted volumes: each file says that 20 MW were bought for an hour, and then 30 MW sold for one."""

import pytest

from model.days import HOUR, QUARTER_HOUR
from tests.support.tables import MIDNIGHT, file_of, offered, read, refusal

MAY_IMPORT = "grid.import_limit_mw=40"


def at(quarter):
    return (MIDNIGHT + quarter * QUARTER_HOUR).isoformat()


def quarters(head, bought, sold):
    return file_of(head, *(f"{at(quarter)},{bought if quarter < 4 else sold}" for quarter in range(8)))


def net_sale_mw(path, *settings):
    return read("position", path, MAY_IMPORT, *settings).series.means([MIDNIGHT + n * HOUR for n in range(3)]).tolist()


@pytest.mark.parametrize(
    ("head", "bought", "sold"),
    [
        ("time,export_mw", "-20", "30"),
        ("time,bought,sold", "20,0", "0,30"),
        ("time,Sell (MW),Buy (MW),Price", ",-20,9", "30,,9"),
        ("time,Kauf MWh,Verkauf MWh", "5,0", "0,-7.5"),
        ("time,import_mw,export_mw", "25,5", "0,30"),
        ("time,volume,price,side", "20,11,Buy", "30,61,Sell"),
        ("time,B/S,Quantity,Unit", "B,-5000,kWh", "S,7500,kWh"),
        ("time,Net purchase (MW)", "20", "-30"),
        ("Unit: MWh\ntime,Sold", "-5", "7.5"),
        ("All volumes in kW, positive = buy\ntime,Volume", "20000", "-30000"),
        ("Sales are negative\ntime,Position", "20", "-30"),
        ("time,Volume MW (+ sell / - buy)", "-20", "30"),
    ],
)
def test_a_side_a_sign_and_a_unit_count_wherever_they_stand(head, bought, sold):
    assert net_sale_mw(quarters(head, bought, sold)) == [-20, 30]


def test_trades_for_one_step_add_up_and_one_may_last_for_several():
    trades = [(0, 4, 15, "Buy"), *((n, n + 1, 5, "Buy") for n in range(4)), (4, 8, 35, "Sell"), (4, 8, 5, "Buy")]
    path = file_of("start,end,mw,side", *(f"{at(start)},{at(end)},{mw},{side}" for start, end, mw, side in trades))
    assert net_sale_mw(path) == [-20, 30]


def test_a_trade_that_stands_twice_is_not_guessed_at():
    path = file_of("time,mw,side", f"{at(0)},5,Sell", f"{at(0)},5,Sell", f"{at(1)},5,Sell")
    assert "line 3: this is line 2 again" in refusal("position", path)


def test_a_side_that_is_neither_is_refused():
    assert "line 6: 'Open' is neither" in refusal("position", quarters("time,mw,side", "5,Sell", "5,Open"))


@pytest.mark.parametrize("name", ["Sell volume (MW)", "Volume"])
def test_a_sign_that_could_mean_either_shows_both_unless_the_plant_can_do_only_one(name):
    path = quarters(f"time,{name}", "-30", "-30")
    assert "'sale' gives a mean of -30, 'purchase' gives a mean of 30" in refusal("position", path, MAY_IMPORT)
    assert offered(refusal("position", path)) == ["positive=purchase"]
    assert net_sale_mw(path, "files.position.positive=purchase") == [30, 30]


def test_a_purchase_beyond_the_import_is_refused_with_no_unit_that_would_hide_it():
    message = refusal("position", quarters("time,bought,sold", "20,0", "0,30"))
    assert ("line 2: a purchase of 20 MW" in message, offered(message)) == (True, [])


def test_an_option_does_not_overrule_the_sign_that_the_file_states():
    path = quarters("positive = sell\ntime,Volume", "-20", "30")
    assert "says that a sale is positive" in refusal("position", path, MAY_IMPORT, "files.position.positive=purchase")


def test_an_empty_cell_among_zeros_is_a_gap_and_no_zero():
    path = file_of("time,bought,sold", f"{at(0)},20,0", f"{at(1)},,0", f"{at(2)},0,30")
    assert read("position", path, MAY_IMPORT).series.at(MIDNIGHT + QUARTER_HOUR) is None


@pytest.mark.parametrize(
    ("head", "bought", "sold", "offers"),
    [
        ("time,MW,Tipo", "20,C", "30,V", []),
        ("time,MW,Side,Status", "20,Sell,Cancelled", "30,Sell,Done", ["where.Status=Cancelled", "where.Status=Done"]),
        ("time,MW,Side,Duration (min)", "20,Sell,15", "30,Sell,60", []),
    ],
)
def test_rows_that_differ_in_a_label_which_is_not_understood_are_not_added_up(head, bought, sold, offers):
    message = refusal("position", quarters(head, bought, sold), MAY_IMPORT)
    assert ("the rows differ in" in message, offered(message)) == (True, offers)


def test_of_two_columns_that_may_be_the_two_sides_neither_is_offered_alone():
    message = refusal("position", quarters("time,Demand (MW),Supply (MW)", "20,0", "0,30"), MAY_IMPORT)
    assert ("call them sold and bought" in message, offered(message)) == (True, [])
