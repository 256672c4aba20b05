"""Power must add up across the sensors. The round plant runs at 50 MW in 80 MW of wind, and exports 30."""

import pytest

from model.days import HOUR, MINUTE
from scheduler.simulation.imperfections import Imperfections
from tests.support.round_trial import loads_mw, raised, reporting, round_trial

GRID_METER = Imperfections(meters=("export_mw",))
ALL_METERS = Imperfections(meters=("export_mw", "generation_mw", "hydrogen_kg_h"))
STRICT = ("grid.import_limit_mw=60", "rfnbo.mode=strict", "rfnbo.hourly_from=2026-01-01", "rfnbo.cheap_price_eur_mwh=0")
PPA = ("grid.import_limit_mw=60", "grid.connection=ppa")


def subjects(trial):
    return [alarm["subject"] or alarm["kind"] for alarm in trial.alarms]


@pytest.mark.parametrize("error", [-0.02, 0.02])
def test_ordinary_errors_raise_nothing_and_the_meters_count(memory_path, error):
    flaws = Imperfections(meters=ALL_METERS.meters, meter_error=error, available_error=-4 * error)
    with round_trial(memory_path, flaws=flaws, tick=5 * MINUTE) as trial:
        trial.run(HOUR)
        step = trial.results()["steps"][2]
        assert trial.alarms == []
        assert (step["export_mw"], step["hydrogen_kg"]) == pytest.approx((30 * (1 - error), 225 * (1 + error)))
        assert step["wind_mw"] - step["curtailed_mw"] == pytest.approx(80 * (1 + error))
        assert {step["basis"][name] for name in ("export_mw", "generated_mw", "hydrogen_kg")} == {"measured"}


@pytest.mark.parametrize(
    ("flaws", "subject", "basis"), [(GRID_METER, "meters_disagree", "calculated"), (ALL_METERS, "wind_mw", "measured")]
)
def test_a_farm_that_is_stopped_from_outside_generates_nothing_and_strict_matching_follows(
    memory_path, flaws, subject, basis
):
    with round_trial(memory_path, *STRICT, flaws=flaws) as trial:
        trial.edit = lambda message: message | {"wind_mw": 80 + len(trial.setpoints) % 2}
        trial.run(HOUR)
        trial.break_it("farm stopped", HOUR)
        assert loads_mw(trial.run(46 * MINUTE))[3:] == [1] * 43
        assert (subjects(trial), raised(trial)[0][1]) == ([subject], 70)
        step = trial.results()["steps"][6]
        assert (step["wind_mw"] - step["curtailed_mw"], step["import_mw"]) == pytest.approx((0, 1))
        assert step["basis"]["generated_mw"] == basis
        trial.run(30 * MINUTE)
        assert (trial.setpoint.electrolyzer_mw, trial.alarms[0]["active"]) == (50, False)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("export_mw", 0),
        ("export_mw", 70),
        ("generation_mw", 40),
        ("electrolyzer_mw", 20),
        ("hydrogen_kg_h", 300),
        ("wind_mw", 55),
    ],
)
def test_a_wrong_sensor_is_named_where_the_others_agree_and_the_records_do_without_it(memory_path, name, value):
    with round_trial(memory_path, flaws=ALL_METERS) as trial:
        trial.run(5 * MINUTE)
        trial.edit = reporting(**{name: value})
        trial.run(26 * MINUTE)
        step = trial.results()["steps"][1]
        assert subjects(trial) == [name]
        assert (step["export_mw"], step["electrolyzer_mw"], step["hydrogen_kg"]) == pytest.approx((30, 50, 225))
        assert step["wind_mw"] - step["curtailed_mw"] == pytest.approx(80)
        trial.edit = reporting()
        trial.run(15 * MINUTE)
        assert not trial.alarms[0]["active"]


