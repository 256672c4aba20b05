"""Equations 6 to 29 of Baumhof et al. (2023) as printed, with every binary: the reference for optimum and speed.

It departs from the print only where the product's problem does: a step length, an initial state, a priced shortfall,
optional curtailment and an optional delivery cap. The two-state variants fix the missing state's binary at zero.
Grid power, tariffs, running costs, the customer's contract and RFNBO matching are added as plainly as they can be.
Each of several stacks has all those binaries to itself. Only those plants are given warm-ups and minimum times.
A reserve is two more operating points for each step: the ones that a whole order up and a whole order down lead to.
"""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import groupby, pairwise
from statistics import fmean

import highspy
import mip

MONDAY = datetime(2026, 1, 5, tzinfo=UTC)


@dataclass
class Outcome:
    objective: float
    bound: float


@dataclass
class Reserves:
    """Of one step: what must be held, and what may be sold each way."""

    up_mw: float = 0.0
    down_mw: float = 0.0
    most_mw: float = 0.0
    up_eur: float = 0.0
    down_eur: float = 0.0


class OnCbc:
    def __init__(self):
        self.model = mip.Model(sense=mip.MAXIMIZE, solver_name=mip.CBC)
        self.model.verbose = 0

    def variable(self, gain=0.0, upper=math.inf, binary=False):
        return self.model.add_var(obj=gain, ub=upper, var_type=mip.INTEGER if binary else mip.CONTINUOUS)

    def row(self, terms, sense, bound):
        self.model.add_constr(mip.LinExpr(expr=dict(terms), const=-bound, sense=sense))

    def solve(self, gap, seconds):
        self.model.max_mip_gap = gap
        self.model.optimize(max_seconds=seconds)
        found = self.model.objective_value
        return Outcome(-math.inf if found is None else found, self.model.objective_bound)


class OnHighs:
    """Passes the whole matrix in one call, which is HiGHS's fastest way in."""

    def __init__(self):
        self.gain, self.upper, self.binary = [], [], []
        self.low, self.high, self.starts, self.columns, self.values = [], [], [0], [], []

    def variable(self, gain=0.0, upper=math.inf, binary=False):
        self.gain.append(gain)
        self.upper.append(upper)
        self.binary.append(highspy.HighsVarType.kInteger if binary else highspy.HighsVarType.kContinuous)
        return len(self.gain) - 1

    def row(self, terms, sense, bound):
        self.low.append(-math.inf if sense == "<" else bound)
        self.high.append(math.inf if sense == ">" else bound)
        self.columns += [column for column, _ in terms]
        self.values += [value for _, value in terms]
        self.starts.append(len(self.columns))

    def solve(self, gap, seconds):
        lp = highspy.HighsLp()
        lp.num_col_, lp.num_row_, lp.sense_ = len(self.gain), len(self.low), highspy.ObjSense.kMaximize
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = self.gain, [0.0] * len(self.gain), self.upper
        lp.row_lower_, lp.row_upper_, lp.integrality_ = self.low, self.high, self.binary
        matrix = lp.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = self.starts, self.columns, self.values
        highs = highspy.Highs()
        for option, value in {"output_flag": False, "mip_rel_gap": gap, "time_limit": float(seconds)}.items():
            highs.setOptionValue(option, value)
        highs.passModel(lp)
        highs.run()
        return Outcome(highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound)


