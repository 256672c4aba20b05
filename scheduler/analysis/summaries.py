"""A backtest or a study in words and figures, for the terminal, the JSON and the HTML report alike."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import Any

from adapters.formats import to_plain
from model.days import iso
from scheduler.analysis.backtest import Backtest, Outcome
from scheduler.analysis.study import Study
from scheduler.planning.revision import new_plan_id

NAMES = {
    "wind_alone": "Selling the power alone",
    "day_alone": "24 hours alone",
    "without_matching": "Without RFNBO matching",
    "perfect_foresight": "Perfect foresight",
}


@dataclass(frozen=True)
class Summary:
    title: str
    columns: list[str]
    rows: list[list[str]]
    remarks: list[str]


def backtest_summary(run: Backtest) -> Summary:
    def row(name: str, outcome: Outcome) -> list[str]:
        amounts = (outcome.profit_eur, outcome.realized_profit_eur, outcome.hydrogen_kg)
        return [name, *(f"{amount:,.0f}" for amount in amounts), str(outcome.shortfall_days), str(outcome.cold_starts)]

    figures = _backtest_figures(run)
    remarks = [*_about_the_method(run, figures), *_about_the_estimate(run), *_about_the_losses(run)]
    remarks += [*_about_the_reserves(run), *_about_rfnbo(run)]
    usual = figures["median_solve_seconds"]
    longest = figures["max_solve_seconds"]
    remarks.append(f"A day's solve took {usual:.3f} s at the median, and {longest:.2f} s at most.")
    return Summary(
        f"Backtest, {run.period.first} to {run.period.last} ({len(run.days)} days)",
        ["", "Profit, EUR", "Ex post, EUR", "Hydrogen, kg", "Days short", "Cold starts"],
        [row("h2sched", run.outcome), *(row(NAMES[name], outcome) for name, outcome in run.comparisons.items())],
        remarks,
    )


def _about_the_method(run: Backtest, figures: dict[str, Any]) -> Iterator[str]:
    plant = run.plant
    yield (
        f"The plant: {plant.describe()}; hydrogen at EUR {plant.hydrogen.price_eur_kg:g}/kg. "
        f"The tank starts at {run.initial.storage_kg:,.0f} kg."
    )
    if len(hours := run.days[-1].stack_hours) > 1:
        yield f"Each stack was on for {min(hours):,.0f} to {max(hours):,.0f} hours. Their wear is left out."
    if run.has_bids:
        yield "Each day was sold by curves that were made before the gate, on estimated prices."
    else:
        yield "Each day was sold once its prices were known, which no market allows; --bid sells before the gate."
    if run.is_wind_foreseen and plant.generators:
        yield f"The generation was perfectly foreseen; --{plant.generators[0]}-forecast shows what errors cost."
    if any(step.sold_mw is not None for step in run.days[0].steps):
        spread = f"{plant.grid.imbalance_spread_eur_mwh:g} EUR/MWh"
        rate = "the imbalance prices" if run.has_imbalance_prices else spread
        yield f"The profit is after EUR {figures['imbalance_cost_eur']:,.0f} for imbalances, at {rate}."


def _about_the_estimate(run: Backtest) -> Iterator[str]:
    if run.estimate_errors:
        own = ", ".join(f"{each.error_eur_mwh:.1f}" for each in run.estimate_errors)
        repeated = ", ".join(f"{each.last_day_error_eur_mwh:.1f}" for each in run.estimate_errors)
        yield (
            f"From one day ahead on, the price estimate was off by {own} EUR/MWh. "
            f"Repeating the last day's prices would have been off by {repeated}."
        )
    if run.hints:
        flags = " and ".join(f"--{kind.replace('_', '-')}" for kind in run.hints)
        yield f"The estimate took {flags} as known before the gate, and for days ahead. That may flatter it."


def _about_the_losses(run: Backtest) -> Iterator[str]:
    share = run.share_of_perfect_foresight
    if share is not None:
        yield f"h2sched earns {share:.3%} of the bound on perfect foresight, EUR {run.bound_eur:,.0f}."
    elif run.bound_eur is not None:
        yield (
            f"Even perfect foresight makes no profit: its bound is EUR {run.bound_eur:,.0f}, "
            f"and h2sched is EUR {run.behind_perfect_foresight_eur:,.0f} behind it."
        )
    added = run.share_of_what_the_electrolyzer_adds
    if added is not None:
        yield f"Of what the electrolyzer can add to selling the power alone, it earns {added:.1%}."
    losses = [f"{cause.replace('_', ' ')} {eur:,.0f}" for cause, eur in run.losses_eur.items() if abs(eur) >= 1]
    if losses:
        yield f"Lost, in EUR: {'; '.join(losses)}."
    if run.bound_eur is None:
        yield "Give --compare for the share of perfect foresight, and of what the electrolyzer adds."


def _about_the_reserves(run: Backtest) -> Iterator[str]:
    sold = run.reserves
    if sold is None:
        return
    yield (
        f"Reserves earned EUR {sold.eur:,.0f}: {sold.capacity_eur:,.0f} for capacity, less {sold.missing_eur:,.0f} for "
        f"what was missing in {sold.hours_missing:,.0f} of the {sold.hours_sold:,.0f} hours sold."
    )
    if run.has_activations:
        yield (
            f"Of that, EUR {sold.activation_eur:,.0f} is for activations, beyond the day-ahead price: "
            f"{sold.activated_up_mwh:,.0f} MWh up and {sold.activated_down_mwh:,.0f} down. Perfect foresight has none."
        )
    else:
        yield "Nothing was called; --activation-prices shows what that changes."
    yield "The plant's offers moved no price, and the awards were known before the bid. That flatters them."


def _about_rfnbo(run: Backtest) -> Iterator[str]:
    if not run.ledgers:
        return
    made_kg = sum(ledger.totals.hydrogen_kg for ledger in run.ledgers)
    rfnbo_kg = sum(ledger.totals.rfnbo_kg for ledger in run.ledgers)
    matched = sum(ledger.balance_mwh > -0.01 for ledger in run.ledgers)
    yield f"RFNBO: {rfnbo_kg:,.0f} of {made_kg:,.0f} kg qualify; {matched} of {len(run.ledgers)} months end matched."
    if run.cost_of_compliance_eur is not None:
        yield f"Keeping to the matching costs EUR {run.cost_of_compliance_eur:,.0f}."


def backtest_document(run: Backtest, now: datetime) -> dict[str, Any]:
    """A plan that spans the period, with the backtest's own figures beside it."""
    return {
        "schema_version": 1,
        "plan_id": f"backtest-{new_plan_id(run.period.first)}",
        "created_at": iso(now),
        "delivery_day": str(run.period.first),
        "provisional": False,
        **to_plain(run.schedule),
        "backtest": _backtest_figures(run),
    }


