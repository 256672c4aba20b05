"""The state machine, one transition at a time. A cold start takes 20 minutes, and has failed after 60."""

import pytest

from model import State
from model.days import DAY, MINUTE
from model.operation.alarm import AlarmKind
from scheduler.control.cause import Cause
from scheduler.control.supervise.spell import Spell
from scheduler.control.supervise.supervisor import Mode, StartConditions, Supervisor
from tests.support.moments import NOW, SECOND, config_with, report_of

OFF = {State.OFF}
WARMING = {State.OFF, State.STARTING}
WARM = {State.OFF, State.STANDBY, State.ON}
ANY = set(State)
EARLIER = NOW - 10 * SECOND


def ago(minutes):
    return None if minutes is None else NOW - minutes * MINUTE


def config_of(unit=None, **supervision):
    return config_with(electrolyzer={"cold_start_minutes": 20} | (unit or {}), supervision=supervision)


def observed(supervisor, report, *, is_excused=False, **supervision):
    supervisor, faults = supervisor.observe(config_of(**supervision), report, NOW, is_excused=is_excused)
    return supervisor, [fault.kind for fault in faults]


def open_states(supervisor, reports=None, unit=None, **start):
    usual = {"is_planned": True, "is_warm_up_planned": False, "has_power": True, "has_room": True}
    return supervisor.open_states(config_of(unit), StartConditions(**usual | start), report_of(reports), NOW)


def asked(supervisor, state, reports=None):
    return supervisor.asked_for(config_of(), State(state), report_of(reports), since=EARLIER, now=NOW)


def running(**fields):
    return Supervisor(Mode.ON, **{"since": ago(90), "warm_since": ago(90)} | fields)


def test_it_begins_in_the_state_that_is_assumed_and_only_on_and_standby_are_warm():
    assert Supervisor.assuming(Spell(State.STANDBY, ago(5))) == Supervisor(Mode.STANDBY, ago(5))
    assert {mode for mode in Mode if Supervisor(mode).is_warm} == {Mode.ON, Mode.STANDBY}


@pytest.mark.parametrize("mode", [mode for mode in Mode if mode != "locked_out"])
def test_a_lock_takes_hold_in_any_mode(mode):
    supervisor = Supervisor(mode, ago(5), faults=(ago(9),))
    assert supervisor.with_lock(False, NOW) == supervisor
    assert supervisor.with_lock(True, NOW) == Supervisor(Mode.LOCKED_OUT, NOW, faults=(ago(9),))


def test_a_lock_out_lasts_until_it_is_acknowledged_and_its_faults_are_then_forgotten():
    locked = Supervisor(Mode.LOCKED_OUT, ago(5), faults=(ago(5),))
    assert locked.with_lock(True, NOW) == locked
    assert locked.with_lock(False, NOW) == Supervisor(Mode.OFF, ago(5))


@pytest.mark.parametrize(("minutes", "mode"), [(0, "tripped"), (4.9, "tripped"), (5, "off"), (6, "off"), (-0.1, "off")])
def test_the_pause_after_a_trip_ends_with_the_restart_delay_or_a_clock_that_steps_back(minutes, mode):
    assert observed(Supervisor(Mode.TRIPPED, ago(minutes)), None) == (Supervisor(Mode(mode), ago(minutes)), [])


@pytest.mark.parametrize("mode", [mode for mode in Mode if mode != "tripped"])
def test_without_a_report_nothing_else_changes(mode):
    assert observed(Supervisor(mode, ago(90)), None) == (Supervisor(mode, ago(90)), [])


@pytest.mark.parametrize(
    ("minutes", "load_asked_at", "has_failed"),
    [
        *((59.9, ago(5), False), (60, ago(5), True)),
        *((64.9, None, False), (65, None, True)),
        *((60, ago(0), False), (60, ago(-1), False)),
    ],
)
def test_a_start_fails_at_its_timeout_or_five_minutes_later_if_no_load_was_asked_for(
    minutes, load_asked_at, has_failed
):
    starting = Supervisor(Mode.STARTING, ago(minutes), load_asked_at=load_asked_at)
    failed = (Supervisor(Mode.TRIPPED, NOW, faults=(NOW,)), [AlarmKind.FAILED_START])
    assert observed(starting, report_of("off")) == (failed if has_failed else (starting, []))


def test_a_failed_start_says_how_long_it_had_and_what_is_reported():
    _, (fault,) = Supervisor(Mode.STARTING, ago(90)).observe(config_of(), report_of("starting"), NOW, is_excused=False)
    assert "within 60 minutes: it reported starting" in fault.text


