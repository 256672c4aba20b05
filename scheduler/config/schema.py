"""Every configuration key beyond the plant's own. docs/configuration.md is generated from these descriptions."""

import hashlib
import os
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cached_property
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, model_validator

from adapters.settings import Address, FileSettings, ModbusSettings, MqttSettings, OpcUaSettings, SourceSettings
from model.market.reserve_rules import Reserves
from model.market.rules import Bidding
from model.physics.operating_point import OperatingPoint
from model.plant.lined_up import one_stack_of
from model.plant.plant import Plant
from model.plant.state import Lineup, State, nearest_state
from model.settings import Flag, Number, Section, Whole


class PlanningSettings(Section):
    lookahead_hours: Whole = Field(96, ge=0, le=336, description="How far past the day to look; 0 plans it alone.")
    value_stored_hydrogen: Flag = Field(
        True, description="If false, what is left at the horizon's end is worth nothing, and no reserve is kept."
    )
    reserve_days: Number = Field(
        1, ge=0, le=30, description="Days of demand kept in the tank against errors of the wind forecast."
    )
    assumed_capacity_factor: Number = Field(
        0.2, ge=0, le=1, description="The wind to plan on when there is neither a forecast nor a measurement."
    )
    mip_gap: Number = Field(1e-4, ge=0, le=0.5, description="The relative gap at which the solver stops.")
    time_limit_seconds: Number = Field(
        20, gt=0, le=3600, description="The solver then gives its best plan; at twice this, plus 5 s, it is killed."
    )


class ReplanSettings(Section):
    storage_kg: Number | None = Field(
        None,
        gt=0,
        description="Re-plan when the tank or the open demand is this far off. By default 1.4% of the tank, "
        "and more for what the setpoint has itself done with the wind.",
    )
    wind_mw: Number | None = Field(
        None,
        gt=0,
        description="Re-plan when the forecast moves this far over three hours. By default 4.8% of the generators.",
    )
    state_seconds: Number = Field(
        30, ge=0, le=3600, description="How long the plant may take to follow a new state before that is a departure."
    )
    min_interval_seconds: Number = Field(20, ge=0, le=3600, description="Between re-plans caused by measurements.")


class SetpointSettings(Section):
    safe_state: Literal["standby", "off"] = Field(
        "standby", description="The state when no plan covers now. The very first plan starts from it."
    )
    safe_delivery_kg_h: Number | None = Field(
        None, ge=0, description="What the tank gives in the safe state, in delivery hours; by default the steady flow."
    )
    validity_seconds: Number = Field(120, ge=10, le=3600, description="How long each setpoint holds.")
    wind_margin_mw: Number | None = Field(
        None,
        ge=0,
        description="After a lull, the wind must exceed minimum load by this (by default 1.9% of the electrolyzer)...",
    )
    wind_wait_seconds: Number = Field(180, ge=0, le=7200, description="...for this long before production resumes.")

    @property
    def validity(self) -> timedelta:
        return timedelta(seconds=self.validity_seconds)


class SupervisionSettings(Section):
    start_timeout_minutes: Number | None = Field(
        None,
        gt=0,
        le=10_000,
        description="A start that takes longer has failed. By default three times the cold start, and at least 60.",
    )
    max_restarts: Whole = Field(
        2, ge=0, le=100, description="After trips or failed starts within 24 hours, before a person must acknowledge."
    )
    restart_delay_minutes: Number = Field(5, ge=0, le=1440, description="The least pause after a trip or failed start.")


class TelemetrySettings(Section):
    max_age_seconds: Number = Field(300, gt=0, le=86_400, description="An older measurement is stale.")

    @property
    def max_age(self) -> timedelta:
        return timedelta(seconds=self.max_age_seconds)


class ServiceSettings(Section):
    state_dir: Path = Field(
        default_factory=lambda: Path(os.environ.get("STATE_DIRECTORY") or "state"),
        description="Holds the store and the published plans. By default systemd's state directory, else `./state`.",
    )
    listen: Address = Field("127.0.0.1:8470", description="The address of the page, the API and the metrics.")
    read_needs_token: Flag = Field(False, description="Only those who [sign in](access.md) may read.")
    initial_storage_kg: Number = Field(0, ge=0, description="The tank at the very first start, unless it is measured.")
    retention_days: Whole = Field(400, ge=3, description="How many days of plans and measurements are kept.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="`debug`, `info`, `warning` or `error`."
    )