def solve_literally(
    backend, plant, prices, wind, hours, initial, steps_per_day=None, gap=1e-4, seconds=600, solar=None, start=MONDAY,
    reserves=None,
):  # fmt: skip
    """The optimum of equation 6, less the penalty for any shortfall."""
    lp, unit, market, tank, grid = backend(), plant.electrolyzer, plant.hydrogen, plant.storage, plant.grid
    generation = wind if solar is None else wind + solar
    most_exported = math.inf if grid.export_limit_mw is None else grid.export_limit_mw
    steps, last = [], None
    stacks = [Stack(lp, unit, hours, initial.state) for _ in range(unit.stacks)]
    for at, (price, can_give) in enumerate(zip(prices, generation, strict=True)):
        local = (start + timedelta(hours=at * hours)).astimezone(plant.site.zone)
        is_open = covers(market.delivery_hours, local.hour)
        import_price = price * (1 + grid.import_loss_fraction) + tariff_at(grid, local)
        p = lp.variable((price - grid.export_tariff_eur_mwh) * hours, most_exported)  # eq. 6...
        d = lp.variable(market.price_eur_kg, plant.max_delivery_kg_h * hours if is_open else 0)
        p_in = lp.variable(-import_price * hours, grid.import_limit_mw or math.inf)
        own = [stack.add_step() for stack in stacks]  # ...to here
        p_e, p_c, h, h_d, s_in = (lp.variable() for _ in range(5))
        s_out = lp.variable(upper=tank.max_outflow_kg_h * hours if tank.capacity_kg else 0)  # eq. 21
        s = lp.variable(upper=tank.capacity_kg)  # eq. 25
        if tank.min_kg:
            lp.row([(s, 1)], ">", tank.min_kg)
        curtailed = lp.variable(upper=can_give if plant.wind.curtailment else 0)
        p_hat = [power for each in own for power in each["p_hat"]]
        idle = [(z, unit.standby_mw / unit.stacks) for each in own for z in each["idle"]]

        lp.row([(p, 1), (p_in, -1), (p_e, 1), (p_c, 1), (curtailed, 1)], "=", can_give)  # eq. 7
        if grid.import_limit_mw is None:
            lp.row([(p_in, -1), *idle], ">", 0)  # eq. 8
            for each in own if unit.stacks > 1 else ():
                lp.row([(p_in, 1), (each["on"], unit.standby_mw)], "<", unit.standby_mw)
        elif grid.connection == "ppa":
            lp.row([(p_in, 1), (p_e, -1), (p_c, -1)], "=", 0)
        else:
            z_export = lp.variable(0, 1, binary=True)
            lp.row([(p, 1), (z_export, -can_give)], "<", 0)
            lp.row([(p_in, 1), (z_export, grid.import_limit_mw)], "<", grid.import_limit_mw)
        if last is not None:
            lp.row([(s, 1), (last, -1), (s_in, -1), (s_out, 1)], "=", 0)  # eq. 24
        else:
            lp.row([(s, 1), (s_in, -1), (s_out, 1)], "=", initial.storage_kg)  # eq. 23
        lp.row([(h, -1), *(term for each in own for term in each["made"])], "=", 0)  # eq. 15
        lp.row([(p_e, -1), *idle, *((power, 1) for power in p_hat)], "=", 0)  # eq. 18
        running = [(each["on"], 1 / unit.stacks) for each in own]
        lp.row([(p_e, -1), *idle, *((z, n * unit.capacity_mw) for z, n in running)], ">", 0)  # eq. 10
        lp.row([(p_e, -1), *idle, *((z, n * unit.min_load_mw) for z, n in running)], "<", 0)  # eq. 11
        if unit.stacks > 1 and (market.is_limited or not unit.curve.is_concave):
            share_equally(lp, own, unit.capacity_mw / unit.stacks)
        lp.row([(h, 1), (h_d, -1), (s_in, -1)], "=", 0)  # eq. 19
        lp.row([(d, 1), (h_d, -1), (s_out, -1)], "=", 0)  # eq. 20
        lp.row([(p_c, 1), (s_in, -plant.compressor.mwh_per_kg / hours)], "=", 0)  # eq. 22
        owed = market.min_delivery_kg_h * hours * is_open
        for sign in (1, -1) if reserves else ():
            mw = reserve_of(lp, reserves[at], sign, hours)
            call(lp, plant, own, mw, sign, is_open=is_open, p_e=p_e, p=p, p_in=p_in)
        steps.append(Written(local, price, can_give, owed, d, not_given=[curtailed, *p_hat]))
        last = s
    steps_per_day = steps_per_day or len(steps)
    for first in range(0, len(steps), steps_per_day):
        serve_the_customer(lp, market, steps[first : first + steps_per_day])
    if plant.rfnbo.mode == "strict":
        match(lp, plant.rfnbo, steps)
    return lp.solve(gap, seconds)


