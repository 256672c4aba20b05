"""The energy that the RFNBO ledger is made of, from a planned or a recorded step."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from model.days import day_of
from model.operation.result import Result
from model.plant.plant import Plant
from model.plant.rfnbo import Rfnbo
from model.plant.rfnbo_figures import EMISSIONS_G_MJ, UNKNOWN_EMISSIONS_G_MJ, country_of, known_renewable_fraction
from model.schedule.step import Step

_DENMARKS = Rfnbo.model_construct()


@dataclass(frozen=True, kw_only=True)
class Usage:
    """Of a step or of an hour, with the rules that held then."""

    start: datetime
    hours: float
    price_eur_mwh: float | None
    generated_mwh: float
    """After curtailment."""
    stack_mwh: float
    auxiliary_mwh: float
    """Compression and standby."""
    hydrogen_kg: float
    rules: Rfnbo
    simultaneous_mwh: float | None = None
    """What the stack used while the generators gave as much, if that was recorded moment by moment."""
    measured_hours: float = 0.0
    """In which both the generation and the load rest on meters."""

    @property
    def at_once_mwh(self) -> float:
        whole_mwh = min(self.stack_mwh, self.generated_mwh)
        return whole_mwh if self.simultaneous_mwh is None else min(self.simultaneous_mwh, whole_mwh)

    @classmethod
    def of_step(cls, plant: Plant, step: Step) -> Self:
        return cls(
            start=step.start,
            hours=step.hours,
            price_eur_mwh=step.price_eur_mwh,
            generated_mwh=(step.generation_mw - step.curtailed_mw) * step.hours,
            stack_mwh=step.stack_mw * step.hours,
            auxiliary_mwh=(step.electrolyzer_mw - step.stack_mw + step.compressor_mw) * step.hours,
            hydrogen_kg=step.hydrogen_kg,
            rules=plant.rfnbo_at(step.start),
        )

    @classmethod
    def of_result(cls, plant: Plant, result: Result) -> Self:
        is_measured = all(result.basis.get(name) == "measured" for name in ("generated_mw", "electrolyzer_mw"))
        return cls(
            start=result.start,
            hours=result.hours,
            price_eur_mwh=result.price_eur_mwh,
            generated_mwh=result.generated_mw * result.hours,
            stack_mwh=result.stack_mw * result.hours,
            auxiliary_mwh=(result.electrolyzer_mw - result.stack_mw + result.compressor_mw) * result.hours,
            hydrogen_kg=result.hydrogen_kg,
            rules=_rules_of(plant, result),
            simultaneous_mwh=None if result.direct_mw is None else result.direct_mw * result.hours,
            measured_hours=result.hours if is_measured else 0.0,
        )


def _rules_of(plant: Plant, result: Result) -> Rfnbo:
    """Those recorded. But a figure that was not known then, or was Denmark's for want of another, is today's."""
    today = plant.rfnbo_at(result.start)
    recorded = result.rfnbo
    if recorded is None:
        return today
    country = country_of(plant.site.bidding_zone)
    year = day_of(result.start, plant.site.zone).year
    share = recorded.grid_renewable_fraction
    emissions = recorded.grid_emissions_g_mj
    is_foreign = share == _DENMARKS.grid_renewable_fraction != known_renewable_fraction(country, year)
    if is_foreign or (share == 0 and plant.rfnbo.grid_renewable_year == year):
        share = today.grid_renewable_fraction
    if emissions == UNKNOWN_EMISSIONS_G_MJ or emissions == _DENMARKS.grid_emissions_g_mj != EMISSIONS_G_MJ.get(country):
        emissions = today.grid_emissions_g_mj
    return recorded.model_copy(update={"grid_renewable_fraction": share, "grid_emissions_g_mj": emissions})
