"""How long the stack has been in its state, by the plan, the setpoints or its own report."""

import pytest

from model import PlantState, State
from model.days import DAY, MINUTE
from scheduler.control.estimate.inventory import Inventory
from scheduler.control.supervise.spell import Spell
from tests.support.moments import NOW, SECOND, STANDING_BY, config_with, plan_with, report_of
from tests.support.round_plant import START, round_plant


@pytest.mark.parametrize("now", [NOW, NOW + DAY])
@pytest.mark.parametrize(
    ("state", "minutes", "since"), [("on", None, None), ("on", 45, START - 45 * MINUTE), ("standby", 45, START)]
)
def test_a_planned_spell_began_with_the_plans_last_change_even_once_the_plan_has_ended(state, minutes, since, now):
    plan = plan_with(initial=PlantState(500, State(state), minutes))
    assert Spell.planned(round_plant(), plan, now) == Spell(State.ON, since)


def test_a_planned_state_that_the_plant_lacks_is_its_nearest():
    assert Spell.planned(round_plant(electrolyzer={"states": "on-off"}), plan_with(**STANDING_BY), NOW).state == "off"


def test_its_minutes_are_never_negative_and_unknown_without_a_beginning():
    times = (NOW - 90 * SECOND, NOW + MINUTE, None)
    assert [Spell(State.ON, since).minutes_at(NOW) for since in times] == [1.5, 0, None]


@pytest.mark.parametrize(("delivered_kg", "counted_kg"), [(70, 70), (None, 0)])
def test_with_an_inventory_it_is_the_plants_state(delivered_kg, counted_kg):
    state = Spell(State.OFF, START).with_inventory(Inventory(NOW, 400, delivered_kg))
    assert state == PlantState(400, State.OFF, minutes_in_state=30, delivered_today_kg=counted_kg)


@pytest.mark.parametrize("other", [State.OFF, State.STANDBY])
def test_only_another_state_begins_a_new_spell(other):
    spell = Spell(State.ON, START)
    assert spell.then(State.ON, NOW) == spell
    assert spell.then(other, NOW) == Spell(other, NOW, previous=State.ON, is_measured=False)


@pytest.mark.parametrize(
    ("reports", "seconds", "is_believed"),
    [
        *(("standby", 29, False), ("standby", 30, False), ("standby", 31, True), ("standby", None, True)),
        *(("off", 0, False), ("off", 1, True), ("starting", 1, True), ("on", 99, False), (None, 99, False)),
    ],
)
def test_a_report_of_the_previous_state_counts_after_30_seconds_and_of_any_other_at_once(reports, seconds, is_believed):
    spell = Spell(State.ON, None if seconds is None else NOW - seconds * SECOND, previous=State.STANDBY)
    expected = Spell(State(reports), START, is_measured=True) if is_believed else spell
    assert spell.corrected(config_with(), report_of(reports, since=START)) == expected


def test_a_report_of_a_state_that_the_plant_lacks_counts_as_its_nearest():
    spell = Spell(State.STANDBY)
    assert spell.corrected(config_with(electrolyzer={"states": "on-standby"}), report_of("off")) == spell