class Stack:
    """Equations 9 to 17, for one stack."""

    def __init__(self, lp, unit, hours, state):
        self.lp, self.unit, self.hours, self.steps = lp, unit, hours, []
        curve = zip(unit.curve.power_mw, unit.curve.hydrogen_kg_h, strict=True)
        points = [(mw / unit.stacks, kg_h / unit.stacks) for mw, kg_h in curve]
        self.segments = [(p1, p2, (h2 - h1) / (p2 - p1), h1) for (p1, h1), (p2, h2) in pairwise(points)]
        state = "standby" if state == "off" and not unit.has_off else state
        self.first = {key: lp.variable() for key in ("on", "sb", "off")}
        for key, name in (("on", "on"), ("sb", "standby"), ("off", "off")):
            lp.row([(self.first[key], 1)], "=", int(state == name))  # eq. 13, from a given state

    def steps_of(self, minutes):
        return math.ceil(minutes / 60 / self.hours) if self.unit.stacks > 1 else 0

    def add_step(self):
        lp, unit, hours = self.lp, self.unit, self.hours
        earlier = [self.first, *self.steps]
        last = earlier[-1]
        z_su = lp.variable(-unit.cold_start_cost_eur / unit.stacks, int(unit.has_off), binary=True)
        z_on, z_off, z_sb = (lp.variable(0, int(has), binary=True) for has in (True, unit.has_off, unit.has_standby))
        p_hat = [lp.variable(-unit.running_cost_eur_mwh * hours) for _ in self.segments]
        z_h = [lp.variable(0, 1, binary=True) for _ in self.segments]
        starts = [*(step["su"] for step in self.steps), z_su]
        warm_up = self.steps_of(unit.cold_start_minutes)
        starting = starts[-warm_up:] if warm_up else []
        warmed = [(z, 1) for z in starts[-warm_up - 1 : len(starts) - warm_up]]

        lp.row([(z, 1) for z in (z_on, z_off, z_sb, *starting)], "=", 1)  # eq. 9
        if warm_up:
            lp.row([*warmed, (z_on, -1), (z_sb, -1), (last["on"], 1), (last["sb"], 1)], ">", 0)
        else:
            lp.row([(z_su, 1), (z_on, -1), (last["on"], 1), (last["sb"], 1)], ">", 0)  # eq. 12
            lp.row([(last["off"], 1), (z_sb, 1)], "<", 1)  # eq. 14
        for step in earlier[-max(self.steps_of(unit.min_off_minutes), 1) :] if unit.stacks > 1 else ():
            lp.row([(z_su, 1), (step["off"], -1)], "<", 0)
        for before, step in pairwise(earlier[-max(self.steps_of(unit.min_on_minutes), 1) :]):
            lp.row([(z_on, 1), (step["on"], -1), (before["on"], 1)], ">", 0)
        if unit.warm_start_cost_eur:
            z_warm = lp.variable(-unit.warm_start_cost_eur / unit.stacks, 1, binary=True)
            lp.row([(z_warm, 1), (z_on, -1), (last["sb"], -1)], ">", -1)
        made = []
        for (low, high, slope, at_low), power, active in zip(self.segments, p_hat, z_h, strict=True):
            made += [(power, slope * hours), (active, (at_low - slope * low) * hours)]
            lp.row([(power, 1), (active, -low)], ">", 0)  # eq. 16
            lp.row([(power, 1), (active, -high)], "<", 0)
        lp.row([(z_on, -1), *((active, 1) for active in z_h)], "=", 0)  # eq. 17
        states = {"on": z_on, "sb": z_sb, "off": z_off, "su": z_su, "idle": [z_sb, *starting]}
        self.steps.append(states | {"p_hat": p_hat, "made": made})
        return self.steps[-1]


def reserve_of(lp, reserves, sign, hours):
    held_mw, paid_eur = (reserves.up_mw, reserves.up_eur) if sign > 0 else (reserves.down_mw, reserves.down_eur)
    mw = lp.variable(paid_eur * hours, max(reserves.most_mw, held_mw))
    lp.row([(mw, 1)], ">", held_mw)
    return mw


