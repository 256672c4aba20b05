"""The round plant's customer and meter. It can deliver 300 kg/h, and 10 kg are within the meter's error."""

from dataclasses import replace

import pytest

from model import State
from model.days import HOUR, MINUTE
from model.operation.readings import Amount, Readings
from model.physics.flows import operate
from model.physics.operating_point import OperatingPoint
from model.physics.slot import Slot
from scheduler.control.estimate.customer import Customer
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.hydrogen_readings import with_hydrogen_readings
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.estimate.meter import Meter
from scheduler.control.estimate.stream import Stream
from tests.support.moments import config_with
from tests.support.round_plant import START

CONFIG = config_with()
PLANT = CONFIG.plant
NOON = START + 12 * HOUR


def proven(shown_kg=500.5, **changes):
    reading = Amount(shown_kg, NOON)
    return replace(Meter(shown_kg, Stream(reading, MINUTE, 200), reading), **changes)


def read(meter, *values):
    for value in values:
        meter = meter.read(CONFIG, Amount(float(value), meter.stream.last.time + MINUTE), 0)
    return meter


@pytest.mark.parametrize(("more_kg", "is_believed"), [(-10, True), (-10.1, False), (15.4, True), (15.6, False)])
def test_a_reading_may_follow_by_what_can_flow_and_the_meters_error(more_kg, is_believed):
    assert read(proven(), 500.5 + more_kg).delivered_kg == pytest.approx(500.5 + more_kg * is_believed)


@pytest.mark.parametrize(
    ("more_kg", "delivered_kg", "offset_kg"), [(1500, 2000.5, 0), (1501, 500.5, 1501), (-200, 500.5, -200)]
)
def test_a_jump_that_lasts_three_minutes_is_a_trailer_or_else_an_offset(more_kg, delivered_kg, offset_kg):
    assert read(proven(rises=4), *[500.5 + more_kg] * 3).delivered_kg == 500.5
    meter = read(proven(rises=4), *[500.5 + more_kg] * 4)
    assert (meter.delivered_kg, meter.offset_kg, meter.may_book_at_once) == (delivered_kg, offset_kg, not offset_kg)


@pytest.mark.parametrize(
    ("values", "flows"),
    [([501, 502, 503], False), ([501, 502, 503, 504, 504], True), ([501, 502, 502, 503, 504], False)],
)
def test_a_meter_counts_as_it_flows_once_it_has_risen_four_times_in_a_row(values, flows):
    assert read(proven(), *values).counts_as_it_flows == flows


@pytest.mark.parametrize(
    ("calculated_kg", "kept_kg"), [(500.7, 500.7), (499.6, 499.6), (501.9, 501), (498.1, 499.5), (502, 500)]
)
def test_whole_kilograms_say_nothing_of_the_fractions(calculated_kg, kept_kg):
    assert read(proven(500.0, delivered_kg=calculated_kg), 500).delivered_kg == kept_kg


@pytest.mark.parametrize(
    ("rises", "unmetered_kg", "trust"), [(4, 50, "not credible"), (3, 1500, "calculated"), (3, 1501, "not credible")]
)
def test_a_meter_that_stands_still_may_be_filling_a_trailer(rises, unmetered_kg, trust):
    meter = proven(rises=rises).stuck_after(unmetered_kg)
    assert (meter.unbooked_kg, meter.trust(CONFIG, NOON)) == (unmetered_kg, trust)
    assert (meter.doubt(CONFIG, NOON) is None) == (trust == "calculated")
    assert meter.on_a_new_day().booked_early_kg == (unmetered_kg if trust == "calculated" else 0)


@pytest.mark.parametrize(
    ("values", "is_stuck", "delivered_kg"),
    [
        ([900.5], True, 600.5),
        ([900.5, 500.5, 900.5], True, 600.5),
        ([900.5, 900.5], False, 900.5),
        ([0, 0, 0], True, 600.5),
        ([0, 0, 80.5, 80.5], False, 80.5),
    ],
)
def test_a_stuck_meter_is_back_at_the_second_reading_above_where_it_stood(values, is_stuck, delivered_kg):
    meter = read(proven().stuck_after(100), *values)
    assert (meter.is_stuck, meter.delivered_kg) == (is_stuck, delivered_kg)


