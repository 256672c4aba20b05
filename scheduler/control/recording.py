"""Adding up what the plant does into the result of each step."""

from dataclasses import dataclass, field, replace
from typing import Any

from model.operation.result import Basis, Result
from model.plant.state import State
from scheduler.config.schema import Config
from scheduler.control.flows import Flow
from scheduler.control.sensors.estimate import Estimate

_SENSORS = {
    "state": "state",
    "wind_mw": "wind_mw",
    "electrolyzer_mw": "electrolyzer_mw",
    "export_mw": "export_mw",
    "delivered_kg": "delivered_today_kg",
    "storage_kg": "storage_kg",
}
"""The measurement behind each quantity of a result that can have one."""
_MEANS = ("wind_mw", "curtailed_mw", "electrolyzer_mw", "compressor_mw", "export_mw", "import_mw")


@dataclass(frozen=True)
class Recording:
    """The step under way."""

    result: Result
    hours_in: dict[State, float] = field(default_factory=dict)
    hours_measured: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(
        cls, flow: Flow, earlier: "Recording | None", *, price_eur_mwh: float | None, sold_mw: float | None
    ) -> "Recording":
        recording = earlier
        if recording is None or recording.result.start != flow.step_start:
            recording = cls(Result(start=flow.step_start, end=flow.step_end, state=flow.point.state))
        return replace(recording, result=replace(recording.result, price_eur_mwh=price_eur_mwh, sold_mw=sold_mw))

    def plus(self, config: Config, flow: Flow, estimate: Estimate, *, wind_mw: float, limit_mw: float) -> "Recording":
        """`wind_mw` is what the farm could give during the flow, and `limit_mw` what it was allowed to."""
        point = flow.point
        generated_mw = min(wind_mw, limit_mw)
        net_export_mw = (
            generated_mw - point.consumption_mw(config) if estimate.export_mw is None else estimate.export_mw
        )
        now_mw = {
            "wind_mw": wind_mw,
            "curtailed_mw": wind_mw - generated_mw,
            "electrolyzer_mw": point.electrolyzer_mw,
            "compressor_mw": point.compressor_mw(config),
            "export_mw": max(net_export_mw, 0.0),
            "import_mw": max(-net_export_mw, 0.0),
        }
        was = self.result
        hours = was.hours + flow.hours
        means: dict[str, Any] = {
            name: (getattr(was, name) * was.hours + now_mw[name] * flow.hours) / hours for name in _MEANS
        }

        hours_in = self.hours_in | {point.state: self.hours_in.get(point.state, 0.0) + flow.hours}
        trust = estimate.trust(config)
        hours_measured = {
            name: self.hours_measured.get(name, 0.0) + (flow.hours if trust[sensor] == "measured" else 0.0)
            for name, sensor in _SENSORS.items()
        }
        basis: dict[str, Basis] = {
            name: "measured" if measured > hours / 2 else "calculated" for name, measured in hours_measured.items()
        }
        result = replace(
            was,
            hours=hours,
            state=max(hours_in, key=lambda state: hours_in[state]),
            hydrogen_kg=was.hydrogen_kg + flow.made_kg_h * flow.hours,
            costs_eur=was.costs_eur + flow.hours * now_mw["import_mw"] * config.grid.import_tariff_eur_mwh,
            basis=basis | {"hydrogen_kg": "calculated", "profit_eur": "calculated"},
            **means,
        )
        return Recording(result, hours_in, hours_measured)

    def with_hydrogen(self, config: Config, delivered_kg: float, estimate: Estimate, demand_kg: float) -> "Recording":
        """With more deliveries, or a correction of them, and the inventory as it is now."""
        result = replace(
            self.result,
            delivered_kg=self.result.delivered_kg + delivered_kg,
            hydrogen_eur=self.result.hydrogen_eur + delivered_kg * config.hydrogen.price_eur_kg,
            storage_kg=estimate.tank.level_kg,
            delivered_today_kg=estimate.meter.delivered_kg,
            demand_kg=demand_kg,
        )
        return replace(self, result=result)

    def with_cold_start(self, config: Config) -> "Recording":
        was = self.result
        costs_eur = was.costs_eur + config.electrolyzer.cold_start_cost_eur
        return replace(self, result=replace(was, cold_starts=was.cold_starts + 1, costs_eur=costs_eur))

    @property
    def rounded(self) -> Result:
        amounts: dict[str, Any] = {
            name: round(value, 6) + 0.0 for name, value in vars(self.result).items() if isinstance(value, float)
        }
        return replace(self.result, **amounts)