class Config(Section):
    plant: Plant = Field(default_factory=Plant.model_construct)
    planning: PlanningSettings = Field(default_factory=PlanningSettings.model_construct)
    bidding: Bidding = Field(default_factory=Bidding.model_construct)
    reserves: Reserves = Field(default_factory=Reserves.model_construct)
    replan: ReplanSettings = Field(default_factory=ReplanSettings.model_construct)
    setpoint: SetpointSettings = Field(default_factory=SetpointSettings.model_construct)
    supervision: SupervisionSettings = Field(default_factory=SupervisionSettings.model_construct)
    telemetry: TelemetrySettings = Field(default_factory=TelemetrySettings.model_construct)
    sources: SourceSettings = Field(default_factory=SourceSettings.model_construct)
    files: FileSettings = Field(default_factory=FileSettings.model_construct)
    service: ServiceSettings = Field(default_factory=ServiceSettings.model_construct)
    mqtt: MqttSettings = Field(default_factory=MqttSettings.model_construct)
    modbus: ModbusSettings = Field(default_factory=ModbusSettings.model_construct)
    opcua: OpcUaSettings = Field(default_factory=OpcUaSettings.model_construct)

    @model_validator(mode="before")
    @classmethod
    def _gather_the_plant(cls, sections: dict[str, object]) -> dict[str, object]:
        """A file has the plant's sections at its top, beside the others."""
        own = {name: sections[name] for name in sections if name in cls.model_fields and name != "plant"}
        return {"plant": {name: sections[name] for name in sections if name not in own}, **own}

    @model_validator(mode="after")
    def _check_across_sections(self) -> Self:
        for kind in SourceSettings.model_fields.keys() & FileSettings.model_fields.keys():
            if "file" in (getattr(self.sources, kind) or ()) and getattr(self.files, kind).path is None:
                raise ValueError(f"files.{kind}.path: sources.{kind} lists 'file', so name the file here")
        return self

    def with_settings(self, section: str, **values: object) -> "Config":
        """A copy with other values in one section. They are not checked."""
        if section in Plant.model_fields:
            values = {section: getattr(self.plant, section).model_copy(update=values)}
            section = "plant"
        return self._with(section, getattr(self, section).model_copy(update=values))

    def with_plant(self, plant: Plant) -> "Config":
        return self if plant is self.plant else self._with("plant", plant)

    def _with(self, name: str, section: Section) -> "Config":
        """Not `model_copy`, which would keep what is cached of this one."""
        return Config.model_construct(
            **{each: getattr(self, each) for each in type(self).model_fields} | {name: section}
        )

    def lined_up(self, lineup: Lineup, up_to: Lineup | None = None) -> "Config":
        return self.with_plant(self.plant.lined_up(lineup, up_to))

    @cached_property
    def for_one_stack(self) -> "Config":
        """As if the electrolyzer were just one of its stacks."""
        unit = self.plant.electrolyzer
        return self.with_settings("electrolyzer", **vars(one_stack_of(unit)))

    @cached_property
    def sells_reserves(self) -> bool:
        return bool(self.reserves.products)

    @property
    def safe_state(self) -> State:
        """`setpoint.safe_state`, or what stands in for it in this plant."""
        return nearest_state(self.plant.electrolyzer, State(self.setpoint.safe_state))

    def safe_point(self, moment: datetime) -> OperatingPoint:
        """What the plant does with no plan, and is taken to do once its setpoint has expired."""
        plant = self.plant
        steady_kg_h, most_kg_h = plant.delivery_range_kg_h(moment)
        given_kg_h = self.setpoint.safe_delivery_kg_h
        out_kg_h = min(steady_kg_h if given_kg_h is None else given_kg_h, most_kg_h, plant.storage.most_drawn_kg_h)
        return replace(OperatingPoint.idle(plant, self.safe_state), storage_out_kg_h=out_kg_h)

    # The default shares are those that 300 kg, 5 MW and 1 MW are of the paper's plant.

    @property
    def replan_storage_kg(self) -> float:
        return self.replan.storage_kg or self.plant.tank_scale_kg * 300 / 22_000

    @property
    def replan_wind_mw(self) -> float:
        return self.replan.wind_mw or self.plant.generation_mw * 5 / 104.5

    @property
    def wind_margin_mw(self) -> float:
        given_mw = self.setpoint.wind_margin_mw
        return self.plant.electrolyzer.capacity_mw / 52.25 if given_mw is None else given_mw

    @property
    def steady_supply_mw(self) -> float:
        """The power that ends a lull."""
        return self.plant.electrolyzer.min_load_mw + self.wind_margin_mw

    @property
    def start_timeout(self) -> timedelta:
        usual_minutes = max(3 * self.plant.electrolyzer.cold_start_minutes, 60)
        return timedelta(minutes=self.supervision.start_timeout_minutes or usual_minutes)

    @cached_property
    def planning_digest(self) -> str:
        """Changes with any setting that a plan depends on."""
        settings = self.plant.model_dump_json() + self.planning.model_dump_json()
        return hashlib.sha256(settings.encode()).hexdigest()[:16]
