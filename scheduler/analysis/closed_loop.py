"""The backtest that is the daemon: its bidding, planning and control against the simulated plant, a step at a time.

The decisions are the daemon's own functions. What stands in for its jobs is this loop, and for its store, memory.
Prices and awards become known when the market would publish them, and the real wind of a step only when that step
begins.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta

from adapters.store.entries import HINTS, DayInput, Fingerprint, InputKind, Stored, StoredPlan, Trades
from model.days import DAY, HOUR, MARKET_TIME, day_bounds, day_of, edges_between
from model.market.bid import Bid
from model.operation.readings import Readings
from model.operation.setpoint import Setpoint
from model.operation.stack_record import StackRecords, added
from model.operation.telemetry import ranges, validate
from model.outlook.price_estimate import HISTORY
from model.physics.flows import operate
from model.physics.operating_point import OperatingPoint
from model.physics.room import missing_room
from model.physics.shortfall import Served
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.plant.state import Lineup, PlantState, StackState
from model.schedule.plan import Origin, Plan
from model.schedule.problem import Problem
from model.schedule.schedule import Schedule
from model.schedule.step import Step, step_of
from model.schedule.totals import total
from model.series import Series
from scheduler.analysis.backtest import DayResult, Solve
from scheduler.analysis.history import History
from scheduler.analysis.period import Period
from scheduler.analysis.reserve_trading import ReserveTrading
from scheduler.config.schema import Config
from scheduler.control.controller import advance
from scheduler.control.inputs import ControlInputs
from scheduler.control.memory import Memory
from scheduler.control.setpoint import setpoint_of
from scheduler.daemon.planner import PLANS_PER_RUN
from scheduler.planning.agenda import Agenda
from scheduler.planning.bidding import BidRequest, bid_for, bid_problem, make_bid, next_bid
from scheduler.planning.inputs import InputData, days_to_ask, span_of
from scheduler.planning.offering import OfferRequest, next_offer, offer_for, offer_problem
from scheduler.planning.problem import PlanInputs
from scheduler.planning.revision import problem_for, revised_plan
from scheduler.planning.situation import Situation
from scheduler.simulation.instruments import Instruments
from scheduler.simulation.plant import Interval, SimulatedPlant
from scheduler.simulation.scenario import published_until


class ClosedLoop:
    def __init__(self, config: Config, history: History, period: Period, initial: PlantState, solve: Solve) -> None:
        self._step = history.prices_eur_mwh.step
        self._config = _fitted(config, initial, self._step)
        self._history = history
        self._period = period
        self._solve = solve
        self._plant = SimulatedPlant(config.plant, history.scenario(), initial.storage_kg, initial.state)
        self._instruments = Instruments(self._plant)
        self._inputs = InputData()
        self._published_until: datetime | None = None
        self._plans: dict[date, StoredPlan] = {}
        self._first_plans: dict[date, Plan] = {}
        self.market = Trades()
        self._reserves = ReserveTrading(self._config, history)
        self._memory: Memory | None = None
        self._readings = Readings()
        self._before = initial
        self._records: StackRecords = {}
        self._solves = 0

    def days(self) -> Iterator[DayResult]:
        plant = self._config.plant
        self._bid_for_the_first_day()
        for day in self._period.days:
            solves_before = self._solves
            starts = edges_between(*day_bounds(day, plant.site.zone), self._step)[:-1]
            steps = tuple(self._run_step(start) for start in starts)
            first = self._first_plans.get(day) or self._plans[day].plan
            yield DayResult(
                day,
                steps,
                totals=total(plant, steps, Served.of(plant, plant.demand_kg_on(day), steps).shortfall_kg),
                planned_profit_eur=first.totals.profit_eur,
                imbalance_cost_eur=round(self._history.imbalance_cost_eur(plant, steps), 2),
                solver=first.solver,
                solves=self._solves - solves_before,
                stack_hours=tuple(stack.hours_on for stack in self._plant.stacks),
                reserves=self._reserves.close(self.market, steps) if self._config.sells_reserves else None,
            )
            self._forget(day - DAY)

    def _run_step(self, now: datetime) -> Step:
        self._learn_what_is_published(now)
        self.market = self._reserves.with_what_is_awarded(self.market, now)
        self._measure(now)
        situation = self._control(now)
        for _ in range(PLANS_PER_RUN):
            if not self._plan_or_bid(situation):
                break
            situation = self._control(now)
        control = situation.control
        if order_mw := self._reserves.order_mw(
            self.market.reserves, control.memory.command.room, now, now + self._step
        ):
            self._take_in({"activation_mw": order_mw}, now)
            control = self._control(now).control
        assert control.step
        setpoint = setpoint_of(self._config, control, heartbeat=0, demo=True)
        before = replace(self._before, storage_kg=self._plant.storage_kg)
        interval = self._plant.obey(setpoint, now, self._step)
        self._before = PlantState(state=interval.state, stacks=tuple(map(StackState, interval.stack_states)))
        return _as_step(
            self._config.plant,
            interval,
            before=before,
            price_eur_mwh=self._history.prices_eur_mwh.at(now) or 0.0,
            sold_mw=control.step.as_sold().sold_mw,
            setpoint=setpoint,
        )

    def _measure(self, now: datetime) -> None:
        """The load is left out: the last step's would be taken for the present one."""
        message = self._instruments.read(now, self._step)
        del message["electrolyzer_mw"]
        if "stacks" in message:
            message["stacks"] = [{"id": stack.number, "state": stack.state} for stack in self._plant.stacks]
        if self._history.activation_prices:
            message["activation_mw"] = 0.0
        self._take_in(message, now)

    def _take_in(self, message: dict[str, object], now: datetime) -> None:
        judged = validate(message, ranges(self._config.plant), now, max_age=self._step)
        self._readings = self._readings.updated(judged.readings, now)

    def _control(self, now: datetime) -> Situation:
        plans = [self._plans[day] for day in sorted(self._plans)]
        forecasts_mw = {name: self._inputs.of(name).series for name in self._config.plant.generators}
        inputs = ControlInputs(
            plans,
            (),
            self._readings,
            prices_eur_mwh=self._inputs.prices.series,
            forecasts_mw=forecasts_mw,
            stack_records=self._records,
            reserves=self.market.reserves,
        )
        control = advance(self._config, self._memory, inputs, now)
        self._memory = control.memory
        self._records = added(self._records, control.use)
        return Situation(
            config=self._config,
            control=control,
            plans=plans,
            overrides=(),
            inputs=self._inputs,
            market=self.market,
            last_day=self._period.last,
            sells_out=True,
            wind_is_certain=self._history.is_foreseen,
        )

    def _plan_or_bid(self, situation: Situation) -> bool:
        """Whether there was anything to do."""
        request = Agenda(situation, plans_tomorrow_early=False).next_request()
        if request is not None:
            problem = problem_for(situation, request, self._first_plans.get(request.day))
            plan = revised_plan(situation, request, problem, self._solved(problem))
            self._plans[request.day] = StoredPlan(self._solves, plan, situation.fingerprint(request.day))
            if not plan.provisional:
                self._first_plans.setdefault(request.day, plan)
            return True
        if (offer_request := next_offer(situation)) is not None:
            self._offer(situation, offer_request)
            return True
        wanted = next_bid(situation)
        if wanted is not None:
            problem = bid_problem(
                self._config, situation.plan_inputs(wanted.day, wanted.start, first_plan=None), wanted
            )
            self._keep(bid_for(situation, wanted, problem, self._solved(problem)), situation.fingerprint(wanted.day))
        return wanted is not None

    def _offer(self, situation: Situation, request: OfferRequest) -> None:
        problem = offer_problem(
            self._config, situation.plan_inputs(request.day, request.start, first_plan=None), request
        )
        offer = offer_for(situation, request, problem, self._solved(problem), self._reserves.experience(request.day))
        stored = Stored(self._solves, offer, situation.fingerprint(request.day))
        self.market = replace(self.market, offers={**self.market.offers, request.day: stored})

    def _bid_for_the_first_day(self) -> None:
        """It needs earlier prices. Without them, the first day's position is its plan, as on a daemon's first day."""
        period = self._period
        prices = self._history.prices_eur_mwh
        market_start = day_bounds(period.first, MARKET_TIME)[0]
        if not self._config.bidding.enabled or not prices.covers(market_start - HOUR, market_start):
            return
        inputs = PlanInputs(
            prices.between(period.start - HISTORY, market_start),
            self._history.as_foreseen().wind_mw,
            solar_mw=self._history.as_foreseen().solar_mw,
            wind_is_certain=self._history.is_foreseen,
            ends_at=period.end,
            hints=self._history.hints,
        )
        request = BidRequest(period.first, period.start, PlantState(self._plant.storage_kg, self._plant.state), "due")
        problem = bid_problem(self._config, inputs, request)
        self._keep(make_bid(self._config, request, problem, self._solved(problem), now=period.start), None)

    def _keep(self, bid: Bid, fingerprint: Fingerprint | None) -> None:
        stored = Stored(self._solves, bid, fingerprint)
        self.market = replace(self.market, bids={**self.market.bids, bid.delivery_day: stored})

    def _solved(self, problem: Problem) -> Schedule:
        self._solves += 1
        return self._solve(problem)

    def _learn_what_is_published(self, now: datetime) -> None:
        until = published_until(now)
        if until == self._published_until:
            return
        self._published_until = until
        config = self._config
        last = day_of(until - timedelta.resolution, MARKET_TIME)
        known: dict[InputKind, Series | None] = {
            "prices": self._history.prices_eur_mwh.between(now - HISTORY - 2 * DAY, until),
            "wind": self._history.as_foreseen().wind_mw,
            "solar": self._history.as_foreseen().solar_mw,
            **self._history.hints,
        }
        for kind, series in known.items():
            if series is None:
                continue
            days = days_to_ask(config, kind, last - DAY, last if kind == "prices" else last + DAY)
            held = self._inputs.of(kind)
            wanted = [day for day in days if day not in held.by_day or (kind == "prices" and day >= last - DAY)]
            parts = {day: series.between(*span_of(config.plant, [day])).trimmed() for day in wanted}
            news = {day: DayInput.of(Origin("file", now), part) for day, part in parts.items() if len(part.values)}
            self._inputs = self._inputs.with_days(kind, held.updated(news, days[0], days[-1]))

    def _forget(self, day: date) -> None:
        self._plans.pop(day, None)
        self._first_plans.pop(day, None)
        self.market = Trades(
            {each: bid for each, bid in self.market.bids.items() if each > day},
            offers={each: offer for each, offer in self.market.offers.items() if each > day},
            capacity_prices={each: prices for each, prices in self.market.capacity_prices.items() if each > day},
        )