def test_a_start_that_is_ready_late_has_not_failed():
    assert observed(Supervisor(Mode.STARTING, ago(90)), report_of("standby")) == (
        Supervisor(Mode.STARTING, ago(90)),
        [],
    )


def test_a_stack_is_known_to_be_warm_from_its_first_report_of_that():
    assert observed(running(warm_since=None), report_of("standby", EARLIER)) == (running(warm_since=EARLIER), [])
    assert observed(running(), report_of("on")) == (running(), [])


@pytest.mark.parametrize("since", [None, ago(90), ago(0)])
def test_a_warm_stack_that_reports_off_has_tripped_when_it_first_said_so(since):
    tripped = Supervisor(Mode.TRIPPED, EARLIER, faults=(EARLIER,))
    assert observed(running(since=since), report_of("off", since=EARLIER)) == (tripped, [AlarmKind.TRIP])


def test_neither_a_report_from_before_the_change_nor_one_of_starting_is_a_trip():
    assert observed(running(since=NOW), report_of("off", EARLIER)) == (running(since=NOW), [])
    assert observed(running(), report_of("starting")) == (running(), [])


def test_a_stack_that_is_excused_or_was_never_known_to_be_warm_is_simply_off():
    report = report_of("off", since=EARLIER)
    assert observed(running(), report, is_excused=True) == (Supervisor(Mode.OFF, EARLIER), [])
    assert observed(running(warm_since=None), report) == (Supervisor(Mode.OFF, EARLIER), [])


@pytest.mark.parametrize(
    ("earlier", "remembered", "is_locked"),
    [
        ((ago(60),), (ago(60),), False),
        ((NOW - DAY + SECOND, ago(60)), (NOW - DAY + SECOND, ago(60)), True),
        ((NOW - 2 * DAY, NOW - DAY, ago(60)), (ago(60),), False),
    ],
)
def test_more_than_two_faults_in_24_hours_lock_it_out(earlier, remembered, is_locked):
    supervisor, kinds = observed(running(faults=earlier), report_of("off"))
    assert supervisor == Supervisor(Mode.LOCKED_OUT if is_locked else Mode.TRIPPED, NOW, faults=(*remembered, NOW))
    assert kinds == [AlarmKind.TRIP, *([AlarmKind.LOCK_OUT] if is_locked else [])]


@pytest.mark.parametrize(("seconds", "is_started"), [(None, True), (31, True), (30, True), (29, False)])
def test_a_stack_that_reports_being_warm_30_seconds_after_a_stop_was_started_at_the_plant(seconds, is_started):
    off = Supervisor(Mode.OFF, None if seconds is None else NOW - seconds * SECOND)
    expected = Supervisor(Mode.STANDBY, EARLIER) if is_started else off
    assert observed(off, report_of("standby", since=EARLIER)) == (expected, [])


@pytest.mark.parametrize(
    ("mode", "reports"), [("off", "off"), ("off", "starting"), ("locked_out", "on"), ("tripped", "on")]
)
def test_no_other_report_moves_a_stack_that_is_not_warm(mode, reports):
    assert observed(Supervisor(Mode(mode), ago(2)), report_of(reports)) == (Supervisor(Mode(mode), ago(2)), [])


def test_after_a_fault_only_off_is_open_and_a_warm_stack_needs_no_start():
    assert open_states(Supervisor(Mode.LOCKED_OUT)) == (Cause.LOCKED_OUT, OFF)
    assert open_states(Supervisor(Mode.TRIPPED)) == (Cause.PAUSING, OFF)
    assert [open_states(Supervisor(mode, NOW)) for mode in (Mode.ON, Mode.STANDBY)] == [(Cause.ALREADY_WARM, WARM)] * 2


@pytest.mark.parametrize(
    ("minutes", "lacks", "expected"),
    [
        (29.9, ("is_planned", "has_room", "has_power"), (Cause.MINIMUM_OFF_TIME, OFF)),
        (30, ("is_planned", "has_room", "has_power"), (Cause.NO_START_PLANNED, OFF)),
        (30, ("has_room", "has_power"), (Cause.TANK_FULL, OFF)),
        (30, ("has_power",), (Cause.LULL, OFF)),
        (None, (), (Cause.WARMING_UP, WARMING)),
    ],
)
def test_the_first_obstacle_to_a_start_is_its_cause(minutes, lacks, expected):
    off = Supervisor(Mode.OFF, ago(minutes))
    assert open_states(off, unit={"min_off_minutes": 30}, **dict.fromkeys(lacks, False)) == expected