def backtest_days(run: Backtest) -> list[dict[str, Any]]:
    return [
        {
            "day": str(day.day),
            **to_plain(day.totals),
            "planned_profit_eur": day.planned_profit_eur,
            "imbalance_cost_eur": day.imbalance_cost_eur,
            **({"reserve_eur": day.reserves.eur} if day.reserves else {}),
            "storage_kg": day.steps[-1].storage_kg,
            "solve_seconds": round(day.solver.seconds, 4),
        }
        for day in run.days
    ]


def _backtest_figures(run: Backtest) -> dict[str, Any]:
    outcome = to_plain(run.outcome)
    seconds = [day.solver.seconds for day in run.days]
    del outcome["bound_eur"]
    return {
        "from": str(run.period.first),
        "to": str(run.period.last),
        "days": len(run.days),
        "wind_perfectly_foreseen": run.is_wind_foreseen,
        **outcome,
        "planned_profit_eur": round(sum(day.planned_profit_eur for day in run.days), 2),
        "imbalance_cost_eur": round(sum(day.imbalance_cost_eur for day in run.days), 2),
        "median_solve_seconds": round(median(seconds), 4),
        "max_solve_seconds": round(max(seconds), 4),
        "share_of_perfect_foresight": run.share_of_perfect_foresight,
        "share_of_what_the_electrolyzer_adds": run.share_of_what_the_electrolyzer_adds,
        "behind_perfect_foresight_eur": run.behind_perfect_foresight_eur,
        "losses_eur": run.losses_eur,
        "ledger": [
            {"month": ledger.month, "balance_mwh": ledger.balance_mwh, **to_plain(ledger.totals)}
            for ledger in run.ledgers
        ],
        "cost_of_compliance_eur": run.cost_of_compliance_eur,
        "price_estimate": [to_plain(each) for each in run.estimate_errors],
        "stack_hours_on": list(run.days[-1].stack_hours),
        "bids": run.has_bids,
        "reserves": to_plain(run.reserves) if run.reserves else None,
        "plant": run.plant.describe(),
        "initial_storage_kg": run.initial.storage_kg,
        "solves": sum(day.solves for day in run.days),
        "comparisons": {name: to_plain(each) for name, each in run.comparisons.items()},
    }


