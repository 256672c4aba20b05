"""What a backtest is compared with."""

from dataclasses import replace

from model.physics.exchange import best_net_export_mw
from model.physics.flows import operate
from model.physics.operating_point import OperatingPoint
from model.physics.room import room_of
from model.physics.shortfall import Served
from model.physics.slot import ReserveMarket, Slot
from model.plant.plant import Plant
from model.plant.state import PlantState, State
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.schedule.step import step_of
from model.schedule.totals import total
from scheduler.analysis.backtest import Outcome, Solve
from scheduler.analysis.history import History
from scheduler.analysis.period import Period
from scheduler.config.schema import Config

FORESIGHT_SECONDS = 600.0


def wind_alone(plant: Plant, history: History, period: Period) -> Outcome:
    """The generators without the electrolyzer, selling their forecast and paying for their imbalances likewise."""
    slots = [slot for day in period.as_days(plant, history) for slot in day.slots]
    if not history.is_foreseen:
        foreseen = [slot for day in period.as_days(plant, history.as_foreseen()) for slot in day.slots]
        offers_mw = (best_net_export_mw(plant, slot, 0.0, may_import=False) for slot in foreseen)
        slots = [replace(slot, committed_export_mw=mw) for slot, mw in zip(slots, offers_mw, strict=True)]
    off = OperatingPoint(State.OFF, 0.0)
    steps = [step_of(plant, slot, operate(plant, slot, off), PlantState(state=State.OFF)).as_sold() for slot in slots]
    profit_eur = round(total(plant, steps, 0.0).profit_eur - history.imbalance_cost_eur(plant, steps), 2)
    demands_kg = [plant.demand_kg_on(day) for day in period.days]
    return Outcome(
        profit_eur, profit_eur, shortfall_kg=sum(demands_kg), shortfall_days=sum(kg > 0 for kg in demands_kg)
    )


def perfect_foresight(config: Config, history: History, period: Period, initial: PlantState, solve: Solve) -> Outcome:
    """It sells any part of a MW of reserves, and is never called."""
    plant = config.plant
    days = period.as_days(plant, history)
    if config.sells_reserves:
        days = tuple(replace(day, slots=tuple(_on_sale(config, history, slot) for slot in day.slots)) for day in days)
    problem = Problem(plant, initial, days, mip_gap=config.planning.mip_gap, time_limit_seconds=FORESIGHT_SECONDS)
    best = solve(problem)
    reserve_eur = round(reserves_sold_eur(problem, best), 2) if config.sells_reserves else 0.0
    served = [
        Served.of(plant, day.demand_kg, best.steps_between(day.slots[0].start, day.slots[-1].end)) for day in days
    ]
    totals = best.totals
    profit_eur = round(totals.profit_eur + reserve_eur, 2)
    objective_eur = profit_eur - plant.hydrogen.shortfall_penalty_eur_kg * totals.shortfall_kg
    return Outcome(
        profit_eur=profit_eur,
        realized_profit_eur=round(totals.realized_profit_eur + reserve_eur, 2),
        reserve_eur=reserve_eur,
        hydrogen_kg=round(totals.hydrogen_kg, 1),
        shortfall_kg=round(totals.shortfall_kg, 1),
        shortfall_days=sum(day.shortfall_kg > 0 for day in served),
        cold_starts=totals.cold_starts,
        bound_eur=round(profit_eur + best.solver.gap * abs(objective_eur), 2),
    )


def _on_sale(config: Config, history: History, slot: Slot) -> Slot:
    rules = config.reserves
    prices = {product: history.reserve_prices[product.name].at(slot.start) or 0.0 for product in rules.products}
    markets = (ReserveMarket(each.direction, rules.most_mw(each), price) for each, price in prices.items() if price > 0)
    return replace(slot, reserve_markets=tuple(markets))


def reserves_sold_eur(problem: Problem, schedule: Schedule) -> float:
    """Each step's room goes to the markets that pay most."""
    eur = 0.0
    for slot, step in zip(problem.slots, schedule.steps, strict=True):
        point = replace(step.operating_point, generated_mw=step.generation_mw - step.curtailed_mw)
        left_mw = dict(
            zip(("up", "down"), room_of(problem.plant, slot, operate(problem.plant, slot, point)), strict=True)
        )
        for market in sorted(slot.reserve_markets, key=lambda each: -each.price_eur_mw_h):
            mw = min(market.most_mw, left_mw[market.direction])
            left_mw[market.direction] -= mw
            eur += mw * market.price_eur_mw_h * slot.hours
    return eur