def test_a_stack_without_a_warm_up_goes_straight_on_and_one_without_off_needs_no_planned_start():
    off = Supervisor(Mode.OFF)
    assert open_states(off, unit={"cold_start_minutes": 0})[1] == {State.OFF, State.ON}
    assert open_states(off, unit={"cold_start_minutes": 0, "states": "on-standby"}, is_planned=False)[1] == WARM


@pytest.mark.parametrize(
    ("minutes", "reports", "expected"),
    [
        (19.9, "on", (Cause.WARMING_UP, WARMING)),
        (20, "standby", (Cause.ALREADY_WARM, WARM)),
        (20, None, (Cause.ALREADY_WARM, WARM)),
        (20, "starting", (Cause.WARMING_UP, ANY)),
        (54.9, "off", (Cause.WARMING_UP, WARMING)),
        (55, "off", (Cause.WARMING_UP, ANY)),
    ],
)
def test_a_load_is_open_after_the_warm_up_or_five_minutes_before_the_timeout_if_it_reports_off(
    minutes, reports, expected
):
    assert open_states(Supervisor(Mode.STARTING, ago(minutes)), reports) == expected


def test_a_warm_up_lasts_as_long_as_it_is_planned():
    assert open_states(Supervisor(Mode.STARTING, ago(30)), "on", is_warm_up_planned=True) == (Cause.WARMING_UP, WARMING)


def test_a_stack_that_reports_off_is_asked_for_a_load_at_once_if_nothing_else_could_start_it():
    starting = Supervisor(Mode.STARTING, ago(20))
    units = ({"cold_start_minutes": 0}, {"states": "on-standby"}, {"cold_start_minutes": 0.5})
    assert [open_states(starting, "off", unit)[1] for unit in units] == [ANY, ANY, WARMING]
    assert open_states(Supervisor(Mode.STARTING, ago(20), needs_load_to_start=True), "off")[1] == ANY


@pytest.mark.parametrize(
    ("states", "minutes", "has_power", "waits"),
    [
        ("on-off", 59, False, True),
        ("on-off", 60, False, False),
        ("on-off", 20, True, False),
        ("on-off-standby", 20, False, False),
    ],
)
def test_without_standby_a_start_that_meets_a_lull_stays_warming_until_its_timeout(states, minutes, has_power, waits):
    found = open_states(Supervisor(Mode.STARTING, ago(minutes)), unit={"states": states}, has_power=has_power)
    assert found == ((Cause.LULL, WARMING) if waits else (Cause.ALREADY_WARM, WARM))


@pytest.mark.parametrize(
    ("mode", "state"), [("on", "on"), ("starting", "starting"), ("tripped", "off"), ("locked_out", "off")]
)
def test_asking_changes_nothing_in_the_same_state_or_after_a_fault(mode, state):
    assert asked(Supervisor(Mode(mode), ago(9)), state) == Supervisor(Mode(mode), ago(9))


def test_a_stop_and_a_start_count_from_when_they_are_said_to():
    assert asked(running(), "off") == Supervisor(Mode.OFF, EARLIER)
    assert asked(Supervisor(Mode.OFF), "starting") == Supervisor(Mode.STARTING, EARLIER)


def test_a_stack_counts_as_warm_from_when_it_is_first_asked_to_produce():
    assert asked(running(), "standby") == Supervisor(Mode.STANDBY, EARLIER, warm_since=ago(90))
    assert asked(running(warm_since=None), "standby") == Supervisor(Mode.STANDBY, EARLIER)
    assert asked(Supervisor(Mode.STANDBY), "on") == Supervisor(Mode.ON, EARLIER, warm_since=EARLIER)


def test_a_stack_that_is_asked_for_a_load_is_starting_until_it_is_ready():
    assert asked(Supervisor(Mode.OFF), "on", "off") == Supervisor(Mode.STARTING, EARLIER, load_asked_at=NOW)
    starting = Supervisor(Mode.STARTING, ago(30), load_asked_at=ago(10))
    assert asked(starting, "on", "starting") == starting
    assert asked(starting, "on", "on") == Supervisor(Mode.ON, EARLIER, warm_since=EARLIER)


@pytest.mark.parametrize(
    ("fields", "reports", "needs_load"),
    [
        ({"since": ago(56), "load_asked_at": ago(1)}, "on", True),
        ({"since": ago(54), "load_asked_at": ago(1)}, "on", False),
        ({"since": ago(56), "load_asked_at": ago(1)}, None, False),
        ({"since": ago(56)}, "on", False),
        ({"since": ago(21), "needs_load_to_start": True}, "on", True),
    ],
)
def test_it_remembers_a_stack_that_started_only_at_its_last_chance(fields, reports, needs_load):
    assert asked(Supervisor(Mode.STARTING, **fields), "on", reports).needs_load_to_start == needs_load