def call(lp, plant, stacks, mw, sign, *, is_open, p_e, p, p_in):
    """The stacks and the grid with `mw` less load, or for a negative sign more. It binds only if there is an order."""
    unit, grid, tank, customer = plant.electrolyzer, plant.grid, plant.storage, plant.hydrogen
    big = 2 * (unit.capacity_mw + plant.generation_mw)
    is_called = lp.variable(0, 1, binary=True)
    lp.row([(mw, 1), (is_called, -big)], "<", 0)
    lp.row([(is_called, -1), *((each["on"], 1) for each in stacks)], ">", 0)
    may_switch = unit.stacks > 1 and unit.has_standby and not unit.min_on_minutes
    loads, running = [], []
    for each in stacks:
        z_on, z_sb, load = lp.variable(0, 1, binary=True), lp.variable(0, 1, binary=True), lp.variable()
        lp.row([(z_on, 1), (z_sb, 1), (each["on"], -1), (each["sb"], -1)], "=", 0)
        if not may_switch:
            lp.row([(z_on, 1), (each["on"], -1)], "=", 0)
        lp.row([(load, 1), (z_on, -unit.min_load_mw / unit.stacks)], ">", 0)
        lp.row([(load, 1), (z_on, -unit.capacity_mw / unit.stacks)], "<", 0)
        loads += [(load, 1), *((z, unit.standby_mw / unit.stacks) for z in (z_sb, *each["idle"][1:]))]
        running.append((z_on, 1))
    lp.row([*running, (is_called, -1)], ">", 0)
    lp.row([*loads, (p_e, -1), (mw, sign)], "=", 0)
    if grid.connection == "ppa":
        lp.row([(p_in, 1), (mw, -sign)], "<", grid.import_limit_mw)
    elif sign < 0:
        lp.row([(p_in, 1), (p, -1), (mw, 1), (is_called, big)], "<", big + (grid.import_limit_mw or 0))
    elif grid.export_limit_mw is not None:
        lp.row([(p, 1), (p_in, -1), (mw, 1)], "<", grid.export_limit_mw)
    assert tank.capacity_kg and tank.max_outflow_kg_h >= customer.min_delivery_kg_h * is_open


def share_equally(lp, stacks, capacity_mw):
    """Elsewhere that is the best anyway."""
    level = lp.variable(upper=capacity_mw)
    for stack in stacks:
        load = [(power, 1) for power in stack["p_hat"]]
        lp.row([*load, (level, -1)], "<", 0)
        lp.row([*load, (level, -1), (stack["on"], -capacity_mw)], ">", -capacity_mw)


@dataclass
class Written:
    """What the rows that span several steps need of each."""

    local: datetime
    price: float
    can_give: float
    owed: float
    delivered: object
    not_given: list
    """The curtailment and the stack's load."""


def covers(spans, hour):
    if spans is None:
        return True
    return any(hour in (range(a, b) if a <= b else [*range(a, 24), *range(b)]) for a, b in spans)


def tariff_at(grid, local):
    for period in grid.import_tariff_periods:
        if (
            local.month in period.months
            and f"{local:%a}".lower() in period.weekdays
            and covers(period.hours, local.hour)
        ):
            return period.tariff_eur_mwh
    return grid.import_tariff_eur_mwh


def serve_the_customer(lp, market, day):
    weekly = market.demand_by_weekday_kg
    demand = weekly[day[0].local.weekday()] if weekly else market.min_daily_demand_kg
    deliveries = [(step.delivered, 1) for step in day]
    shortfall = lp.variable(-market.shortfall_penalty_eur_kg)
    lp.row([*deliveries, (shortfall, 1)], ">", demand)  # eq. 26
    if market.max_daily_delivery_kg is not None:
        lp.row(deliveries, "<", market.max_daily_delivery_kg)
    if market.min_delivery_kg_h:
        missed = [lp.variable() for _ in day]
        for step, missing in zip(day, missed, strict=True):
            lp.row([(step.delivered, 1), (missing, 1)], ">", step.owed)
        lp.row([(shortfall, 1), *((missing, -1) for missing in missed)], ">", 0)


def match(lp, rules, steps):
    """The steps lie within one month."""
    hours = [list(hour) for _, hour in groupby(steps, key=lambda step: (step.local.date(), step.local.hour))]
    dear = [hour for hour in hours if fmean(step.price for step in hour) > rules.cheap_price_eur_mwh]
    for period in (steps, *(hour for hour in dear if hour[0].local.date() >= rules.hourly_from)):
        lp.row([(mw, 1) for step in period for mw in step.not_given], "<", sum(step.can_give for step in period))
