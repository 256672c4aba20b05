"""All that is known at one moment, from which follow the next plan and the next bid."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np

from adapters.store.entries import Fingerprint, StoredPlan, Trades
from model.days import DAY, HOUR, MARKET_TIME, day_bounds, day_of, days_between, edges_between, month_bounds
from model.physics.slot import Slot
from model.plant.plant import Plant
from model.schedule.overrides import Outage, Override, apply_overrides
from model.schedule.plan import Plan
from model.series import Series
from scheduler.config.schema import Config
from scheduler.control.state import ControlState
from scheduler.planning.inputs import InputData
from scheduler.planning.problem import PlanInputs

WIND_WINDOW = 3 * HOUR


@dataclass(frozen=True, kw_only=True)
class Situation:
    config: Config
    control: ControlState
    plans: Sequence[StoredPlan]
    overrides: tuple[Override, ...]
    inputs: InputData
    market: Trades
    demo: bool = False
    last_day: date | None = None
    """Where a demo or a backtest ends."""
    sells_out: bool = False
    """Nothing is kept for after the last day."""
    wind_is_certain: bool = False

    @property
    def plant(self) -> Plant:
        return self.config.plant

    @property
    def now(self) -> datetime:
        return self.control.time

    @property
    def today(self) -> date:
        return day_of(self.now, self.plant.site.zone)

    @cached_property
    def wind_mw(self) -> Series | None:
        """The forecast, corrected by the measured wind."""
        if self.plant.wind.capacity_mw == 0:
            return None
        return self.control.estimate.wind_errors.corrected(self.inputs.wind.series, self.plant.wind.capacity_mw)

    @cached_property
    def solar_mw(self) -> Series | None:
        """Likewise."""
        if self.plant.solar.capacity_mw == 0:
            return None
        return self.control.estimate.sun_errors.corrected(self.inputs.solar.series, self.plant.solar.capacity_mw)

    def stored_plan(self, day: date) -> StoredPlan | None:
        return next((stored for stored in self.plans if stored.plan.delivery_day == day), None)

    def fingerprint(self, day: date) -> Fingerprint:
        config = self.config
        plant = config.plant
        start, end = day_bounds(day, plant.site.zone)
        horizon = end + config.planning.lookahead_hours * HOUR
        forecasts = tuple(self.inputs.of(name).series for name in plant.generators)
        next_day_mw = math.nan
        if horizon > end:
            next_day_mw = sum(remembered_means(each, (end, end + DAY))[0] for each in forecasts)
        looks_at_next_prices = config.bidding.enabled and horizon > end and day != self.last_day
        knows_next_prices = looks_at_next_prices and self.inputs.has(config, "prices", end, self.now)
        return Fingerprint(
            settings=config.planning_digest,
            override_ids=tuple(override.id for override in self.overrides if override.overlaps(plant, start, horizon)),
            next_day_wind_mw=None if math.isnan(next_day_mw) else next_day_mw,
            is_locked_out=self._is_locked_out_on(day),
            locked_out_stacks=self._stacks_locked_out_on(day),
            position=self.position_name(day),
            knew_next_prices=knows_next_prices,
            hints=_digest(tuple(self.inputs.hints(config).values()), start, horizon),
            forecasts=_digest(forecasts, start, end),
            reserves=self._held_name(day),
        )

    def _held_name(self, day: date) -> str:
        """The next day's reserves count once it can be planned, since they may need a start before midnight."""
        book = self.market.reserves
        if not book.days:
            return ""
        start, end = day_bounds(day, self.plant.site.zone)
        if self.inputs.has(self.config, "prices", end, self.now):
            end += DAY
        held = [book.held_at(hour) for hour in edges_between(start, end, HOUR)[:-1]]
        named = [(at, *room) for at, room in enumerate(held) if any(room)]
        return f"{zlib.crc32(np.array(named, dtype=float).tobytes()):08x}" if named else ""

    def position_name(self, day: date) -> str:
        """It changes when the day's position does."""
        return "".join(self.market.name_of(each) for each in self._cleared_days(day))

    def has_position(self, day: date) -> bool:
        return bool(self.market.name_of(day))

    def positions(self, *days: date) -> list[Series]:
        """What has cleared or been given, for each of the market's days that these touch."""
        market_days = sorted({each for day in days for each in self._cleared_days(day)})
        sold_mw = (self.market.sold_mw(each, self.inputs.prices.series) for each in market_days)
        return [each for each in sold_mw if each is not None]

    def balance_at(self, start: datetime) -> float:
        """The month's RFNBO balance at a border between steps, if the plant keeps to its course until then."""
        plant = self.plant
        control = self.control
        month_start, _ = month_bounds(day_of(start, plant.site.zone), plant.site.zone)
        is_same_month = self.now >= month_start
        balance_mwh = control.balance_mwh if is_same_month else 0.0
        if control.step is None or start <= self.now:
            return balance_mwh
        if is_same_month:
            balance_mwh += control.flows.surplus_mw * ((control.step.end - self.now) / HOUR)
        since = max(control.step.end, month_start)
        steps = [step for stored in self.plans for step in stored.plan.steps_between(since, start) if since < start]
        return balance_mwh + sum(step.surplus_mwh for step in steps)

    def instructions_for(self, day: date) -> tuple[Override, ...]:
        """The operator's, with any lock-out as an outage."""
        end = day_bounds(day, self.plant.site.zone)[1]
        stacks = (None,) if self._is_locked_out_on(day) else self._stacks_locked_out_on(day)
        outages = (Outage(equipment="electrolyzer", stack=stack, start=self.now, end=end) for stack in stacks)
        return (*self.overrides, *(Override(0, outage, self.now, "the supervisor") for outage in outages))

    def plan_inputs(self, day: date, start: datetime, first_plan: Plan | None) -> PlanInputs:
        """`first_plan` is the day's first final plan, which is the position wherever nothing else is."""
        config = self.config
        plant = config.plant
        estimate = self.control.estimate
        positions = [first_plan.series(lambda step: step.net_export_mw)] if first_plan else []
        positions += self.positions(day, day + DAY)
        is_metered = estimate.meter.trust(config, self.now) != "calculated"
        return PlanInputs(
            prices_eur_mwh=self.inputs.prices.series,
            wind_mw=self.wind_mw,
            solar_mw=self.solar_mw,
            balance_mwh=self.balance_at(start) if plant.is_matching else 0.0,
            overrides=self.instructions_for(day),
            committed_export_mw=Series.overlay(positions) if positions else None,
            measured_wind_mw=estimate.wind.measured_mw(self.now, config.telemetry.max_age),
            pace_hours=estimate.customer.pace_hours(self.now) if is_metered else None,
            wind_is_certain=self.wind_is_certain,
            hints=self.inputs.hints(config),
            uncorrected_mw={name: self.inputs.of(name).series for name in plant.generators},
            reserves=self.market.reserves,
            activation_fraction=config.reserves.activation_fraction,
            efficiency=self.control.memory.wear.efficiency,
            ends_at=day_bounds(self.last_day, plant.site.zone)[1] if self.last_day and self.sells_out else None,
        )

    def forecast_moved_mw(self, edges: list[datetime], expected_mw: Sequence[float]) -> float:
        """How far the forecast is from what was expected between these edges, over the worst three hours."""
        wind_mw = np.zeros(len(edges) - 1) if self.wind_mw is None else self.wind_mw.means(edges)
        solar_mw = np.zeros(len(edges) - 1) if self.solar_mw is None else self.solar_mw.means(edges)
        forecast_mw = wind_mw + solar_mw
        if self.overrides:
            slots = (Slot(*span, 0.0, wind_mw[at], solar_mw=solar_mw[at]) for at, span in enumerate(pairwise(edges)))
            forecast_mw = np.array([apply_overrides(self.plant, slot, self.overrides).generation_mw for slot in slots])
        moves_mw = np.nan_to_num(np.abs(forecast_mw - expected_mw))
        width = min(len(moves_mw), WIND_WINDOW // (edges[1] - edges[0]))
        return float(np.convolve(moves_mw, np.ones(width) / width, "valid").max())

    def _cleared_days(self, day: date) -> list[date]:
        """The market's days that a plant's day touches, if their prices or their accepted volumes are here."""
        start, end = day_bounds(day, self.plant.site.zone)
        touched = days_between(day_of(start, MARKET_TIME), day_of(end - timedelta.resolution, MARKET_TIME))
        return [each for each in touched if each in self.inputs.prices.by_day or each in self.market.positions]

    def _is_locked_out_on(self, day: date) -> bool:
        """A lock-out is planned as an outage for the rest of the day. Tomorrow is expected to see it mended."""
        return self.control.is_locked_out and day == self.today

    def _stacks_locked_out_on(self, day: date) -> tuple[int, ...]:
        return self.control.locked_out_stacks if day == self.today else ()


@lru_cache(maxsize=16)
def remembered_means(series: Series, edges: tuple[datetime, ...]) -> tuple[float, ...]:
    """These and the digest are asked for at each look at a plan, and change only with the inputs."""
    return tuple(series.means(edges).tolist())


@lru_cache(maxsize=8)
def _digest(inputs: tuple[Series, ...], start: datetime, end: datetime) -> str:
    return "".join(f"{zlib.crc32(each.between(start, end).values.tobytes()):08x}" for each in inputs)


def what_changed(was: Fingerprint, now: Fingerprint) -> str:
    """A change of the plant, by the operator or for the estimate, which outdates plans and bids alike; else nothing."""
    if was.settings != now.settings:
        return "configuration changed"
    if was.override_ids != now.override_ids:
        return "operator's instruction"
    if was.is_locked_out != now.is_locked_out:
        return "electrolyzer locked out" if now.is_locked_out else "lock-out acknowledged"
    if was.locked_out_stacks != now.locked_out_stacks:
        return (
            "stack locked out" if len(now.locked_out_stacks) > len(was.locked_out_stacks) else "lock-out acknowledged"
        )
    if was.reserves != now.reserves:
        return "reserves awarded"
    return "price estimate changed" if was.hints != now.hints else ""
