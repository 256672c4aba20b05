"""The reports' figures. Those of the study are the counterparts of the paper's figures 1 and 3 to 6."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure

from model.days import day_bounds
from model.schedule.step import Step
from scheduler.analysis.backtest import Backtest
from scheduler.analysis.study import Case, CaseResult, Study

BLUE, ORANGE, GREEN, GREY, RED = "#0072b2", "#e69f00", "#009e73", "#8a939e", "#d55e00"


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    figure: Figure


def backtest_plots(run: Backtest) -> Iterator[Plot]:
    days = [day.day for day in run.days]
    plant = run.plant
    figure, (axes,) = _figure("EUR thousand")
    axes.bar(days, [(day.totals.profit_eur - day.imbalance_cost_eur) / 1000 for day in run.days], 0.9, color=BLUE)
    yield Plot("profit", "Profit by day.", _dated(figure))

    figure, (axes,) = _figure("Tonnes")
    axes.bar(days, [day.totals.delivered_kg / 1000 for day in run.days], 0.9, color=GREEN, label="Delivered")
    demands_t = [plant.demand_kg_on(day) / 1000 for day in days]
    axes.step(days, demands_t, where="mid", color="black", linestyle="--", label="Demand")
    if short := [day for day in run.days if day.totals.shortfall_kg >= 1]:
        axes.plot(
            [day.day for day in short], [day.totals.delivered_kg / 1000 for day in short], "v", color=RED, label="Short"
        )
    yield Plot("deliveries", "Hydrogen delivered by day, against the demand.", _dated(_with_legend(figure, axes)))

    steps = [step for day in run.days for step in day.steps]
    figure, (axes,) = _figure("Tonnes")
    axes.plot([step.end for step in steps], [step.storage_kg / 1000 for step in steps], color=BLUE, linewidth=1)
    axes.axhline(plant.storage.capacity_kg / 1000, color=GREY, linestyle="--")
    yield Plot("tank", "The tank's level, under its capacity.", _dated(figure))

    figure, (axes,) = _figure("Electrolyzer, MW")
    prices = np.array([step.price_eur_mwh for step in steps])
    axes.plot(
        prices, [step.electrolyzer_mw for step in steps], ".", color=BLUE, alpha=0.3, markersize=3, rasterized=True
    )
    axes.axvspan(*plant.price_band_eur_mwh, color=ORANGE, alpha=0.25, label="Break-even band")
    axes.set(xlabel="Price, EUR/MWh")
    yield Plot("load", "Load against price, one dot for each step.", _with_legend(figure, axes))


def study_plots(study: Study) -> Iterator[Plot]:
    yield _curves(study)
    yield _example_day(study)
    yield _price_histogram(study)
    yield Plot(
        "figure-5-profit",
        "Figure 5. Estimated profit, and the surplus that the true curve adds. The axis does not start at zero.",
        _surplus(study.results, "EUR million", lambda r: (r.estimated_profit_eur / 1e6, r.realized_profit_eur / 1e6)),
    )
    yield Plot(
        "figure-6-hydrogen",
        "Figure 6. Estimated hydrogen, and the surplus that the true curve adds. The axis does not start at zero.",
        _surplus(study.results, "Tonnes", lambda r: (r.estimated_hydrogen_kg / 1e3, r.realized_hydrogen_kg / 1e3)),
    )


def _curves(study: Study) -> Plot:
    figure, (efficiency, production) = _figure("Efficiency, kg/MWh", "Hydrogen, kg/h")
    true = study.plant.electrolyzer.true_curve
    pieces = Case("OOS", 2).applied_to(study.plant).electrolyzer.curve
    loads_mw = np.linspace(true.power_mw[0], true.power_mw[-1], 200)
    for curve, label, style in (
        (true, "True curve", {"color": "black"}),
        (pieces, "Two segments", {"color": RED, "ls": "--"}),
    ):
        made_kg_h = np.array([curve.at(mw) for mw in loads_mw])
        efficiency.plot(loads_mw, made_kg_h / loads_mw, **style)
        production.plot(loads_mw, made_kg_h, label=label, **style)
    production.plot(pieces.power_mw, pieces.hydrogen_kg_h, "o", color=RED)
    for axes in (efficiency, production):
        axes.set(xlabel="Power, MW")
    caption = "Figure 1. The efficiency and the production curve, and their approximation by two segments."
    return Plot("figure-1-curves", caption, _with_legend(figure, production))


def _example_day(study: Study) -> Plot:
    """Of the days with the least need to hold back for wind, the one with most prices in the band."""
    plant = study.plant
    (low, high) = study.plant.price_band_eur_mwh
    wanted = [case for segments in (1, 4, 12) if (case := Case("OOS", segments)) in study.schedules]
    cases = wanted if len(wanted) == 3 else list(study.schedules)[:3]

    def steps_on(day: date, case: Case) -> tuple[Step, ...]:
        return study.schedules[case].steps_between(*day_bounds(day, plant.site.zone))

    def merit(step: Step) -> int:
        for_wind = 2 if step.generation_mw >= plant.electrolyzer.capacity_mw else 0
        for_price = 1 if low * 0.85 <= step.price_eur_mwh <= high else 0
        return for_wind + for_price

    day = max(study.period.days, key=lambda day: sum(map(merit, steps_on(day, cases[0]))))
    figure, panels = _figure("Electrolyzer, MW", *[""] * (len(cases) - 1))
    for case, axes in zip(cases, panels, strict=True):
        own = steps_on(day, case)
        hours = np.cumsum([0.0, *(step.hours for step in own)])
        for mw in case.applied_to(plant).electrolyzer.curve.power_mw:
            axes.axhline(mw, color=GREY, linewidth=0.5)
        axes.stairs([step.electrolyzer_mw for step in own], hours, fill=True, color=BLUE, alpha=0.6)
        axes.set(
            title=str(case), xlabel="Hour", ylim=(0, 1.05 * plant.electrolyzer.capacity_mw), xticks=range(0, 25, 6)
        )
        axes.grid(False)
        price = axes.twinx()
        price.stairs([step.price_eur_mwh for step in own], hours, baseline=None, color=RED, linewidth=1.5)
        price.tick_params(labelright=case is cases[-1])
    price.set_ylabel("Price, EUR/MWh", color=RED)
    caption = (
        f"Figure 3. The load (filled) and the price (line) on {day}, a windy day. Grey lines mark the breakpoints."
    )
    return Plot("figure-3-day", caption, figure)


def _price_histogram(study: Study) -> Plot:
    figure, (axes,) = _figure("Share of the hours, %")
    prices = study.prices_eur_mwh
    (low, high) = study.plant.price_band_eur_mwh
    axes.hist(prices, 80, weights=np.full(len(prices), 100 / len(prices)), color=GREY)
    axes.axvline(low, color=GREEN, linestyle="--", label=f"Full load breaks even: {low:.2f}")
    axes.axvline(high, color=RED, linestyle=":", linewidth=2, label=f"Peak efficiency breaks even: {high:.2f}")
    axes.set(xlabel="Price, EUR/MWh")
    caption = f"Figure 4. The prices; {study.share_in_band():.1%} lie in the band in which the segments matter."
    return Plot("figure-4-prices", caption, _with_legend(figure, axes))


def _surplus(results: Sequence[CaseResult], unit: str, pick: Callable[[CaseResult], tuple[float, float]]) -> Figure:
    figure, (axes,) = _figure(unit)
    names = [result.case for result in results]
    (estimated, realized) = np.array([pick(each) for each in results]).T
    axes.bar(names, estimated, color="#c3c9d1", label="Estimated")
    tops = axes.bar(names, realized - estimated, bottom=estimated, color=BLUE, label="Realized surplus")
    axes.bar_label(tops, [f"{value / (realized.max() or 1):.2%}" for value in realized], padding=2)
    margin = 0.25 * (realized.max() - estimated.min()) + 1e-3 * abs(realized.max()) + 1e-9
    axes.set_ylim(estimated.min() - margin, realized.max() + margin)
    axes.ticklabel_format(axis="y", useOffset=False)
    return _with_legend(figure, axes)


def _figure(*y_labels: str) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(10, 3.3), layout="constrained")
    panels = list(figure.subplots(1, len(y_labels), squeeze=False)[0])
    for axes, label in zip(panels, y_labels, strict=True):
        axes.set(ylabel=label, axisbelow=True)
        axes.grid(axis="y", color="#e3e6ea")
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def _with_legend(figure: Figure, axes: Any) -> Figure:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
    return figure


def _dated(figure: Figure) -> Figure:
    axis = figure.axes[0].xaxis
    axis.set_major_formatter(dates.ConciseDateFormatter(axis.get_major_locator()))  # type: ignore[no-untyped-call]
    return figure
