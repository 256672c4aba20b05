"""Adding up what the plant does into the result of each step."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

from model.operation.result import Basis, Result
from model.physics.cash import cash_of
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import State
from scheduler.config.schema import Config
from scheduler.control.estimate.estimate import Estimate
from scheduler.control.estimate.stretch import Stretch
from scheduler.control.generation import Generation

_SENSORS = {
    "state": "state",
    "wind_mw": "wind_mw",
    "solar_mw": "solar_mw",
    "electrolyzer_mw": "electrolyzer_mw",
    "export_mw": "export_mw",
    "delivered_kg": "delivered_today_kg",
    "storage_kg": "storage_kg",
}
"""The measurement behind each quantity of a result that can have one."""


@dataclass(frozen=True)
class Recording:
    """The step under way."""

    result: Result
    hours_in: dict[State, float] = field(default_factory=dict)
    hours_measured: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, stretch: Stretch, earlier: "Recording | None", *, price_eur_mwh: float | None, sold_mw: float | None
    ) -> "Recording":
        recording = earlier
        if recording is None or recording.result.start != stretch.step_start:
            recording = cls(Result(start=stretch.step_start, end=stretch.step_end, state=stretch.point.state))
        return replace(recording, result=replace(recording.result, price_eur_mwh=price_eur_mwh, sold_mw=sold_mw))

    def plus(
        self, config: Config, stretch: Stretch, estimate: Estimate, *, available: Generation, generated_mw: float
    ) -> "Recording":
        """`available` is what the generators could give during the stretch, and `generated_mw` what they were let."""
        plant = config.plant
        point = stretch.point
        load_mw = point.consumption_mw(plant)
        net_export_mw = generated_mw - load_mw if estimate.export_mw is None else estimate.export_mw
        export_mw, import_mw = plant.grid.flows_mw(net_export_mw, load_mw)
        now_mw = {
            "wind_mw": available.wind_mw,
            "solar_mw": available.solar_mw,
            "curtailed_mw": available.total_mw - generated_mw,
            "electrolyzer_mw": point.electrolyzer_mw,
            "stack_mw": stretch.stack_mw,
            "compressor_mw": point.compressor_mw(plant),
            "export_mw": export_mw,
            "import_mw": import_mw,
        }
        slot = Slot(stretch.start, stretch.end, self.result.price_eur_mwh or 0.0, available.wind_mw)
        costs_eur_h = cash_of(
            plant, slot, export_mw=export_mw, import_mw=import_mw, stack_mw=stretch.stack_mw, delivered_kg_h=0.0
        ).costs
        was = self.result
        hours = was.hours + stretch.hours
        means: dict[str, Any] = {
            name: (getattr(was, name) * was.hours + now_mw[name] * stretch.hours) / hours for name in now_mw
        }

        hours_in = self.hours_in | {point.state: self.hours_in.get(point.state, 0.0) + stretch.hours}
        trust = estimate.trust(config)
        hours_measured = {
            name: self.hours_measured.get(name, 0.0) + (stretch.hours if trust[sensor] == "measured" else 0.0)
            for name, sensor in _SENSORS.items()
        }
        basis: dict[str, Basis] = {
            name: "measured" if measured > hours / 2 else "calculated" for name, measured in hours_measured.items()
        }
        result = replace(
            was,
            hours=hours,
            state=max(hours_in, key=lambda state: hours_in[state]),
            hydrogen_kg=was.hydrogen_kg + stretch.made_kg_h * stretch.hours,
            costs_eur=was.costs_eur + stretch.hours * costs_eur_h,
            rfnbo=None if plant.rfnbo.mode == "off" else plant.rfnbo,
            basis=basis | {"hydrogen_kg": "calculated", "profit_eur": "calculated"},
            **means,
        )
        return Recording(result, hours_in, hours_measured)

    def with_hydrogen(self, plant: Plant, delivered_kg: float, estimate: Estimate, demand_kg: float) -> "Recording":
        """With more deliveries, or a correction of them, and the inventory as it is now."""
        result = replace(
            self.result,
            delivered_kg=self.result.delivered_kg + delivered_kg,
            hydrogen_eur=self.result.hydrogen_eur + delivered_kg * plant.hydrogen.price_eur_kg,
            storage_kg=estimate.tank.level_kg,
            delivered_today_kg=estimate.meter.delivered_kg,
            demand_kg=demand_kg,
        )
        return replace(self, result=result)

    def with_start(self, plant: Plant, kind: Literal["cold", "warm"]) -> "Recording":
        was = self.result
        unit = plant.electrolyzer
        if kind == "cold":
            result = replace(was, cold_starts=was.cold_starts + 1, costs_eur=was.costs_eur + unit.cold_start_cost_eur)
        else:
            result = replace(was, warm_starts=was.warm_starts + 1, costs_eur=was.costs_eur + unit.warm_start_cost_eur)
        return replace(self, result=result)

    @property
    def rounded(self) -> Result:
        amounts: dict[str, Any] = {
            name: round(value, 6) + 0.0 for name, value in vars(self.result).items() if isinstance(value, float)
        }
        return replace(self.result, **amounts)