def test_a_grid_meter_that_sticks_is_named_without_a_third_witness(memory_path):
    with round_trial(
        memory_path, wind={0: 80} | {minute: 55 + minute % 2 for minute in range(6, 40)}, flaws=GRID_METER
    ) as trial:
        trial.run(5 * MINUTE)
        trial.break_it("stuck export meter", HOUR)
        trial.run(26 * MINUTE)
        step = trial.results()["steps"][1]
        assert (subjects(trial), step["basis"]["export_mw"]) == (["export_mw"], "calculated")
        assert step["export_mw"] == pytest.approx(trial.intervals[20].net_export_mw, abs=1)


def test_a_grid_meter_with_its_sign_reversed_is_named_and_stops_nothing(memory_path):
    with round_trial(memory_path, flaws=GRID_METER) as trial:
        trial.edit = lambda message: message | {"export_mw": -message.get("export_mw", 0) or None}
        assert loads_mw(trial.run(20 * MINUTE)) == [50] * 20
        assert (subjects(trial), "sign seems reversed" in trial.alarms[0]["text"]) == (["export_mw"], True)


def test_a_meter_that_shows_more_than_the_wind_raises_neither_the_load_nor_the_claim(memory_path):
    with round_trial(memory_path, wind=30, flaws=GRID_METER) as trial:
        trial.edit = lambda message: message | {"export_mw": 40 + len(trial.setpoints) % 2}
        assert max(loads_mw(trial.run(31 * MINUTE))) == 30
        step = trial.results()["steps"][1]
        assert (subjects(trial), step["basis"]["generated_mw"]) == (["meters_disagree"], "calculated")
        assert step["wind_mw"] - step["curtailed_mw"] == pytest.approx(30)


@pytest.mark.parametrize("is_own", [False, True])
def test_a_ppa_plant_may_send_its_own_meter_or_the_net_of_both_sites(memory_path, is_own):
    flaws = Imperfections(meters=("export_mw",), reports_own_meter=is_own)
    with round_trial(memory_path, *PPA, flaws=flaws, tick=5 * MINUTE) as trial:
        trial.run(35 * MINUTE)
        step = trial.results()["steps"][1]
        assert (step["export_mw"], step["import_mw"], trial.alarms) == (80, 50, [])
        assert step["profit_eur"] == (30 * 10 - 50 * 5 + 900 * 3) / 4
        assert step["basis"]["generated_mw"] == ("calculated" if is_own else "measured")


def test_a_net_meter_beside_a_stopped_farm_is_not_taken_for_the_plants_own(memory_path):
    with round_trial(memory_path, *PPA, flaws=GRID_METER, tick=5 * MINUTE) as trial:
        trial.run(15 * MINUTE)
        trial.break_it("farm stopped", HOUR)
        trial.run(35 * MINUTE)
        assert (trial.results()["steps"][2]["export_mw"], len(trial.alarms)) == (0, 1)


def test_metered_generation_stands_in_for_a_wind_sensor(memory_path):
    with round_trial(memory_path, wind={0: 80, 3: 20}, flaws=Imperfections(meters=("generation_mw",))) as trial:
        trial.edit = reporting(wind_mw=None)
        assert loads_mw(trial.run(6 * MINUTE))[-1] == 20


def test_a_worn_stack_is_recorded_by_its_meter(memory_path):
    with round_trial(
        memory_path, flaws=Imperfections(meters=("hydrogen_kg_h",), efficiency=0.8), tick=5 * MINUTE
    ) as trial:
        trial.run(35 * MINUTE)
        assert (trial.results()["steps"][1]["hydrogen_kg"], trial.alarms) == (180, [])


def test_power_that_is_used_later_than_it_is_generated_is_not_direct(memory_path):
    with round_trial(memory_path, "grid.import_limit_mw=60", wind={0: 90, 5: 0}, forecast=30) as trial:
        trial.run(16 * MINUTE)
        step = trial.results()["steps"][0]
        assert (step["wind_mw"], step["stack_mw"], step["direct_mw"]) == pytest.approx((30, 50, 50 / 3))