def _fitted(config: Config, initial: PlantState, step: timedelta) -> Config:
    """The plant's own configuration, for a clock that moves by whole steps and a forecast that is never renewed.

    The simulated stacks do not wear.
    """
    return (
        config.with_settings("service", initial_storage_kg=initial.storage_kg)
        .with_settings("electrolyzer", follow_wear=False)
        .with_settings("setpoint", validity_seconds=step.total_seconds(), safe_state="standby")
        .with_settings("telemetry", max_age_seconds=step.total_seconds())
        .with_settings("sources", wind_max_age_hours=1e5, **dict.fromkeys(HINTS, ("file",)))
    )


def _as_step(
    plant: Plant,
    interval: Interval,
    *,
    before: PlantState,
    price_eur_mwh: float,
    sold_mw: float | None,
    setpoint: Setpoint,
) -> Step:
    """What the simulated plant chose to do, which need not be what it was asked to."""
    slot = Slot(
        start=interval.start,
        end=interval.end,
        price_eur_mwh=price_eur_mwh,
        wind_mw=interval.wind_mw,
        solar_mw=interval.solar_mw,
        committed_export_mw=sold_mw,
    )
    point = OperatingPoint(
        state=interval.state,
        electrolyzer_mw=interval.electrolyzer_mw,
        storage_in_kg_h=interval.compressed_kg / interval.hours,
        storage_out_kg_h=(before.storage_kg + interval.compressed_kg - interval.storage_kg) / interval.hours,
        generated_mw=interval.generated_mw,
        lineup=Lineup.of(interval.stack_states) if plant.electrolyzer.stacks > 1 else None,
    )
    flows = operate(plant, slot, point)
    step = step_of(plant, slot, flows, before, reason=setpoint.reason)
    step = replace(step, cold_start=interval.cold_starts > 0, cold_starts=interval.cold_starts)
    up_mw, down_mw, called_mw = setpoint.reserve_up_mw, setpoint.reserve_down_mw, setpoint.activation_mw
    if not (up_mw or down_mw):
        return step
    # An order takes from the room on its own side, and adds to that on the other.
    left = replace(slot, reserve_up_mw=up_mw and up_mw - called_mw, reserve_down_mw=down_mw and down_mw + called_mw)
    missing = missing_room(plant, left, flows)
    return replace(
        step,
        reserve_up_mw=up_mw,
        reserve_down_mw=down_mw,
        missing_up_mw=min(missing.up_mw, up_mw),
        missing_down_mw=min(missing.down_mw, down_mw),
        activation_mw=called_mw,
    )