def study_summary(study: Study) -> Summary:
    results = study.results
    (low, high) = study.plant.price_band_eur_mwh
    best_eur = max(result.realized_profit_eur for result in results)
    rows = [
        [
            result.case,
            f"{result.estimated_profit_eur:,.0f}",
            f"{result.realized_profit_eur:,.0f}",
            f"{(result.realized_profit_eur - best_eur) / (abs(best_eur) or 1):.2%}",
            f"{result.estimated_hydrogen_kg / 1000:,.1f}",
            f"{result.realized_hydrogen_kg / 1000:,.1f}",
            f"{result.gap:.3%}",
            f"{result.seconds:.1f}",
        ]
        for result in results
    ]
    remarks = [
        f"The number of segments matters at prices from {low:.2f} to {high:.2f} EUR/MWh: "
        f"{study.share_in_band():.1%} of the hours. That is the paper's band, in which only part load is profitable.",
        f"Part load earns more than full load from {study.part_load_from_eur_mwh:.2f} EUR/MWh on, which widens the "
        f"band to {study.share_in_band(study.part_load_from_eur_mwh):.1%} of the hours.",
        *(
            f"{each.case} falls {each.shortfall_kg:,.0f} kg short of the demand."
            for each in results
            if each.shortfall_kg >= 1
        ),
        *(f"{each.case} ran out of time; raise --time-limit." for each in results if each.status != "optimal"),
    ]
    if study.plant.electrolyzer.production_curve:
        remarks.append("electrolyzer.production_curve is set, so every case follows its points and not the segments.")
    columns = ["Case", "Estimated, EUR", "Realized, EUR", "To best", "Estimated, t", "Realized, t", "Gap", "Time, s"]
    return Summary(
        f"Study, {study.period.first} to {study.period.last}, with perfect foresight", columns, rows, remarks
    )


def study_document(study: Study) -> dict[str, Any]:
    low, high = study.plant.price_band_eur_mwh
    return {
        "schema_version": 1,
        "from": str(study.period.first),
        "to": str(study.period.last),
        "price_band": {
            "low_eur_mwh": round(low, 2),
            "high_eur_mwh": round(high, 2),
            "share_of_hours": round(study.share_in_band(), 4),
            "part_load_from_eur_mwh": round(study.part_load_from_eur_mwh, 2),
            "share_of_hours_from_part_load": round(study.share_in_band(study.part_load_from_eur_mwh), 4),
        },
        "cases": [to_plain(result) for result in study.results],
    }