def test_a_load_sensor_that_sticks_near_the_truth_is_named_and_the_stack_is_not_blamed(memory_path):
    with round_trial(memory_path, wind={0: 45, 6: 50}, flaws=ALL_METERS) as trial:
        trial.run(5 * MINUTE)
        trial.break_it("stuck load sensor", HOUR)
        trial.run(26 * MINUTE)
        assert (subjects(trial), trial.results()["steps"][1]["electrolyzer_mw"]) == (["electrolyzer_mw"], 50)


def test_a_grid_meter_that_lags_by_a_reading_raises_nothing_under_clouds(memory_path):
    with round_trial(
        memory_path, wind={minute: 55 + 40 * (minute // 2 % 2) for minute in range(40)}, flaws=GRID_METER
    ) as trial:
        earlier = [None]
        trial.edit = lambda message: earlier.append(message.get("export_mw")) or message | {"export_mw": earlier[-2]}
        trial.run(40 * MINUTE)
        assert trial.alarms == []


def test_a_wrong_load_does_not_turn_a_net_meter_into_the_plants_own(memory_path):
    with round_trial(memory_path, *PPA, wind={0: 80, 20: 25, 30: 80}, flaws=ALL_METERS) as trial:
        trial.run(5 * MINUTE)
        trial.edit = lambda message: message | {"electrolyzer_mw": message["electrolyzer_mw"] / 2}
        trial.run(45 * MINUTE)
        assert subjects(trial) == ["electrolyzer_mw"]


def test_a_wind_sensor_that_reads_a_little_high_is_no_curtailment(memory_path):
    with round_trial(
        memory_path, flaws=Imperfections(meters=("export_mw",), available_error=0.06), tick=5 * MINUTE
    ) as trial:
        trial.run(35 * MINUTE)
        step = trial.results()["steps"][1]
        assert (step["wind_mw"], step["curtailed_mw"]) == (80, 0)


def test_ticks_between_two_messages_count_against_no_meter(memory_path):
    """The limit is lifted just after a message, which stays fresh for eight minutes."""
    with round_trial(memory_path, "telemetry.max_age_seconds=600", price={0: -20, 15: 20}, flaws=GRID_METER) as trial:
        trial.run(15 * MINUTE)
        trial.edit = lambda message: {"state": "on"}
        trial.run(8 * MINUTE)
        assert (trial.setpoint.wind_mw, trial.status["estimate"]["wind_mw"]["value"], trial.alarms) == (80, 80, [])


def test_a_production_meter_that_sticks_near_the_truth_is_named(memory_path):
    with round_trial(memory_path, wind={0: 44, 6: 50}, flaws=ALL_METERS) as trial:
        trial.run(5 * MINUTE)
        trial.break_it("stuck production meter", HOUR)
        trial.run(26 * MINUTE)
        assert (subjects(trial), trial.results()["steps"][1]["hydrogen_kg"]) == (["hydrogen_kg_h"], 225)


def test_a_wind_sensor_that_sticks_at_night_is_not_confused_with_the_suns(memory_path):
    with round_trial(memory_path, "solar.capacity_mw=40", wind={0: 55, 6: 90}, sun=0, flaws=ALL_METERS) as trial:
        trial.run(5 * MINUTE)
        trial.break_it("stuck wind sensor", HOUR)
        trial.run(20 * MINUTE)
        assert subjects(trial) == ["wind_mw"]


@pytest.mark.parametrize("minutes", [5, 15])
def test_a_stopped_farm_does_not_make_the_grid_meter_a_suspect_when_the_load_follows(memory_path, minutes):
    with round_trial(memory_path, *STRICT, wind=52, flaws=GRID_METER, tick=minutes * MINUTE) as trial:
        trial.edit = lambda message: message | {"wind_mw": 52 + len(trial.setpoints) % 2}
        trial.run(HOUR)
        trial.break_it("farm stopped", 3 * HOUR)
        assert set(loads_mw(trial.run(2 * HOUR))[1:]) == {1}
        assert subjects(trial) == ["meters_disagree"]