@pytest.mark.parametrize(
    ("taken_kg", "noise_kg", "is_taking_less"), [(70, 0, False), (69, 0, True), (60, 5, False), (59, 5, True)]
)
def test_a_customer_takes_less_beyond_a_tenth_and_20_kg(taken_kg, noise_kg, is_taking_less):
    customer = Customer(offered_kg=100).took(PLANT, taken_kg, HOUR, level_kg=0, now=NOON, noise_kg=noise_kg)
    assert (customer.is_taking_less, customer.pace_hours(NOON)) == (is_taking_less, 22 if is_taking_less else 10)
    assert (customer.offered_kg_h, customer.taken_kg_h) == pytest.approx((98.17, 0.9817 * taken_kg), abs=0.01)


@pytest.mark.parametrize(("minutes", "is_taking_less"), [(59, True), (60, False)])
def test_what_was_left_is_forgotten_in_an_hour_without_offers(minutes, is_taking_less):
    customer = Customer(offered_kg=100).took(PLANT, 0, HOUR, level_kg=0, now=NOON)
    assert customer.took(PLANT, 0, minutes * MINUTE, level_kg=0, now=NOON).is_taking_less == is_taking_less


class Run:
    """The tank is asked for 5 kg every three minutes, and has given them for half an hour."""

    def __init__(self):
        self.estimate = Estimate.unmeasured(PLANT, Inventory(NOON, 800, 0))
        self.level_kg, self.shown_kg = 800, 0.25
        self.go(10)

    def go(self, ticks, leaves_kg=5, counted_kg=5):
        point = OperatingPoint(State.STANDBY, 0.5, storage_out_kg_h=100)
        for _ in range(ticks):
            now = self.estimate.time + 3 * MINUTE
            estimate = self.estimate.after(PLANT, operate(PLANT, Slot(NOON, now, 0, 0), point), now)
            self.level_kg, self.shown_kg = self.level_kg - leaves_kg, self.shown_kg + counted_kg
            amounts = {"storage_kg": Amount(self.level_kg, now), "delivered_today_kg": Amount(self.shown_kg, now)}
            self.estimate = with_hydrogen_readings(CONFIG, estimate, Readings(amounts), [])
        return self.estimate


def doubted(estimate):
    return [condition.subject or condition.kind for condition in estimate.doubts(CONFIG)]


def test_a_meter_is_in_question_until_50_kg_have_left_and_then_the_gauge_stands_in():
    run = Run()
    assert not run.estimate.is_meter_in_question(PLANT)
    estimate = run.go(9, counted_kg=0)
    assert (estimate.is_meter_in_question(PLANT), estimate.meter.delivered_kg, doubted(estimate)) == (True, 50.25, [])
    assert estimate.at_midnight(PLANT).meter.delivered_kg == 95.25
    estimate = run.go(3, counted_kg=0)
    assert (estimate.meter.delivered_kg, doubted(estimate)) == (pytest.approx(110.25), ["delivered_today_kg"])
    assert run.go(20, leaves_kg=0, counted_kg=0).meter.delivered_kg == pytest.approx(110, abs=4)
    assert (run.estimate.customer.is_taking_less, doubted(run.estimate)) == (True, ["delivered_today_kg"])


def test_a_customer_who_takes_nothing_leaves_it_in_the_tank():
    estimate = Run().go(20, leaves_kg=0, counted_kg=0)
    assert (estimate.customer.is_taking_less, estimate.meter.delivered_kg, doubted(estimate)) == (True, 50.25, [])
    assert (estimate.tank.level_kg, estimate.is_meter_in_question(PLANT)) == (pytest.approx(750, abs=21), False)


def test_a_gauge_that_stands_beside_a_running_meter_is_the_one():
    estimate = Run().go(8, leaves_kg=0)
    assert (doubted(estimate), estimate.tank.level_kg) == (["storage_kg"], pytest.approx(710, abs=1))


def test_a_leak_stays_one_although_the_level_then_stands():
    run = Run()
    assert doubted(run.go(12, leaves_kg=15)) == ["hydrogen_unaccounted"]
    assert doubted(run.go(8, leaves_kg=0)) == ["hydrogen_unaccounted"]


def test_a_trailer_that_leaves_as_it_is_booked_is_no_loss():
    run = Run()
    run.go(1, leaves_kg=405, counted_kg=405)
    estimate = run.go(10)
    assert (estimate.meter.delivered_kg, estimate.tank.level_kg, doubted(estimate)) == (505.25, pytest.approx(295), [])
