from datetime import date
from pathlib import Path

import pytest

from model import InputError, Plant
from scheduler.config.fit import misfits
from scheduler.config.load import ConfigSource
from tests.support import ROOT
from tests.support.needs import shared
from tests.support.plants import paper_plant, sized
from tests.support.reference import PAGE, with_current_keys

SHIPPED = (ROOT / "config.toml").read_text()

TODAY = date(2026, 12, 31)


def load(text="", *assignments, encoding="utf-8"):
    Path("plant.toml").write_bytes(text.encode(encoding))
    return ConfigSource(Path("plant.toml"), assignments).load()


def test_the_shipped_file_spells_out_the_defaults():
    assert load(SHIPPED).model_dump() == ConfigSource().load().model_dump()
    assert load(SHIPPED).plant == Plant()


def test_every_example_in_the_shipped_file_works_when_uncommented():
    lines = [
        line[2:] if line.startswith("# [") or (line.startswith("# ") and " = " in line) else line
        for line in SHIPPED.splitlines()
    ]
    config = load("\n".join(lines))
    assert (
        config.modbus.enabled,
        config.plant.grid.export_limit_mw,
        len(config.plant.electrolyzer.curve.power_mw),
    ) == (
        True,
        80,
        4,
    )


def test_the_papers_plant_loads_as_it_is():
    assert ConfigSource(shared("paper-plant.toml")).load().plant == paper_plant()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_a_windows_editor_loads(encoding):
    assert load("# Køge\r\n[wind]\r\ncapacity_mw = 80\r\n", encoding=encoding).plant.wind.capacity_mw == 80


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[storage]\ncapacity_kgs = 1", r"storage.capacity_kgs: unknown key; did you mean storage.capacity_kg\?"),
        ("[electrolyser]\nsegments = 1", r"did you mean electrolyzer\?"),
        ("[wind]\nsegments = 1", r"electrolyzer.segments\?"),
        ("[sources.open-meteo]\nmodel = 'x'", r"sources.open_meteo\?"),
        ("[wind]\ncapacity_mw = '80'", "wind.capacity_mw: '80' is not valid; write a number"),
        ("[wind]\ncurtailment = 1", "wind.curtailment: .*true or false"),
        ("[wind]\ncapacity_mw = nan", "wind.capacity_mw: .*finite"),
        ("[wind]\ncapacity_mw = -5", "wind.capacity_mw: .*greater than or equal to 0"),
        ("[wind]\ncapacity_mw = 80,5", "not valid TOML.*line 2"),
        ("[site]\ntimezone = 'Denmark'", "site.timezone: .*Europe/Copenhagen"),
        ("[sources]\nprices = ['entso']", r"sources.prices: .*did you mean 'entsoe'\?$"),
        ("[sources]\nwind = ['file']", "files.wind.path"),
        ("[electrolyzer]\nstandby_load_fraction = 0.2", "electrolyzer.standby_load_fraction: set it below"),
        ("[electrolyzer]\nproduction_curve = [[10, 200], [40, 700]]", "electrolyzer.production_curve: .*extend"),
        ("[hydrogen]\nmin_daily_demand_kg = 50000", "hydrogen.min_daily_demand_kg: .*lower it"),
        ("[sources.entsoe]\napi_key = 'hunter2'", "sources.entsoe.api_key: .*environment[^h]*$"),
    ],
)
def test_a_mistake_is_refused_with_its_key_and_a_suggestion(text, message):
    with pytest.raises(InputError, match=f"^plant.toml: .*{message}"):
        load(text)


def test_set_wins_over_the_file_and_needs_no_quotes():
    assignments = ("wind.capacity_mw=90", "site.timezone=UTC", "sources.prices=energinet,entsoe", "mqtt.username=123")
    config = load("[wind]\ncapacity_mw = 80", *assignments, "files.wind.where.Kind=1", "sources.prices_due=12:45")
    assert (config.plant.wind.capacity_mw, config.plant.site.timezone, config.mqtt.username) == (90, "UTC", "123")
    assert (config.sources.prices, config.files.wind.where) == (("energinet", "entsoe"), {"Kind": "1"})


def test_a_path_in_a_file_is_relative_to_that_file(tmp_path):
    (tmp_path / "etc").mkdir()
    (tmp_path / "etc/plant.toml").write_text("[service]\nstate_dir = 'kept'")
    assert ConfigSource(tmp_path / "etc/plant.toml").load().service.state_dir == tmp_path / "etc/kept"


def test_the_manual_lists_every_key_as_the_schema_has_it():
    assert PAGE.read_text() == with_current_keys(PAGE.read_text()), "run `make docs`"


@pytest.mark.parametrize(
    "typo",
    [
        "[wind]\ncapacity_mv = 1",
        "[wind]\ncapacity_mw = 80,5",
        "[wind]\npower_curve = [[1, 0]",
        "[wind]\ncapacity_mw = 1",
    ],
)
def test_a_typo_does_not_hide_where_the_daemon_is(typo):
    Path("plant.toml").write_text(f"{typo}\n[service]\nlisten = '127.0.0.1:9'\n")
    config, mistakes = ConfigSource(Path("plant.toml")).load_leniently()
    assert (config.service.listen, mistakes[0][:11]) == ("127.0.0.1:9", "plant.toml:")


@pytest.mark.parametrize(
    "misfit", ["replan.storage_kg=300", "replan.wind_mw=5", "setpoint.wind_margin_mw=1", "storage.max_outflow_kg_h=1"]
)
def test_a_setting_that_does_not_fit_the_plant_is_named(misfit):
    small = [*sized(1), "electrolyzer.cold_start_cost_eur=50"]
    assert list(misfits(load("", *small), TODAY)) == list(misfits(load(), TODAY)) == []
    assert [warning.split(":")[0] for warning in misfits(load("", *small, misfit), TODAY)] == [misfit.split("=")[0]]


def test_plant_is_no_section_of_a_file():
    with pytest.raises(InputError, match="plant: unknown key"):
        ConfigSource(None, ["plant.wind.capacity_mw=90"]).load()


@pytest.mark.parametrize(
    ("year", "settings", "unknown"),
    [
        (2026, [], []),
        (2027, [], ["grid_renewable_fraction"]),
        (2027, ["rfnbo.grid_renewable_fraction=0.8"], []),
        (2028, ["rfnbo.grid_renewable_fraction=0.8", "rfnbo.grid_renewable_year=2027"], ["grid_renewable_fraction"]),
        (2026, ["site.bidding_zone=DE-LU"], ["grid_renewable_fraction"]),
        (2026, ["site.bidding_zone=ES"], ["grid_renewable_fraction", "grid_emissions_g_mj"]),
        (2026, ["site.bidding_zone=ES", "rfnbo.mode=off"], []),
    ],
)
def test_rfnbo_figures_that_are_unknown_or_of_a_past_year_are_warned_of(year, settings, unknown):
    warnings = misfits(load("", "rfnbo.mode=report", *settings), date(year, 6, 1))
    assert [warning.split(":")[0] for warning in warnings] == [f"rfnbo.{key}" for key in unknown]
